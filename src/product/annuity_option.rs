//! Guaranteed annuity options.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::side::Side;

/// If alive at expiry, the holder may turn a fund into a yearly annuity at a guaranteed rate. The holder is
/// taken to be alive on the valuation date.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct GuaranteedAnnuityOption {
    /// The ISO 4217 code: a key of `market.curves`, or else the name of a stored curve.
    #[schema(example = "USD", pattern = "^[A-Z]{3}$")]
    pub currency: String,
    /// The mortality state: a key of `market.mortality`, or else a stored name.
    #[schema(example = "sample-us-male", min_length = 1, max_length = 120)]
    pub population: String,
    /// The holder's age at `start_date`, in whole years.
    #[schema(example = 50, maximum = 150)]
    pub age: u32,
    /// Contract year n ends on its nth anniversary. Default: the valuation date.
    #[schema(example = "2026-12-18")]
    pub start_date: Option<NaiveDate>,
    /// The contract year at whose end the option expires and the annuity first pays.
    #[schema(example = 15, maximum = 149)]
    pub expiry_year: u32,
    /// The age, in years, at which the annuity makes its last payment.
    #[schema(example = 100, minimum = 1, maximum = 150)]
    pub last_age: u32,
    /// The yearly annuity guaranteed for each unit of the fund, as a decimal.
    #[schema(example = 0.111, exclusive_minimum = 0, maximum = 1)]
    pub guaranteed_rate: f64,
    /// The fund's value on the valuation date, in the trade's currency.
    #[schema(example = 100, exclusive_minimum = 0, maximum = 1e18)]
    pub fund_value: f64,
    /// Default `buy`.
    #[serde(default)]
    pub side: Side,
}
