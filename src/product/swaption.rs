//! Swaptions, and the structures built from two of them.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::side::{Right, Side};
use super::swap::Underlying;
use crate::numerics::lanes::{Lanes, Mask};

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct OptionTerms {
    /// The forward swap that can be entered.
    pub underlying: Underlying,
    /// The anniversary of the underlying's start on which the option expires; 0 is the start itself.
    #[schema(example = 5, maximum = 149)]
    pub expiry_year: u32,
    /// Default `physical`. The two are worth the same until expiry.
    #[serde(default)]
    pub settlement: Settlement,
    /// What was exercised. Needed to value a physically settled option after its expiry.
    pub exercised: Option<Exercised>,
    /// Default `buy`.
    #[serde(default)]
    pub side: Side,
}

/// On exercise, the swap is entered (`physical`) or its value is paid (`cash`).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Settlement {
    #[default]
    Physical,
    Cash,
}

/// Which swaption was exercised at expiry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Exercised {
    Payer,
    Receiver,
    None,
}

/// The right to enter a survivor swap at the strike.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Swaption {
    #[serde(flatten)]
    pub terms: OptionTerms,
    /// Whether the holder may pay or receive fixed.
    pub right: Right,
    /// The swap's fixed rate, as a decimal. Default: its par rate.
    #[schema(example = 0.165, minimum = -1, maximum = 1e9)]
    pub strike: Option<f64>,
    /// Makes the option a knock-in or a knock-out.
    pub barrier: Option<Barrier>,
}

/// Watches the underlying's par rate on each anniversary from the first to expiry. Reaching the level counts.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
pub struct Barrier {
    /// Which way the rate must move, and what then happens.
    #[serde(rename = "type")]
    pub kind: BarrierKind,
    /// The par rate that triggers it, as a decimal.
    #[schema(example = 0.14, minimum = -1, maximum = 1e9)]
    pub level: f64,
    /// Whether it was triggered before the valuation date. Needed once an anniversary has passed.
    #[schema(example = false)]
    pub touched: Option<bool>,
    /// The date up to which it is known to be untouched. Past the next anniversary the option is refused until this is moved on. Default: the day before the valuation date.
    #[schema(example = "2026-12-18")]
    pub checked_to: Option<NaiveDate>,
}

/// A knock-out ends when its level is reached; a knock-in begins then.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BarrierKind {
    DownAndOut,
    DownAndIn,
    UpAndOut,
    UpAndIn,
}

impl Barrier {
    pub fn is_below(&self) -> bool {
        matches!(self.kind, BarrierKind::DownAndOut | BarrierKind::DownAndIn)
    }

    pub fn knocks_in(&self) -> bool {
        matches!(self.kind, BarrierKind::DownAndIn | BarrierKind::UpAndIn)
    }

    pub fn is_reached_by(&self, rate: f64) -> bool {
        self.is_reached_on(rate.into()).holds(0)
    }

    /// On each of a batch of paths.
    pub fn is_reached_on(&self, rates: Lanes) -> Mask {
        if self.is_below() {
            rates.at_most(self.level)
        } else {
            rates.at_least(self.level)
        }
    }

    /// Whether the option is alive, given where the barrier has been reached.
    pub fn leaves_alive(&self, reached: Mask) -> Mask {
        if self.knocks_in() { reached } else { !reached }
    }
}

/// Long a payer swaption and short a receiver. Leave out one strike to have it solved for zero premium.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Collar {
    #[serde(flatten)]
    pub terms: OptionTerms,
    /// The strike of the payer swaption, as a decimal.
    #[schema(example = 0.165, minimum = -1, maximum = 1e9)]
    pub payer_strike: Option<f64>,
    /// The strike of the receiver swaption, as a decimal.
    #[schema(example = 0.136, minimum = -1, maximum = 1e9)]
    pub receiver_strike: Option<f64>,
}

/// Long a payer swaption, paid for by selling a receiver at the same strike on a share of the notional.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Participating {
    #[serde(flatten)]
    pub terms: OptionTerms,
    /// The strike of both, as a decimal. Default: the par rate.
    #[schema(example = 0.165, minimum = -1, maximum = 1e9)]
    pub strike: Option<f64>,
    /// The receiver's notional as a multiple of the payer's. Default: the one that makes the premium zero.
    #[schema(example = 0.69, minimum = 0, maximum = 1e9)]
    pub receiver_share: Option<f64>,
}
