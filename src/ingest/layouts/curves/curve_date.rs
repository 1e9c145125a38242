//! Picks one date's rows from a file that may have several.

use chrono::NaiveDate;

use crate::base::error::Result;
use crate::ingest::cells::cell::Row;
use crate::ingest::cells::dates;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::messages::refusal;
use crate::ingest::options::CurveOptions;
use crate::ingest::reading::Reading;

/// The date chosen, or the only one.
pub fn choose(
    dates: &[NaiveDate],
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<NaiveDate> {
    let first = dates.iter().min().copied().unwrap_or_default();
    let last = dates.iter().max().copied().unwrap_or_default();
    let chosen = options.date.or((first == last).then_some(first));
    let Some(date) = chosen.filter(|date| dates.contains(date)) else {
        let lacking = options
            .date
            .map_or(String::new(), |date| format!(", but not {date}"));
        return Err(refusal(format!(
            "the file has dates from {first} to {last}{lacking}; set `date` to one of them"
        )));
    };
    if first < last {
        reading.leave_out(
            format!("the other dates from {first} to {last}"),
            "not the `date` asked for",
        );
    }
    Ok(date)
}

/// Keeps the rows of the date chosen, or of the only one, and returns that date.
pub fn keep_one(
    sheet: &Sheet,
    rows: &mut Vec<&Row>,
    column: usize,
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<NaiveDate> {
    let dates = dates::read(sheet, rows, column, options.date_order)?;
    let date = choose(&dates, options, reading)?;
    let mut of_each_row = dates.into_iter();
    rows.retain(|_| of_each_row.next() == Some(date));
    Ok(date)
}
