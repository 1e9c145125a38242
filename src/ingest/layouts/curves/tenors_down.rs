//! A sheet with a row for each tenor, and a column for each curve.

use super::header::Header;
use super::quotes::{Point, Quotes};
use super::tenors::{self, is_tenor};
use super::{curve_date, wording};
use crate::base::error::{Result, ensure};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::{key, mentions};
use crate::ingest::messages::listed;
use crate::ingest::options::CurveOptions;

fn is_tenor_header(cell: &Cell) -> bool {
    mentions(&cell.text(), &["tenor", "tenors", "maturity", "term"])
        || matches!(
            cell.key().as_str(),
            "years" | "year" | "months" | "t" | "time"
        )
}

/// Such as `years`, `%` under the real header.
fn is_units(row: &Row) -> bool {
    row.cells.iter().any(|cell| {
        matches!(cell.key().as_str(), "" | "percent" | "bp" | "decimal") && !cell.is_blank()
    })
}

fn is_date_header(cell: &Cell) -> bool {
    matches!(
        cell.key().as_str(),
        "date" | "asof" | "curvedate" | "valuationdate"
    )
}

pub fn recognise(sheet: &Sheet) -> Option<Header<'_>> {
    Header::find(sheet, |row, column, data| {
        is_tenor_header(row.cell(column))
            && !is_units(row)
            && row.cells.len() > 1
            && is_tenor(data.cell(column))
    })
}

/// `wanted` is the header of a column of rates.
pub fn read<'a>(
    header: Header<'a>,
    wanted: Option<&str>,
    options: &CurveOptions,
) -> Result<Quotes<'a>> {
    let Header { sheet, at, labels } = header;
    let mut rows = sheet.data_rows(at, labels, "a tenor", is_tenor)?;
    let date_column = header.row().cells.iter().position(is_date_header);
    let date = date_column
        .map(|column| curve_date::keep_one(sheet, &mut rows, column, options))
        .transpose()?;
    let mut candidates = header.row().columns_where(|cell| !cell.is_blank());
    candidates.retain(|column| {
        let is_key = *column == labels || Some(*column) == date_column;
        !is_key && rows.iter().any(|row| row.cell(*column).is_numeric())
    });
    let column = choose_column(header.row(), &candidates, wanted)?;
    let per_year = tenors::per_year_in_header(&sheet.header_text(at, labels))
        .or(tenors::per_year_in_title(&header.title()))
        .unwrap_or(1.0);
    let mut points = vec![];
    for row in rows {
        let tenor = tenors::read(sheet, row, labels, per_year)?;
        points.push(Point { tenor, row, column });
    }
    Ok(Quotes {
        sheet,
        format: sheet.format(),
        points,
        column: Some(header.row().cell(column).text()),
        date,
        conventions: wording::conventions(header, &sheet.header_text(at, column))?,
    })
}

fn choose_column(header: &Row, candidates: &[usize], wanted: Option<&str>) -> Result<usize> {
    let mut chosen = candidates.to_vec();
    if let Some(wanted) = wanted.map(key) {
        chosen.retain(|column| header.cell(*column).key() == wanted);
    }
    ensure!(
        !candidates.is_empty(),
        "",
        "no column beside the tenors in row {} holds numbers",
        header.number
    );
    ensure!(
        chosen.len() == 1,
        "",
        "set `column` to the one to read: {}",
        listed(candidates.iter().map(|column| header.cell(*column).text()))
    );
    Ok(chosen[0])
}
