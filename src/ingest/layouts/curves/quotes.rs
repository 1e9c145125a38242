//! One curve's cells as a layout found them, with whatever the layout settles.

use chrono::NaiveDate;

use crate::ingest::cells::cell::Row;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::options::{RateType, Unit};
use crate::rates::curve::Compounding;

/// A tenor in years, and the cell of its rate.
pub struct Point<'a> {
    pub tenor: f64,
    pub row: &'a Row,
    pub column: usize,
}

/// What a file says of its rates.
#[derive(Default)]
pub struct Conventions {
    pub rate_type: Option<RateType>,
    /// Swap rates are quoted both as par and as zero rates, so neither is assumed.
    pub are_swap_rates: bool,
    pub unit: Option<Unit>,
    pub compounding: Option<Compounding>,
    /// What shows that they are real yields or rates of inflation, and not nominal.
    pub not_nominal: Option<String>,
}

pub struct Quotes<'a> {
    pub sheet: &'a Sheet,
    pub header: &'a Row,
    /// The columns that label the rows, with the word for what they hold.
    pub keys: Vec<(&'static str, usize)>,
    /// Whether it is one date of a series, in which a tenor can be unpublished on that date.
    pub is_one_date_of_many: bool,
    pub format: &'static str,
    pub points: Vec<Point<'a>>,
    /// The curve's label, where it has a column to itself.
    pub column: Option<String>,
    pub date: Option<NaiveDate>,
    pub conventions: Conventions,
}
