//! Excel workbooks, within limits on what they inflate to.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, Xlsx};

use crate::base::budget::Budget;
use crate::base::error::{Error, Result, ensure};
use crate::base::limits::{INFLATED_BYTES, SHEET_CELLS, SHEET_COLUMNS};
use crate::base::memory::Room;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::key;
use crate::ingest::messages::{listed, refusal};
use crate::ingest::options::SheetOptions;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn damaged(cause: impl std::fmt::Display) -> Error {
    refusal(format!("this is not a readable .xlsx workbook: {cause}"))
}

/// Inflates every part without keeping it, since the sizes that an archive declares may be false. Gives their total.
fn check_archive(bytes: &[u8], budget: &Budget) -> Result<usize> {
    let too_large = || {
        Error::TooLarge(format!(
            "the workbook inflates past the limit of {INFLATED_BYTES} bytes"
        ))
    };
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = INFLATED_BYTES;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?;
        if part.size() > room {
            return Err(too_large());
        }
        budget.spend(part.size() as f64)?;
        let mut head = vec![];
        part.by_ref()
            .take(4096)
            .read_to_end(&mut head)
            .map_err(damaged)?;
        ensure!(
            !head.windows(9).any(|bytes| bytes == b"<!DOCTYPE"),
            "",
            "the workbook's XML has a DOCTYPE, and entity declarations are refused"
        );
        let rest = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
        let size = head.len() as u64 + rest;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok((INFLATED_BYTES - room) as usize)
}

pub fn read(bytes: &[u8], options: &SheetOptions, budget: &Budget) -> Result<Vec<Sheet>> {
    let inflated = check_archive(bytes, budget)?;
    // Shared strings are held whole. Cells are read one by one, and the budget sees what they take.
    let _room = Room::for_input(3 * inflated, "reading the workbook")?;
    // The reader indexes by numbers in the file, and a damaged one is the caller's error, not ours.
    catch_unwind(AssertUnwindSafe(|| read_sheets(bytes, options, budget)))
        .unwrap_or_else(|_| Err(damaged("its parts contradict each other")))
}

fn read_sheets(bytes: &[u8], options: &SheetOptions, budget: &Budget) -> Result<Vec<Sheet>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = sheet_names(&workbook, options.sheet.as_deref())?;
    ensure!(
        names.len() <= 1000,
        "",
        "the workbook is over the limit of 1000 sheets"
    );
    let mut sheets = vec![];
    let mut cell_count = 0;
    for name in names {
        let rows = read_rows(&mut workbook, &name, &mut cell_count, budget)?;
        sheets.push(Sheet::new(
            Some(name),
            rows,
            options.decimal,
            None,
            budget.departure(),
        ));
    }
    Ok(sheets)
}

/// Of every worksheet, or of the one wanted. An exact name outranks one that differs in case or spacing.
fn sheet_names(workbook: &Workbook, wanted: Option<&str>) -> Result<Vec<String>> {
    let names: Vec<String> = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet)
        .map(|sheet| sheet.name.clone())
        .collect();
    let Some(wanted) = wanted else {
        return Ok(names);
    };
    let exact = names.iter().find(|name| *name == wanted);
    let alike = names.iter().find(|name| key(name) == key(wanted));
    match exact.or(alike) {
        Some(name) => Ok(vec![name.clone()]),
        None => Err(refusal(format!(
            "there is no sheet {wanted:?}; set `sheet` to one of {}",
            listed(&names)
        ))),
    }
}

/// Cell by cell, since a sheet's full rectangle can be vast with only its corners filled.
/// `cell_count` runs over the whole workbook, and takes in the blanks that pad a row.
fn read_rows(
    workbook: &mut Workbook,
    name: &str,
    cell_count: &mut usize,
    budget: &Budget,
) -> Result<Vec<Row>> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut rows = BTreeMap::<u32, Vec<Cell>>::new();
    let mut count = |more: usize| {
        *cell_count += more;
        if *cell_count > SHEET_CELLS {
            return Err(Error::TooLarge(format!(
                "the workbook is over the limit of {SHEET_CELLS} cells"
            )));
        }
        budget.spend(more as f64)
    };
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        let value = convert(cell.get_value());
        count(1)?;
        if value == Cell::Blank {
            continue;
        }
        let (row, column) = cell.get_position();
        let column = column as usize;
        if column >= SHEET_COLUMNS {
            return Err(Error::TooLarge(format!(
                "row {} is over the limit of {SHEET_COLUMNS} columns",
                u64::from(row) + 1
            )));
        }
        let cells = rows.entry(row).or_default();
        count(column.saturating_sub(cells.len()))?;
        cells.resize(cells.len().max(column + 1), Cell::Blank);
        cells[column] = value;
    }
    let numbered = |(row, cells): (u32, Vec<Cell>)| Row {
        number: row as usize + 1,
        cells,
    };
    Ok(rows.into_iter().map(numbered).collect())
}

fn convert(value: &DataRef) -> Cell {
    match value {
        DataRef::Empty => Cell::Blank,
        DataRef::Int(number) => Cell::Number(*number as f64),
        DataRef::Float(number) if number.is_finite() => Cell::Number(*number),
        DataRef::DateTime(moment) => moment
            .as_datetime()
            .map_or(Cell::Number(moment.as_f64()), |moment| {
                Cell::Date(moment.date())
            }),
        DataRef::SharedString(text) => Cell::from_text(text),
        other => Cell::from_text(&calamine::Data::from(other.clone()).to_string()),
    }
}
