//! Excel workbooks, within limits on what they inflate to.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, Xlsx};

use super::options::SheetOptions;
use super::sheet::{Cell, Row, Sheet};
use super::{labels, listed};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result, ensure, invalid};
use crate::base::limits::{INFLATED_BYTES, SHEET_CELLS};

fn damaged(cause: impl std::fmt::Display) -> Error {
    invalid(
        "",
        format!("this is not a readable .xlsx workbook: {cause}"),
    )
}

/// Inflates every part without keeping it, since the sizes that an archive declares may be false.
fn check_archive(bytes: &[u8], budget: &Budget) -> Result<()> {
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
        let size = head.len() as u64
            + io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

pub fn read(bytes: &[u8], options: &SheetOptions, budget: &Budget) -> Result<Vec<Sheet>> {
    check_archive(bytes, budget)?;
    // The reader indexes by numbers in the file, and a damaged one is the caller's error, not ours.
    catch_unwind(AssertUnwindSafe(|| read_sheets(bytes, options)))
        .unwrap_or_else(|_| Err(damaged("its parts contradict each other")))
}

fn read_sheets(bytes: &[u8], options: &SheetOptions) -> Result<Vec<Sheet>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let worksheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    let mut names: Vec<String> = worksheets.map(|sheet| sheet.name.clone()).collect();
    if let Some(wanted) = &options.sheet {
        let found = names.iter().find(|name| *name == wanted).or(names
            .iter()
            .find(|name| labels::key(name) == labels::key(wanted)));
        names = vec![found.cloned().ok_or_else(|| {
            invalid(
                "",
                format!(
                    "there is no sheet {wanted:?}; set `sheet` to one of {}",
                    listed(&names)
                ),
            )
        })?];
    }
    ensure!(
        names.len() <= 1000,
        "",
        "the workbook is over the limit of 1000 sheets"
    );
    let (mut sheets, mut total) = (vec![], 0);
    for name in names {
        // Cell by cell, since a sheet's full rectangle can be vast with only its corners filled.
        let mut reader = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        let mut rows = BTreeMap::<u32, Vec<Cell>>::new();
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let ((row, column), value) = (cell.get_position(), convert(cell.get_value()));
            total += 1;
            if value != Cell::Blank {
                let (cells, column) = (rows.entry(row).or_default(), column as usize);
                total += column.saturating_sub(cells.len());
                if total <= SHEET_CELLS {
                    cells.resize(cells.len().max(column + 1), Cell::Blank);
                    cells[column] = value;
                }
            }
            if total > SHEET_CELLS {
                return Err(Error::TooLarge(format!(
                    "the workbook is over the limit of {SHEET_CELLS} cells"
                )));
            }
        }
        let rows = rows
            .into_iter()
            .map(|(row, cells)| Row {
                number: row as usize + 1,
                cells,
            })
            .collect();
        sheets.push(Sheet::new(Some(name), rows, options.decimal, None));
    }
    Ok(sheets)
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
