//! A dealer's answer to a poll.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A dealer's two-way price.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Quote {
    /// The rate that the dealer would pay, as a decimal.
    #[schema(example = 0.0515, minimum = -1, maximum = 1e6)]
    pub bid: f64,
    /// The rate that the dealer would receive, as a decimal.
    #[schema(example = 0.0555, minimum = -1, maximum = 1e6)]
    pub offer: f64,
}
