//! The payment dates that remain, and rows that hold a number for each.

use chrono::{Datelike, NaiveDate};

use crate::numerics::lanes::{LANES, Lanes, Mask};

/// One number for each payment, in blocks that suit vectors. The last block is filled with zeros.
pub type Row = Vec<Lanes>;

pub fn row_of(values: &[f64]) -> Row {
    values.chunks(LANES).map(Lanes::padded).collect()
}

/// The payments of `block` that are among the first `count` of all.
#[inline(always)]
pub fn among_first(count: usize, block: usize) -> Mask {
    Mask::first(count.saturating_sub(block * LANES).min(LANES))
}

pub fn day_number(date: NaiveDate) -> i32 {
    date.num_days_from_ce()
}

#[derive(Debug)]
pub struct Timetable {
    /// Rising, and not empty.
    dates: Vec<NaiveDate>,
}

impl Timetable {
    /// `None` if nothing is left to pay.
    pub fn new(dates: Vec<NaiveDate>) -> Option<Self> {
        (!dates.is_empty()).then_some(Self { dates })
    }

    pub fn dates(&self) -> &[NaiveDate] {
        &self.dates
    }

    pub fn count(&self) -> usize {
        self.dates.len()
    }

    pub fn blocks(&self) -> usize {
        self.count().div_ceil(LANES)
    }

    pub fn last(&self) -> NaiveDate {
        self.dates[self.count() - 1]
    }

    /// The payments up to and including `date`.
    pub fn count_to(&self, date: NaiveDate) -> usize {
        self.dates.partition_point(|due| *due <= date)
    }

    pub fn count_before(&self, date: NaiveDate) -> usize {
        self.dates.partition_point(|due| *due < date)
    }

    pub fn zeros(&self) -> Row {
        vec![Lanes::ZERO; self.blocks()]
    }

    pub fn values(&self, row: &[Lanes]) -> Vec<f64> {
        let values = row.iter().flat_map(|block| block.0);
        values.take(self.count()).collect()
    }
}
