//! An Excel workbook with a sheet for each table.

use std::collections::HashSet;

use chrono::{Datelike, NaiveDate};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};
use serde_json::Number;

use super::table::{Cell, Table};
use crate::base::error::{Result, ensure};
use crate::base::limits::{SHEET_CELLS, SHEET_ROWS, SHEETS};
use crate::base::memory::Room;
use crate::service::error::ServiceError;

pub const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
/// Excel's limits, in UTF-16 units.
const LONGEST_SHEET_NAME: usize = 31;
const LONGEST_TEXT: usize = 32_767;
/// A cell is held in a tree, then as XML, and then in the archive. A row is a tree of its own.
const BYTES_OF_A_CELL: usize = 250;
const BYTES_OF_A_ROW: usize = 600;
const COPIES_OF_TEXT: usize = 8;

/// With a fixed time of creation, so that the same tables give the same bytes.
pub fn new_workbook() -> Result<Workbook, XlsxError> {
    let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
    let mut workbook = Workbook::new();
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
    Ok(workbook)
}

pub fn write_date(
    sheet: &mut Worksheet,
    row: u32,
    column: u16,
    date: NaiveDate,
) -> Result<&mut Worksheet, XlsxError> {
    let style = Format::new().set_num_format("yyyy-mm-dd");
    match ExcelDateTime::from_ymd(date.year() as u16, date.month() as u8, date.day() as u8) {
        Ok(date) => sheet.write_datetime_with_format(row, column, date, &style),
        // Excel has no date before 1900.
        Err(_) => sheet.write_string(row, column, date.to_string()),
    }
}

/// `None` for a whole number, such as a seed, that a double would round.
fn as_double(number: &Number) -> Option<f64> {
    let double = number.as_f64()?;
    let is_exact = number.as_i128().is_none_or(|whole| double as i128 == whole);
    is_exact.then_some(double)
}

/// The nearest name that Excel takes and no earlier sheet has. `taken` is in lower case, as Excel compares them.
fn sheet_name(wanted: &str, taken: &mut HashSet<String>) -> String {
    let is_forbidden = |letter: char| letter.is_control() || "[]:*?/\\".contains(letter);
    let allowed = wanted.replace(is_forbidden, " ");
    let is_edge = |letter: char| letter == '\'' || letter.is_whitespace();
    let mut suffix = String::new();
    let mut copy = 1;
    loop {
        let mut length = suffix.len();
        let fitting = allowed.trim_matches(is_edge).chars().take_while(|letter| {
            length += letter.len_utf16();
            length <= LONGEST_SHEET_NAME
        });
        let fitting: String = fitting.collect();
        let name = match fitting.trim_matches(is_edge) {
            "" => format!("Table{suffix}"),
            stem => format!("{stem}{suffix}"),
        };
        if taken.insert(name.to_lowercase()) {
            return name;
        }
        copy += 1;
        suffix = format!(" ({copy})");
    }
}

fn check_text(table: &Table) -> Result<()> {
    let cells = table.rows.iter().zip(1..).flat_map(|(cells, row)| {
        cells.iter().filter_map(move |(column, cell)| match cell {
            Cell::Text(text) => Some((row, *column, &**text)),
            _ => None,
        })
    });
    let headings = table.headings.iter().enumerate();
    let headings = headings.map(|(column, text)| (0, column, text.as_str()));
    for (row, column, text) in headings.chain(cells) {
        ensure!(
            text.len() <= LONGEST_TEXT || text.encode_utf16().count() <= LONGEST_TEXT,
            "",
            "the text in row {}, column {} of the sheet {:?} is over Excel's limit of {LONGEST_TEXT} characters; ask for CSV",
            row + 1,
            column + 1,
            table.name
        );
    }
    Ok(())
}

/// Checks Excel's limits and ours, and takes the memory.
fn room_for(tables: &[Table]) -> Result<Room> {
    let cells: usize = tables.iter().map(Table::cell_count).sum();
    ensure!(
        tables.len() <= SHEETS && cells <= SHEET_CELLS,
        "",
        "{} sheets with {cells} cells are over a workbook's limit of {SHEETS} sheets and {SHEET_CELLS} cells; ask for one table as CSV",
        tables.len()
    );
    let mut bytes = BYTES_OF_A_CELL * cells;
    for table in tables {
        let rows = table.rows.len();
        ensure!(
            rows < SHEET_ROWS,
            "",
            "the {rows} rows of {:?} and their headings are over Excel's limit of {SHEET_ROWS}; ask for CSV",
            table.name
        );
        check_text(table)?;
        bytes += BYTES_OF_A_ROW * rows + COPIES_OF_TEXT * table.bytes_of_text();
    }
    Room::for_work(bytes, "writing the workbook", "ask for one table as CSV")
}

fn fill(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    let bold = Format::new().set_bold();
    sheet.set_freeze_panes(1, 0)?;
    let mut widths: Vec<usize> = table.headings.iter().map(String::len).collect();
    for (heading, column) in table.headings.iter().zip(0..) {
        sheet.write_string_with_format(0, column, heading, &bold)?;
    }
    for (cells, row) in table.rows.iter().zip(1..) {
        for (place, cell) in cells {
            let column = *place as u16;
            match cell {
                Cell::Number(number) => match as_double(number) {
                    Some(double) => sheet.write_number(row, column, double)?,
                    None => sheet.write_string(row, column, number.to_string())?,
                },
                Cell::Text(text) => {
                    widths[*place] = widths[*place].max(text.len());
                    sheet.write_string(row, column, &**text)?
                }
                Cell::Date(date) => write_date(sheet, row, column, *date)?,
                Cell::Truth(truth) => sheet.write_boolean(row, column, *truth)?,
            };
        }
    }
    for (width, column) in widths.into_iter().zip(0..) {
        sheet.set_column_width(column, (width + 2).clamp(14, 50) as f64)?;
    }
    Ok(())
}

fn save(tables: &[Table]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = new_workbook()?;
    // Excel keeps this name for itself.
    let mut taken = HashSet::from(["history".to_owned()]);
    for table in tables {
        let name = sheet_name(&table.name, &mut taken);
        fill(workbook.add_worksheet().set_name(name)?, table)?;
    }
    workbook.save_to_buffer()
}

pub fn write(tables: &[Table]) -> Result<Vec<u8>, ServiceError> {
    let _room = room_for(tables)?;
    save(tables).map_err(ServiceError::internal)
}
