//! The Bank of England's yield curves: a row for each date, in per cent and continuously compounded.

use super::dates_down;
use super::header::Header;
use super::quotes::Quotes;
use super::tenors::is_tenor;
use crate::base::error::Result;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::mentions;
use crate::ingest::options::{CurveOptions, Unit};
use crate::ingest::reading::Reading;
use crate::rates::curve::Compounding;

pub fn recognise(sheet: &Sheet) -> Option<Header<'_>> {
    Header::find(sheet, |row, column, _| {
        row.cell(column).text().eq_ignore_ascii_case("years:") && row.all_after(column, is_tenor)
    })
}

/// The workbook also has forward curves, and the short end of each curve.
pub fn is_whole_spot_curve(header: Header) -> bool {
    let title = header.title();
    mentions(&title, &["spot"]) && !mentions(&title, &["short"])
}

pub fn read<'a>(
    header: Header<'a>,
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<Quotes<'a>> {
    // The header is in years, even under a row of months.
    let mut quotes = dates_down::read_in_units(header, 1.0, options, reading)?;
    quotes.format = "bank_of_england";
    quotes.conventions.unit.get_or_insert(Unit::Percent);
    quotes.conventions.compounding = Some(Compounding::Continuous);
    Ok(quotes)
}
