//! Columns of rates that are headed by dates, or by months under a row of years as the IRS has them.

use chrono::NaiveDate;

use super::header::Header;
use crate::base::error::Result;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::dates;
use crate::ingest::cells::period::Period;
use crate::ingest::options::CurveOptions;

/// The date of each column, if all have one. A month counts as its last day.
pub fn dates_of(
    header: Header,
    columns: &[usize],
    options: &CurveOptions,
) -> Result<Option<Vec<NaiveDate>>> {
    let cells: Vec<&Cell> = columns
        .iter()
        .map(|column| header.row().cell(*column))
        .collect();
    if !cells.iter().all(|cell| dates::is_date(cell)) {
        return Ok(months_under_years(header, columns));
    }
    let places: Vec<(&Row, usize)> = columns
        .iter()
        .map(|column| (header.row(), *column))
        .collect();
    dates::read_each(header.sheet, &places, options.date_order).map(Some)
}

/// A year may stand over its first month, or be centred, so the months say where one year ends.
fn months_under_years(header: Header, columns: &[usize]) -> Option<Vec<NaiveDate>> {
    let years = &header.sheet.rows()[header.at.checked_sub(1)?];
    let month = |column: &usize| {
        Some((
            *column,
            dates::month_in(&header.row().cell(*column).text())?,
        ))
    };
    let months: Vec<(usize, u32)> = columns.iter().map(month).collect::<Option<_>>()?;
    let year_over = |column: usize| Period::in_cell(years.cell(column)).map(Period::middle);
    let mut found = vec![];
    for run in months.chunk_by(|one, next| next.1 > one.1) {
        let mut named = (run[0].0..=run[run.len() - 1].0).filter_map(year_over);
        let only = named
            .next()
            .filter(|first| named.all(|other| other == *first));
        for (column, month) in run {
            found.push(dates::month_end(year_over(*column).or(only)?, *month)?);
        }
    }
    Some(found)
}
