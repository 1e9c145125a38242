//! The life tables of the UK's Office for National Statistics: a sheet for each period, with the sexes side by side.

use crate::ingest::cells::cell::Row;
use crate::ingest::cells::headers::table_starts;
use crate::ingest::cells::labels::sexes;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::key;
use crate::ingest::options::Sex;

pub const FORMAT: &str = "ons";

pub fn recognises(title: &str) -> bool {
    let title = key(title);
    title.contains("nationallifetable") || title.contains("interimlifetable")
}

/// The sex written above the table that holds `column`, in any sheet whose header `at` has tables side by side.
pub fn sex_above(sheet: &Sheet, at: usize, column: usize) -> Option<Sex> {
    let starts = table_starts(&sheet.rows()[at]);
    if starts.len() == 1 {
        return None;
    }
    let next_table = starts.partition_point(|start| *start <= column);
    let start = starts[next_table - 1];
    let end = starts.get(next_table).copied().unwrap_or(usize::MAX);
    let sex_in = |row: &Row| {
        let over_table = row.cells.iter().take(end).skip(start);
        over_table
            .filter(|cell| cell.text().len() > 1)
            .find_map(sexes::of_cell)
    };
    let above = &sheet.rows()[at.saturating_sub(2)..at];
    above.iter().rev().find_map(sex_in)
}
