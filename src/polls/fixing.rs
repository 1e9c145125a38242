//! The result of a closed poll, and what it may be used for.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::rule::Tally;
use crate::base::document::{Document, Kind, Stamp, stamped};
use crate::base::error::{Result, ensure, invalid};
use crate::product::Trade;
use crate::product::lives::Cohort;
use crate::product::swap::SurvivorSwap;

/// A poll may close this many days from the expiry that it settles, to allow for weekends and time zones.
pub const SETTLEMENT_DAYS: i64 = 4;

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Fixing {
    #[serde(flatten)]
    pub stamp: Stamp,
    pub contract: Trade,
    pub closed_at: DateTime<Utc>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub closed_by: Option<String>,
    #[serde(flatten)]
    pub tally: Tally,
}

impl Document for Fixing {
    const KIND: Kind = Kind::Fixings;

    stamped!();

    fn validate(&self) -> Result<()> {
        self.rate().map(drop)
    }
}

/// All that a par rate depends on, in a form that can be compared. It does not depend on the size of the swap.
struct ParTerms<'a> {
    currency: &'a str,
    lives: Value,
    schedule: Value,
    fixed_basis: Value,
}

impl<'a> ParTerms<'a> {
    /// A swap without a start date starts on `default_start`.
    fn of(swap: &'a SurvivorSwap, default_start: NaiveDate) -> Result<Self> {
        let cohorts = swap.lives.cohorts()?;
        let in_proportion = |cohort: &Cohort| {
            // In single precision, so that rounding does not tell equal proportions apart.
            let weight = (cohort.notional() / cohorts[0].notional()) as f32;
            json!([cohort.population, cohort.age, weight])
        };
        let mut schedule = swap.schedule.clone();
        schedule.timing.start_date = Some(schedule.start(default_start));
        schedule.first_year = Some(schedule.first_year());
        Ok(Self {
            currency: &swap.lives.currency,
            lives: cohorts.iter().map(in_proportion).collect(),
            schedule: json!(schedule),
            fixed_basis: json!(swap.fixed.fixed_basis),
        })
    }

    /// The first of these terms that `traded` does not share. A poll that names no basis suits any.
    fn first_difference(&self, traded: &Self) -> Option<&'static str> {
        if self.currency != traded.currency {
            Some("currency")
        } else if self.lives != traded.lives {
            Some("lives")
        } else if self.schedule != traded.schedule {
            Some("schedule")
        } else if !self.fixed_basis.is_null() && self.fixed_basis != traded.fixed_basis {
            Some("fixed_basis")
        } else {
            None
        }
    }
}

impl Fixing {
    pub fn rate(&self) -> Result<f64> {
        self.tally
            .fixing
            .ok_or_else(|| invalid("", "the poll closed without a quorum, so it has no fixing"))
    }

    /// The rate that settles a future on `underlying`, which has a start date. Both contracts must be linked.
    pub fn settling(
        &self,
        polled: &Trade,
        underlying: &SurvivorSwap,
        expiry: NaiveDate,
    ) -> Result<f64> {
        let polled = polled
            .as_swap()
            .map_err(|_| invalid("", "the poll is not on a swap"))?;
        let closed = self.closed_at.date_naive();
        ensure!(
            (closed - expiry).num_days().abs() <= SETTLEMENT_DAYS,
            "",
            "the poll closed on {closed}, more than {SETTLEMENT_DAYS} days from the expiry on {expiry}"
        );
        let asked = ParTerms::of(&polled, closed)?;
        let traded = ParTerms::of(underlying, closed)?;
        if let Some(term) = asked.first_difference(&traded) {
            let detail =
                format!("the poll's contract differs from the future's underlying in its {term}");
            return Err(invalid("", detail));
        }
        self.rate()
    }
}
