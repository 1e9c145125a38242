//! EIOPA's risk-free rates, in its workbook or saved as text.
//!
//! Countries run across. Under each name is a code such as EUR_31_12_2025_SWP, then parameters, then rates by year.

use chrono::NaiveDate;

use super::header::Header;
use super::quotes::{Conventions, Point, Quotes};
use super::tenors;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::block::Bounds;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::number::whole;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::{key, mentions, words};
use crate::ingest::messages::{listed, refusal};
use crate::ingest::options::{RateType, Unit};
use crate::ingest::reading::Reading;
use crate::rates::curve::Compounding;

/// Whether a row names the euro and countries, as the header does once the rows of parameters are cut away.
fn names_curves(row: &Row) -> bool {
    let known = [
        "austria",
        "belgium",
        "denmark",
        "germany",
        "norway",
        "sweden",
        "switzerland",
        "unitedkingdom",
        "unitedstates",
    ];
    let keys: Vec<String> = row.cells.iter().map(Cell::key).collect();
    keys.iter().any(|key| key == "euro")
        && keys
            .iter()
            .filter(|key| known.contains(&key.as_str()))
            .count()
            >= 3
}

/// The header is the first row of parameters, or else the row of names.
pub fn recognise(sheet: &Sheet) -> Option<Header<'_>> {
    let has_parameters = Header::find(sheet, |row, column, _| {
        row.cell(column).key() == "couponfreq"
    });
    has_parameters.or_else(|| {
        Header::find(sheet, |row, column, data| {
            let is_first_year = whole(&data.cell(column).text()) == Some(1);
            is_first_year
                && !mentions(&row.cell(column).text(), &["months", "month"])
                && names_curves(row)
        })
    })
}

pub fn is_without_volatility_adjustment(header: Header) -> bool {
    key(header.sheet.name().unwrap_or_default()) == "rfrspotnova"
}

/// `wanted` is a curve's name, or the start of its code.
pub fn read<'a>(
    header: Header<'a>,
    wanted: Option<&str>,
    reading: &mut Reading,
) -> Result<Quotes<'a>> {
    let Header { sheet, at, labels } = header;
    let has_parameters = !names_curves(header.row());
    ensure!(
        at >= 2 || !has_parameters,
        "",
        "the EIOPA sheet lacks its rows of names and codes"
    );
    let names_at = if has_parameters { at - 2 } else { at };
    let names = &sheet.rows()[names_at];
    let code = |column: usize| match has_parameters {
        true => words(&sheet.rows()[at - 1].cell(column).text()),
        false => vec![],
    };
    let mut curves = names.columns_where(|name| !name.is_blank());
    curves.retain(|column| *column > labels);
    let wanted = wanted.map(key);
    let is_wanted = |column: &usize| {
        wanted.as_ref().is_some_and(|wanted| {
            *wanted == names.cell(*column).key() || code(*column).first() == Some(wanted)
        })
    };
    let Some(column) = curves.iter().copied().find(is_wanted) else {
        let choices = listed(curves.iter().map(|column| names.cell(*column).text()));
        return Err(refusal(format!(
            "set `column` to one of the workbook's curves: {choices}"
        )));
    };
    let parameters = sheet.rows()[at..]
        .iter()
        .take_while(|row| !row.cell(labels).is_numeric())
        .count();
    if has_parameters {
        let rows = format!(
            "rows {} to {}",
            header.row().number,
            sheet.rows()[at + parameters - 1].number
        );
        reading.leave_out(
            sheet.place_of(rows),
            "the parameters of EIOPA's extrapolation",
        );
    }
    let bounds = Bounds {
        start: at + parameters,
        columns: labels..names.cells.len(),
        width: usize::MAX,
        ..Bounds::plain(sheet, at, labels, "a tenor", &Cell::is_numeric)
    };
    let rows = header.data_rows(&bounds, reading)?;
    let header = Header {
        at: names_at,
        ..header
    };
    header.leave_out_columns(
        &rows,
        &[labels, column],
        "not asked for; `column` picks one",
        reading,
    );
    let mut points = vec![];
    for row in rows {
        let tenor = tenors::read(sheet, row, labels, 1.0)?;
        points.push(Point { tenor, row, column });
    }
    let date = code(column)
        .get(1..4)
        .and_then(|parts| NaiveDate::parse_from_str(&parts.join("-"), "%d-%m-%Y").ok());
    Ok(Quotes {
        format: "eiopa",
        points,
        column: Some(names.cell(column).text()),
        date,
        conventions: Conventions {
            rate_type: Some(RateType::Zero),
            are_swap_rates: false,
            unit: Some(Unit::Decimal),
            compounding: Some(Compounding::Annual),
            not_nominal: None,
        },
        ..header.quotes("tenor")
    })
}
