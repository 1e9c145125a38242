//! When a contract pays, and how much for each survivor.

use chrono::{Days, NaiveDate};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::calendar::{add_months, years_between};
use crate::base::error::{Result, ensure};

/// How many equal instalments make up a year's payment. Each falls at the end of its period.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Frequency {
    #[default]
    Annual = 1,
    HalfYearly = 2,
    Quarterly = 4,
    Monthly = 12,
}

/// When contract time starts, and how long payments wait.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
pub struct Timing {
    /// Contract year n ends on its nth anniversary. Default: the valuation date.
    #[schema(example = "2026-12-18")]
    pub start_date: Option<NaiveDate>,
    /// Calendar days from the date on which survival is counted to the payment. Default 0.
    #[serde(default)]
    #[schema(example = 0, maximum = 1830)]
    pub payment_lag_days: u32,
}

#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Schedule {
    #[serde(flatten)]
    pub timing: Timing,
    /// The first contract year with payments. Default 1; a later one makes a forward swap.
    #[schema(example = 1, minimum = 1, maximum = 150)]
    pub first_year: Option<u32>,
    /// The last contract year with payments.
    #[schema(example = 50, minimum = 1, maximum = 150)]
    pub last_year: u32,
    /// Default `annual`.
    #[serde(default)]
    pub frequency: Frequency,
    /// The yearly growth of payments after contract year 1, as a decimal. Default 0.
    #[schema(example = 0.025, minimum = -0.5, maximum = 0.5)]
    pub escalation: Option<f64>,
    /// Instead of `escalation`: the multiple of `payment` due in each year from `first_year` to `last_year`.
    #[schema(example = json!([1, 1.02, 1.05]), min_items = 1, max_items = 150)]
    pub payment_schedule: Option<Vec<f64>>,
}

/// One payment date. Times are contract times.
#[derive(Debug, Clone, Copy)]
pub struct Instalment {
    pub year: i32,
    /// The months of that year that have ended, from 1 to 12.
    pub month: i32,
    /// When survival is counted.
    pub time: f64,
    pub date: NaiveDate,
    pub payment_date: NaiveDate,
    pub payment_time: f64,
    /// The multiple of the yearly `payment`.
    pub size: f64,
}

impl Schedule {
    /// A payment at the end of each year from `first_year` to `last_year`.
    pub fn yearly(timing: Timing, first_year: u32, last_year: u32) -> Self {
        Self {
            timing,
            first_year: Some(first_year),
            last_year,
            ..Self::default()
        }
    }

    pub fn first_year(&self) -> u32 {
        self.first_year.unwrap_or(1)
    }

    pub fn start(&self, valuation_date: NaiveDate) -> NaiveDate {
        self.timing.start_date.unwrap_or(valuation_date)
    }

    /// The multiple of `payment` in each year that pays.
    fn sizes(&self) -> Result<Vec<f64>> {
        let first = self.first_year();
        let last = self.last_year;
        ensure!(
            first <= last,
            "/first_year",
            "first_year {first} is after last_year {last}"
        );
        let Some(sizes) = &self.payment_schedule else {
            let growth = 1.0 + self.escalation.unwrap_or(0.0);
            let size_in = |year: u32| growth.powi(year as i32 - 1);
            return Ok((first..=last).map(size_in).collect());
        };
        ensure!(
            self.escalation.is_none(),
            "/payment_schedule",
            "give escalation or payment_schedule, not both"
        );
        let years = (last - first + 1) as usize;
        ensure!(
            sizes.len() == years,
            "/payment_schedule",
            "years {first} to {last} need {years} entries, not {}",
            sizes.len()
        );
        for (index, size) in sizes.iter().enumerate() {
            ensure!(
                (0.0..=1e15).contains(size),
                format!("/payment_schedule/{index}"),
                "a payment must be from 0 to 1e15, not {size}"
            );
        }
        Ok(sizes.clone())
    }

    /// Instalment `part` of `year`, counted from 1, where the whole year pays `yearly_size`.
    fn instalment(&self, start: NaiveDate, year: i32, part: i32, yearly_size: f64) -> Instalment {
        let parts = self.frequency as i32;
        let month = 12 / parts * part;
        let count_date = add_months(start, 12 * (year - 1) + month);
        let time = if part == parts {
            f64::from(year)
        } else {
            years_between(start, count_date)
        };
        let payment_date = count_date + Days::new(self.timing.payment_lag_days.into());
        let payment_time = if payment_date == count_date {
            time
        } else {
            years_between(start, payment_date)
        };
        Instalment {
            year,
            month,
            time,
            date: count_date,
            payment_date,
            payment_time,
            size: yearly_size / f64::from(parts),
        }
    }

    /// The contract time at the end of each month, from the first of year 1 to the last that pays.
    pub fn month_ends(&self, start: NaiveDate) -> Vec<f64> {
        let end_of = |month: i32| years_between(start, add_months(start, month));
        (1..=12 * self.last_year as i32).map(end_of).collect()
    }

    /// Those not yet paid. One due on the valuation date counts as paid.
    pub fn remaining(&self, valuation_date: NaiveDate) -> Result<Vec<Instalment>> {
        let start = self.start(valuation_date);
        let mut remaining = vec![];
        for (year, yearly_size) in (self.first_year() as i32..).zip(self.sizes()?) {
            for part in 1..=self.frequency as i32 {
                let instalment = self.instalment(start, year, part, yearly_size);
                if instalment.payment_date > valuation_date {
                    remaining.push(instalment);
                }
            }
        }
        Ok(remaining)
    }
}
