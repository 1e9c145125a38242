//! The result of a closed poll, and what it may be used for.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;

use super::rule::Tally;
use crate::base::document::{Document, Kind, Stamp, stamped};
use crate::base::error::{Result, ensure, invalid};
use crate::product::Trade;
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
    type Part = Self;

    stamped!();

    fn validate(&self) -> Result<()> {
        self.rate().map(drop)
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
        let (polled, closed) = (
            polled
                .as_swap()
                .map_err(|_| invalid("", "the poll is not on a swap"))?,
            self.closed_at.date_naive(),
        );
        ensure!(
            (closed - expiry).num_days().abs() <= SETTLEMENT_DAYS,
            "",
            "the poll closed on {closed}, more than {SETTLEMENT_DAYS} days from the expiry on {expiry}"
        );
        // All that a par rate depends on, but for the basis. It does not depend on the size of the swap.
        let terms = |swap: &SurvivorSwap| -> Result<_> {
            let (cohorts, mut schedule) = (swap.lives.cohorts()?, swap.schedule.clone());
            (schedule.timing.start_date, schedule.first_year) =
                (Some(schedule.start(closed)), Some(schedule.first_year()));
            let shares: Vec<_> = cohorts
                .iter()
                .map(|one| {
                    (
                        &one.population,
                        one.age,
                        (one.notional() / cohorts[0].notional()) as f32,
                    )
                })
                .collect();
            Ok([
                ("currency", json!(swap.lives.currency)),
                ("lives", json!(shares)),
                ("schedule", json!(schedule)),
            ])
        };
        for ((name, asked), (_, traded)) in terms(&polled)?.into_iter().zip(terms(underlying)?) {
            ensure!(
                asked == traded,
                "",
                "the poll's contract differs from the future's underlying in its {name}"
            );
        }
        let (asked, traded) = (&polled.fixed.fixed_basis, &underlying.fixed.fixed_basis);
        ensure!(
            asked.is_none() || json!(asked) == json!(traded),
            "",
            "the poll's contract differs from the future's underlying in its fixed_basis"
        );
        self.rate()
    }
}
