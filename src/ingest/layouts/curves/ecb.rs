//! The ECB's yield curves as its data service gives them: a row for each series and day.

use super::curve_date;
use super::header::Header;
use super::quotes::{Point, Quotes};
use super::series::{Family, Series};
use crate::base::error::{Result, ensure};
use crate::ingest::cells::block::Bounds;
use crate::ingest::cells::cell::Row;
use crate::ingest::cells::dates;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::options::CurveOptions;
use crate::ingest::reading::Reading;

fn column(header: &Row, key: &str) -> Option<usize> {
    header.cells.iter().position(|cell| cell.key() == key)
}

pub fn recognise(sheet: &Sheet) -> Option<Header<'_>> {
    Header::find(sheet, |row, at, _| {
        row.cell(at).key() == "timeperiod"
            && column(row, "obsvalue").is_some()
            && column(row, "key").or(column(row, "datatypefm")).is_some()
    })
}

/// `wanted` is the code of a set of issuers.
pub fn read<'a>(
    header: Header<'a>,
    wanted: Option<&str>,
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<Quotes<'a>> {
    let Header { sheet, at, labels } = header;
    let values = column(header.row(), "obsvalue").unwrap_or_default();
    let codes: Vec<usize> = ["key", "instrumentfm", "datatypefm"]
        .iter()
        .filter_map(|key| column(header.row(), key))
        .collect();
    let series_of = |row: &Row| {
        let parts: Vec<String> = codes
            .iter()
            .map(|column| row.cell(*column).text())
            .collect();
        Series::coded(&parts.join("."))
    };
    let mut rows = header.data_rows(
        &Bounds::plain(sheet, at, labels, "a date", &dates::is_date),
        reading,
    )?;
    let date = curve_date::keep_one(sheet, &mut rows, labels, options, reading)?;
    let spot: Vec<(&Row, Series)> = rows
        .iter()
        .filter_map(|row| Some((*row, series_of(row)?)))
        .collect();
    ensure!(
        !spot.is_empty(),
        "",
        "the file has no spot rates on {date}, whose keys end as SR_10Y does; forward rates, par yields and parameters are not read"
    );
    let families: Vec<Family> = spot.iter().map(|(_, series)| series.family).collect();
    let family = Family::choose(&families, wanted)?;
    let point = |(row, series): (&'a Row, Series)| {
        (series.family == family).then_some(Point {
            tenor: series.tenor,
            row,
            column: values,
        })
    };
    let mut quotes = Quotes {
        points: spot.into_iter().filter_map(point).collect(),
        date: Some(date),
        ..header.quotes("date")
    };
    let others = rows.len() - quotes.points.len();
    if others > 0 {
        reading.leave_out(
            format!("{others} rows of {date}"),
            "not spot rates of this curve",
        );
    }
    quotes.keys.push(("tenor", codes[0]));
    family.describe(&mut quotes);
    Ok(quotes)
}
