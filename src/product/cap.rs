//! Survivor caps and floors.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::lives::Lives;
use super::schedule::Schedule;
use super::side::Side;
use super::swap::FixedBasis;

/// An option on survival to each payment date.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct CapTerms {
    #[serde(flatten)]
    pub lives: Lives,
    #[serde(flatten)]
    pub schedule: Schedule,
    /// Each date is struck at (1 + this) times the fixed basis. A decimal; default: the par swap rate.
    #[schema(example = 0.165, minimum = -1, maximum = 1e9)]
    pub strike: Option<f64>,
    /// Default: the state's own table or, for a fitted model, its best estimate before any risk adjustment.
    pub fixed_basis: Option<FixedBasis>,
    /// Instead of `strike` and `fixed_basis`: the strike as a share alive at the end of each contract year from year 1.
    #[schema(example = json!([0.9719, 0.9424, 0.9108]), min_items = 1, max_items = 150)]
    pub strike_survival: Option<Vec<f64>>,
    /// Default `buy`.
    #[serde(default)]
    pub side: Side,
}
