//! The CSV form of the Society of Actuaries' tables: rows of labelled facts, and under them each table's values.

use super::soa::{SoaCell, SoaFile, SoaTable};
use crate::base::error::Result;
use crate::ingest::cells::ages::{self, AgeLabel};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::layouts::mortality::age_grid::GROUPS;
use crate::ingest::options::Unit;

/// The key of `Row\Column`, which starts the header of a table.
const HEADER_KEY: &str = "rowcolumn";

pub fn recognises(sheet: &Sheet) -> bool {
    let mut first_rows = sheet.rows().iter().take(100);
    first_rows.any(|row| row.cell(0).key() == HEADER_KEY)
}

pub fn read(sheet: &Sheet) -> Result<SoaFile> {
    let mut file = SoaFile {
        format: "soa_csv",
        ..SoaFile::default()
    };
    let mut table = SoaTable::default();
    let mut header: Option<&Row> = None;
    for row in sheet.rows() {
        let fact = row.cell(1).text();
        match (row.cell(0).key().as_str(), header) {
            ("tablename", _) => file.name = fact,
            ("contenttype", _) => file.content_type = fact,
            ("table", Some(_)) => {
                file.tables.push(std::mem::take(&mut table));
                header = None;
            }
            ("tabledescription", _) => table.description = fact,
            ("scalingfactor", _) => table.scaling_factor = fact,
            ("rowcolumnifapplicableid", _) => {
                table.axes = row.cells[1..].iter().map(Cell::text).collect()
            }
            (HEADER_KEY, _) => header = Some(row),
            (_, Some(header)) => table.cells.extend(values(sheet, header, row)?),
            (_, None) => {}
        }
    }
    file.tables.push(table);
    Ok(file)
}

/// A row's values. A note has none.
fn values(sheet: &Sheet, header: &Row, row: &Row) -> Result<Vec<SoaCell>> {
    let row_position = match ages::label(row.cell(0)) {
        Some(AgeLabel::Group) => return Err(sheet.fault(row, 0, GROUPS)),
        Some(AgeLabel::Single(age) | AgeLabel::UpTo(age)) => age,
        None if !row.has_number() && !row.cell(0).is_error() && !row.cell(0).is_formula() => {
            return Ok(vec![]);
        }
        None => position(sheet, row, 0)?,
    };
    let cell = |column: usize| {
        let number = sheet.number(row, column)?;
        Ok(SoaCell {
            row: row_position,
            column: Some(position(sheet, header, column)?),
            value: number.map(|number| number.in_unit(Unit::Decimal)),
            place: sheet.place(row, column),
        })
    };
    (1..row.cells.len().max(2)).map(cell).collect()
}

/// A place on one of the table's axes.
fn position(sheet: &Sheet, row: &Row, column: usize) -> Result<i32> {
    match sheet.number(row, column)? {
        Some(number) if number.value.fract() == 0.0 => Ok(number.value as i32),
        _ => Err(sheet.fault(row, column, "a whole number is needed here")),
    }
}
