//! A sheet with a row for each date, and tenors across the top.

use super::header::Header;
use super::quotes::{Point, Quotes};
use super::tenors::{self, is_tenor};
use super::{curve_date, wording};
use crate::base::error::Result;
use crate::ingest::cells::cell::Cell;
use crate::ingest::cells::dates;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::mentions;
use crate::ingest::options::CurveOptions;

pub fn recognise(sheet: &Sheet) -> Option<Header<'_>> {
    Header::find(sheet, |row, column, _| {
        mentions(&row.cell(column).text(), &["date"]) && row.columns_where(is_tenor).len() > 1
    })
}

pub fn read<'a>(header: Header<'a>, options: &CurveOptions) -> Result<Quotes<'a>> {
    let per_year = tenors::per_year_in_title(&header.title()).unwrap_or(1.0);
    read_in_units(header, per_year, options)
}

/// A bare tenor counts `per_year` to the year.
pub fn read_in_units<'a>(
    header: Header<'a>,
    per_year: f64,
    options: &CurveOptions,
) -> Result<Quotes<'a>> {
    let Header { sheet, at, labels } = header;
    let mut rows = sheet.data_rows(at, labels, "a date", dates::is_date)?;
    let date = curve_date::keep_one(sheet, &mut rows, labels, options)?;
    let row = rows[0];
    if let Some(repeat) = rows.iter().find(|other| other.cells != row.cells) {
        let detail = format!(
            "duplicate date {date}, which is also in row {} with other rates",
            row.number
        );
        return Err(sheet.fault(repeat, labels, detail));
    }
    let is_damaged_tenor = |cell: &Cell| {
        cell.text()
            .starts_with(|first: char| first.is_ascii_digit())
            && !is_tenor(cell)
    };
    if let Some(column) = header.row().cells.iter().position(is_damaged_tenor) {
        return Err(sheet.is_not(header.row(), column, "a tenor"));
    }
    let mut points = vec![];
    for column in header.row().columns_where(is_tenor) {
        let tenor = tenors::read(sheet, header.row(), column, per_year)?;
        points.push(Point { tenor, row, column });
    }
    Ok(Quotes {
        sheet,
        format: sheet.format(),
        points,
        column: None,
        date: Some(date),
        conventions: wording::conventions(header, "")?,
    })
}
