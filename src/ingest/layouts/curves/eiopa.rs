//! EIOPA's workbook of risk-free rates.
//!
//! Countries run across. Under each name is a code such as EUR_31_12_2025_SWP, then parameters, then rates by year.

use chrono::NaiveDate;

use super::header::Header;
use super::quotes::{Conventions, Point, Quotes};
use super::tenors;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::{key, words};
use crate::ingest::messages::{listed, refusal};
use crate::ingest::options::{RateType, Unit};
use crate::rates::curve::Compounding;

/// The header is the first row of parameters.
pub fn recognise(sheet: &Sheet) -> Option<Header<'_>> {
    Header::find(sheet, |row, column, _| {
        row.cell(column).key() == "couponfreq"
    })
}

pub fn is_without_volatility_adjustment(header: Header) -> bool {
    key(header.sheet.name().unwrap_or_default()) == "rfrspotnova"
}

/// `wanted` is a curve's name, or the start of its code.
pub fn read<'a>(header: Header<'a>, wanted: Option<&str>) -> Result<Quotes<'a>> {
    let Header { sheet, at, labels } = header;
    ensure!(
        at >= 2,
        "",
        "the EIOPA sheet lacks its rows of names and codes"
    );
    let names = &sheet.rows()[at - 2];
    let codes = &sheet.rows()[at - 1];
    let code = |column: usize| words(&codes.cell(column).text());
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
    let mut points = vec![];
    for row in &sheet.rows()[at..] {
        if row.cell(labels).is_numeric() {
            let tenor = tenors::read(sheet, row, labels, 1.0)?;
            points.push(Point { tenor, row, column });
        }
    }
    let date = code(column)
        .get(1..4)
        .and_then(|parts| NaiveDate::parse_from_str(&parts.join("-"), "%d-%m-%Y").ok());
    Ok(Quotes {
        sheet,
        format: "eiopa",
        points,
        column: Some(names.cell(column).text()),
        date,
        conventions: Conventions {
            rate_type: Some(RateType::Zero),
            are_swap_rates: false,
            unit: Some(Unit::Decimal),
            compounding: Some(Compounding::Annual),
        },
    })
}
