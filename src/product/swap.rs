//! Survivor swaps, forwards and bonds.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::lives::Lives;
use super::schedule::{Schedule, Timing};
use super::side::{Side, SwapSide};
use crate::base::document::Reference;
use crate::base::error::{Result, ensure};
use crate::mortality::table::{LifeTable, TableReference};

/// H, the survival that the fixed leg is paid on: a schedule, or a life table.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum FixedBasis {
    Schedule {
        /// The share alive at the end of each contract year from year 1, as decimals.
        #[schema(example = json!([0.99006, 0.97915, 0.96716]), min_items = 1, max_items = 150)]
        survival: Vec<f64>,
        /// For each contract year from year 1, the share of that year's fall in `survival` that has happened by the
        /// end of each of its first 11 months. A year without a row has a constant hazard.
        #[serde(skip_serializing_if = "Option::is_none")]
        #[schema(example = json!([[0.09, 0.17, 0.25, 0.34, 0.42, 0.5, 0.59, 0.67, 0.75, 0.84, 0.92]]), max_items = 150)]
        deaths_by_month: Option<Vec<Vec<f64>>>,
    },
    #[schema(value_type = TableReference)]
    Table(Reference<LifeTable>),
}

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct FixedLeg {
    /// The fixed leg pays (1 + this) times the fixed basis. A decimal; default: the par rate.
    #[schema(example = 0.08, minimum = -1, maximum = 1e9)]
    pub fixed_rate: Option<f64>,
    /// Default: the state's own table or, for a fitted model, its best estimate before any risk adjustment.
    pub fixed_basis: Option<FixedBasis>,
    /// Default `pay_fixed`.
    #[serde(default)]
    pub side: SwapSide,
}

/// On each date the fixed payer receives actual survival, and pays (1 + `fixed_rate`) times the fixed basis.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct SurvivorSwap {
    #[serde(flatten)]
    pub lives: Lives,
    #[serde(flatten)]
    pub schedule: Schedule,
    #[serde(flatten)]
    pub fixed: FixedLeg,
}

/// A survivor swap with a single payment.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct SurvivorForward {
    #[serde(flatten)]
    pub lives: Lives,
    #[serde(flatten)]
    pub timing: Timing,
    /// The contract year at whose end it pays.
    #[schema(example = 25, minimum = 1, maximum = 150)]
    pub year: u32,
    #[serde(flatten)]
    pub fixed: FixedLeg,
}

impl SurvivorForward {
    pub fn as_swap(&self) -> SurvivorSwap {
        let schedule = Schedule::yearly(self.timing, self.year, self.year);
        SurvivorSwap {
            lives: self.lives.clone(),
            schedule,
            fixed: self.fixed.clone(),
        }
    }
}

/// Coupons in proportion to survival: the floating leg of a swap alone.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct LongevityBond {
    #[serde(flatten)]
    pub lives: Lives,
    #[serde(flatten)]
    pub schedule: Schedule,
    /// Default `buy`.
    #[serde(default)]
    pub side: Side,
}

/// The swap whose par rate an option or future follows. It is on the original cohort, so deaths before expiry count.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Underlying {
    SurvivorSwap(SurvivorSwap),
}

impl Underlying {
    /// The swap, if it suits a contract that expires at the end of `expiry_year`.
    pub fn expiring(&self, expiry_year: u32) -> Result<&SurvivorSwap> {
        let Self::SurvivorSwap(swap) = self;
        let first = swap.schedule.first_year();
        ensure!(
            expiry_year < first,
            "/expiry_year",
            "expiry_year {expiry_year} must be before the underlying's first_year, {first}"
        );
        ensure!(
            swap.fixed.fixed_rate.is_none(),
            "/underlying/fixed_rate",
            "an underlying has no fixed rate; set it on the contract itself"
        );
        ensure!(
            swap.fixed.side == SwapSide::PayFixed,
            "/underlying/side",
            "an underlying has no side; set it on the contract itself"
        );
        Ok(swap)
    }
}
