//! Floating-for-floating survivor swaps.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::lives::Lives;
use super::schedule::Schedule;

/// The holder pays one cohort's survival and receives a multiple of another's. Valued in the currency paid.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct BasisSwap {
    #[serde(flatten)]
    pub schedule: Schedule,
    /// The leg that the holder pays.
    pub pay: Lives,
    /// The leg that the holder receives, times `exchange_factor`.
    pub receive: Lives,
    /// The multiple of the received leg, without unit. Default: the one that makes the swap worth nothing.
    #[schema(example = 1.04, exclusive_minimum = 0, maximum = 1e15)]
    pub exchange_factor: Option<f64>,
}
