//! Futures on a swap rate, and options on them.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::side::{Right, Side, SwapSide};
use super::swap::Underlying;

/// Settles in cash on the underlying's par rate at expiry, and is margined until then.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Future {
    /// The swap whose par rate it follows.
    pub underlying: Underlying,
    /// The anniversary of the underlying's start on which it expires; 0 is the start itself.
    #[schema(example = 1, maximum = 149)]
    pub expiry_year: u32,
    /// The amount paid on a move of 1 in the rate, in the underlying's currency.
    #[schema(example = 1000000, exclusive_minimum = 0, maximum = 1e18)]
    pub notional: f64,
    /// The price traded at, in `quote_style`. Default: today's futures price.
    #[schema(example = 0.03, minimum = -1e6, maximum = 1e6)]
    pub price: Option<f64>,
    /// The final price, in `quote_style`, from the expiry date on.
    #[schema(example = 0.04, minimum = -1e6, maximum = 1e6)]
    pub settlement_price: Option<f64>,
    /// Instead of `settlement_price`: the dealer poll on the underlying whose fixing settles it.
    #[schema(
        example = "december-fixing",
        pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
    )]
    pub fixing: Option<String>,
    /// That poll's rate, once the service has linked it.
    #[serde(skip)]
    pub fixed_at: Option<f64>,
    /// How `price` and `settlement_price` are written. Default `rate`.
    #[serde(default)]
    pub quote_style: QuoteStyle,
    /// Default `pay_fixed`, which gains when the rate rises, whatever the quoting style.
    #[serde(default)]
    pub side: SwapSide,
}

/// A rate of 3% is 0.03 as `rate`, 1.03 as `one_plus_rate`, and 97 as `hundred_minus_rate`.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum QuoteStyle {
    #[default]
    Rate,
    OnePlusRate,
    HundredMinusRate,
}

impl QuoteStyle {
    pub fn price_of(self, rate: f64) -> f64 {
        match self {
            Self::Rate => rate,
            Self::OnePlusRate => 1.0 + rate,
            Self::HundredMinusRate => 100.0 - 100.0 * rate,
        }
    }
}

/// An option on a future that expires with it, with its premium paid up front.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct FutureOption {
    /// The swap whose par rate the future follows.
    pub underlying: Underlying,
    /// The anniversary of the underlying's start on which both expire; 0 is the start itself.
    #[schema(example = 1, maximum = 149)]
    pub expiry_year: u32,
    /// The amount paid on a move of 1 in the rate, in the underlying's currency.
    #[schema(example = 1000000, exclusive_minimum = 0, maximum = 1e18)]
    pub notional: f64,
    /// Which way it pays.
    pub right: Right,
    /// The strike rate, as a decimal. Default: the futures rate.
    #[schema(example = 0.11, minimum = -1, maximum = 1e9)]
    pub strike: Option<f64>,
    /// Default `buy`.
    #[serde(default)]
    pub side: Side,
}
