//! Collateral agreements (Biffis et al. 2016, equation 4.1).

use serde::Deserialize;
use utoipa::ToSchema;

/// A collateral agreement. A side that is left out posts nothing.
#[derive(Debug, Clone, Default, Deserialize, ToSchema)]
pub struct Csa {
    /// What we post while the set's value to us is negative.
    pub own: Option<CollateralTerms>,
    /// What the counterparty posts while it is positive.
    pub counterparty: Option<CollateralTerms>,
}

/// What one side posts.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct CollateralTerms {
    /// The share of the mark-to-market value that is posted, as a decimal: 0 is none and 1 is full.
    #[schema(example = 1, minimum = 0, maximum = 2)]
    pub fraction: f64,
}

impl Csa {
    /// Positive when we hold it.
    pub fn collateral(&self, mtm: f64) -> f64 {
        let terms = if mtm < 0.0 { &self.own } else { &self.counterparty };
        terms.as_ref().map_or(0.0, |terms| terms.fraction * mtm + 0.0)
    }
}
