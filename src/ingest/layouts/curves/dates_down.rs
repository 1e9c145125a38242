//! A sheet with a row for each date, and tenors across the top.

use chrono::NaiveDate;

use super::header::Header;
use super::quotes::{Point, Quotes};
use super::tenors::{self, is_tenor};
use super::{curve_date, wording};
use crate::base::error::Result;
use crate::ingest::cells::block::Bounds;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::dates;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::mentions;
use crate::ingest::options::{CurveOptions, Field};
use crate::ingest::reading::Reading;

fn heads_dates(cell: &Cell) -> bool {
    mentions(&cell.text(), &["date", "datum", "fecha"])
}

pub fn recognise(sheet: &Sheet) -> Option<Header<'_>> {
    let told = sheet.told_column(Field::Date);
    Header::find(sheet, |row, column, _| {
        told.map_or_else(|| heads_dates(row.cell(column)), |told| told == column)
            && sheet.told_column(Field::Tenor).is_none()
            && row.columns_where(is_tenor).len() > 1
    })
}

/// The row of the date chosen, or of the only one.
pub fn row_of_date<'a>(
    header: Header<'a>,
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<(NaiveDate, &'a Row)> {
    let Header { sheet, at, labels } = header;
    // A row whose date is an error is not the one wanted.
    let bounds = Bounds {
        spares_errors: true,
        ..Bounds::plain(sheet, at, labels, "a date", &dates::is_date)
    };
    let mut rows = header.data_rows(&bounds, reading)?;
    let date = curve_date::keep_one(sheet, &mut rows, labels, options, reading)?;
    let row = rows[0];
    if let Some(repeat) = rows.iter().find(|other| other.cells != row.cells) {
        let detail = format!(
            "duplicate date {date}, which is also in row {} with other rates",
            row.number
        );
        return Err(sheet.fault(repeat, labels, detail));
    }
    Ok((date, row))
}

pub fn read<'a>(
    header: Header<'a>,
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<Quotes<'a>> {
    let per_year = tenors::per_year_in_title(&header.title()).unwrap_or(1.0);
    read_in_units(header, per_year, options, reading)
}

/// A bare tenor counts `per_year` to the year.
pub fn read_in_units<'a>(
    header: Header<'a>,
    per_year: f64,
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<Quotes<'a>> {
    let sheet = header.sheet;
    let (date, row) = row_of_date(header, options, reading)?;
    let is_damaged_tenor = |cell: &Cell| {
        let is_numbered = cell
            .text()
            .starts_with(|first: char| first.is_ascii_digit());
        (is_numbered && !is_tenor(cell)) || cell.is_formula() || cell.is_error()
    };
    if let Some(column) = header.row().cells.iter().position(is_damaged_tenor) {
        return Err(sheet.is_not(header.row(), column, "a tenor"));
    }
    let mut used = header.row().columns_where(is_tenor);
    let is_amid_tenors = |column: &usize| used[0] < *column && *column < used[used.len() - 1];
    if let Some(column) = header
        .row()
        .columns_where(heads_dates)
        .into_iter()
        .find(is_amid_tenors)
    {
        return Err(sheet.fault(
            header.row(),
            column,
            "another table starts here; send one at a time",
        ));
    }
    let mut points = vec![];
    for column in used.iter().copied() {
        let tenor = tenors::read(sheet, header.row(), column, per_year)?;
        points.push(Point { tenor, row, column });
    }
    used.push(header.labels);
    header.leave_out_columns(&[row], &used, "no tenor heads it", reading);
    Ok(Quotes {
        points,
        date: Some(date),
        is_one_date_of_many: true,
        conventions: wording::conventions(header, &[], header.at)?,
        ..header.quotes("date")
    })
}
