//! CSV that is safe to open in a spreadsheet.

use chrono::DateTime;

use super::table::{Cell, Table};
use crate::base::calendar::MONTH_NAMES;
use crate::base::memory::Room;
use crate::service::error::ServiceError;

pub const CSV: &str = "text/csv; charset=utf-8";
/// Makes Excel read UTF-8.
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
const BYTES_OF_A_BLANK: usize = 3;
const BYTES_OF_A_NUMBER: usize = 24;

/// Quoting keeps a semicolon in a name from starting a cell.
pub fn csv_writer() -> csv::Writer<Vec<u8>> {
    csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::NonNumeric)
        .from_writer(BYTE_ORDER_MARK.to_vec())
}

/// A spreadsheet runs a cell that starts as a formula does, and turns one that looks like a number or date into one.
pub fn as_text(text: &str) -> String {
    let is_safe = text.chars().next().is_none_or(char::is_alphabetic);
    if is_safe {
        text.to_owned()
    } else {
        format!("'{text}")
    }
}

/// Beyond what `as_text` guards, a spreadsheet makes a date of `MAR1` and a truth value of `true`.
pub fn id_as_text(id: &str) -> String {
    let lower = id.to_lowercase();
    let word = lower.trim_end_matches(|letter: char| !letter.is_alphabetic());
    let is_month = word.len() >= 3 && MONTH_NAMES.iter().any(|month| month.starts_with(word));
    if is_month || ["true", "false"].contains(&lower.as_str()) {
        format!("'{id}")
    } else {
        as_text(id)
    }
}

fn written(cell: &Cell) -> String {
    match cell {
        Cell::Number(number) => number.to_string(),
        Cell::Date(date) => date.to_string(),
        Cell::Truth(truth) => truth.to_string(),
        // A spreadsheet leaves a timestamp as it is, and a program would trip on an apostrophe.
        Cell::Text(text) if DateTime::parse_from_rfc3339(text).is_ok() => text.to_string(),
        Cell::Text(text) => id_as_text(text),
    }
}

pub fn write(table: &Table) -> Result<Vec<u8>, ServiceError> {
    let width = table.headings.len();
    if width == 0 {
        return Ok(BYTE_ORDER_MARK.to_vec());
    }
    let bytes = BYTES_OF_A_BLANK * width * table.rows.len()
        + BYTES_OF_A_NUMBER * table.cell_count()
        + table.bytes_of_text();
    // The buffer doubles as it grows.
    let _room = Room::for_work(2 * bytes, "writing the table", "ask for fewer rows")?;
    let mut writer = csv_writer();
    let headings = table.headings.iter().map(|heading| id_as_text(heading));
    writer
        .write_record(headings)
        .map_err(ServiceError::internal)?;
    for row in &table.rows {
        let mut record = vec![String::new(); width];
        for (column, cell) in row {
            record[*column] = written(cell);
        }
        writer
            .write_record(record)
            .map_err(ServiceError::internal)?;
    }
    writer.into_inner().map_err(ServiceError::internal)
}
