//! The collateral that really moved after a margin call, and the balance that it leaves.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::margin::Balance;
use crate::base::document::{Document, Kind, Stamp, stamped};
use crate::base::error::{Result, ensure};
use crate::base::party::{BySide, Party};

/// Cash moves in cents, and a call without rounding does not.
pub const HALF_A_CENT: f64 = 0.005;

/// What moved between the mark of its `as_of` and the next, in place of that mark's call.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Transfer {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// What we delivered; negative for what was returned to us.
    pub own: f64,
    /// What the counterparty delivered; negative for what we returned to it.
    pub counterparty: f64,
    pub reason: Option<String>,
}

impl Document for Transfer {
    const KIND: Kind = Kind::Transfers;

    stamped!();

    /// It can only be checked against the balance.
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}

impl Transfer {
    /// What each side has posted after it, given what each had before.
    pub fn applied_to(&self, posted: BySide<f64>, date: NaiveDate) -> Result<BySide<f64>> {
        let moved = BySide {
            own: self.own,
            counterparty: self.counterparty,
        };
        BySide::try_from_fn(|party: Party| {
            let after = posted[party] + moved[party];
            ensure!(
                after >= -HALF_A_CENT,
                "",
                "the transfer of {date} returns {:.2} to the side `{}`, which had posted only {:.2}; correct it, or first record what moved before it",
                -moved[party],
                party.name(),
                posted[party]
            );
            Ok(after.max(0.0))
        })
    }
}

/// A mark's margin call, as it was made.
#[derive(Debug, Clone, Copy)]
pub struct Call {
    pub date: NaiveDate,
    pub opening: Balance,
    pub closing: Balance,
}

impl Call {
    /// What each side was asked to deliver; negative for a return to it.
    pub fn amounts(&self) -> BySide<f64> {
        let opening = self.opening.amounts();
        let closing = self.closing.amounts();
        BySide::from_fn(|party| closing[party] - opening[party])
    }

    /// What each side has posted once it is met. That is not its closing balance if a transfer before it was recorded
    /// after it was made. No more can be returned than was there.
    pub fn met_from(&self, posted: BySide<f64>) -> BySide<f64> {
        let opening = self.opening.amounts();
        let closing = self.closing.amounts();
        BySide::from_fn(|party| {
            let unknown_then = posted[party] - opening[party];
            (closing[party] + unknown_then).max(0.0)
        })
    }
}
