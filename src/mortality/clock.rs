//! The one place where dates become the steps of a mortality state.

use chrono::NaiveDate;

use crate::base::calendar::years_between;
use crate::base::error::{Result, ensure};
use crate::base::limits::CLOCK_YEARS;

/// A state's clock, as one valuation date sees it. It takes a step each year.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    /// `None` for an undated state.
    own_start: Option<NaiveDate>,
    valuation_date: NaiveDate,
}

impl Clock {
    pub(super) fn new(own_start: Option<NaiveDate>, valuation_date: NaiveDate) -> Self {
        Self {
            own_start,
            valuation_date,
        }
    }

    pub fn is_dated(&self) -> bool {
        self.own_start.is_some()
    }

    /// When the first step begins. For an undated state that is the valuation date.
    pub fn start(&self) -> NaiveDate {
        self.own_start.unwrap_or(self.valuation_date)
    }

    /// The steps taken before a contract that begins on `contract_start`. A contract year uses the step that holds
    /// its midpoint.
    pub fn lead(&self, contract_start: NaiveDate) -> Result<i32> {
        let start = self.start();
        let valuation_date = self.valuation_date;
        ensure!(
            years_between(start, valuation_date) >= -1.0,
            "",
            "the mortality state's clock starts on {start}, more than a year after the valuation date {valuation_date}"
        );
        let lead = (years_between(start, contract_start) + 0.5).floor() as i32;
        ensure!(
            lead.abs() <= CLOCK_YEARS,
            "",
            "{contract_start} is over the limit of {CLOCK_YEARS} years from the mortality state's clock, {start}"
        );
        Ok(lead)
    }

    /// The steps taken before the valuation date.
    pub fn lead_today(&self) -> Result<i32> {
        self.lead(self.valuation_date)
    }
}
