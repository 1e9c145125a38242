//! Mortality forwards.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::schedule::Timing;
use super::side::SwapSide;

/// At the end of `year` the fixed payer receives that year's death rate at one age, and pays a fixed one.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct QForward {
    /// The ISO 4217 code: a key of `market.curves`, or else the name of a stored curve.
    #[schema(example = "USD", pattern = "^[A-Z]{3}$")]
    pub currency: String,
    /// The mortality state: a key of `market.mortality`, or else a stored name.
    #[schema(example = "sample-us-male", min_length = 1, max_length = 120)]
    pub population: String,
    /// The age, in years at the start of `year`, whose death rate is exchanged.
    #[schema(example = 74, maximum = 150)]
    pub reference_age: u32,
    /// The contract year whose death rate is exchanged.
    #[schema(example = 10, minimum = 1, maximum = 150)]
    pub year: u32,
    /// The amount paid on a death rate of 1, in the trade's currency.
    #[schema(example = 50000000, exclusive_minimum = 0, maximum = 1e18)]
    pub notional: f64,
    #[serde(flatten)]
    pub timing: Timing,
    /// The fixed one-year death probability, as a decimal. Default: the forward rate.
    #[schema(example = 0.021, minimum = 0, maximum = 1)]
    pub fixed_rate: Option<f64>,
    /// The published death probability, as a decimal, once `year` has ended. Until it is given, the model's is used.
    #[schema(example = 0.0205, minimum = 0, maximum = 1)]
    pub realised_rate: Option<f64>,
    /// Default `pay_fixed`. A pension scheme hedges by receiving fixed.
    #[serde(default)]
    pub side: SwapSide,
}
