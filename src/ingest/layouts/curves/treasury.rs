//! The US Treasury's daily par yields: a row for each date, in per cent, under tenors such as "10 Yr".

use super::header::Header;
use super::quotes::Quotes;
use super::tenors::is_tenor;
use crate::ingest::cells::cell::Cell;
use crate::ingest::options::{CurveOptions, RateType, Unit};

/// The file has no title, so it is known by its tenors, unless it or the caller names other rates.
pub fn recognises(header: Header, quotes: &Quotes, options: &CurveOptions) -> bool {
    let is_in_its_style = |cell: &Cell| is_tenor(cell) && cell.key().ends_with("yr");
    let rate_type = quotes.conventions.rate_type.or(options.rate_type);
    header.row().cells.iter().any(is_in_its_style)
        && !quotes.conventions.are_swap_rates
        && rate_type.is_none_or(|named| named == RateType::Par)
}

pub fn apply_conventions(quotes: &mut Quotes) {
    // Its file of real yields differs only in its header.
    let tenors: Vec<String> = quotes
        .header
        .cells
        .iter()
        .filter(|cell| is_tenor(cell))
        .map(Cell::text)
        .collect();
    // Its earlier years lack the longest tenors.
    let real_tenors = ["5 YR", "7 YR", "10 YR", "20 YR", "30 YR"];
    if (3..=real_tenors.len()).any(|count| tenors == real_tenors[..count]) {
        let finding = || "tenors that start at 5 YR head the Treasury's real yields".to_owned();
        quotes.conventions.not_nominal.get_or_insert_with(finding);
    }
    quotes.format = "treasury_par";
    quotes.conventions.unit.get_or_insert(Unit::Percent);
    quotes.conventions.rate_type = Some(RateType::Par);
}
