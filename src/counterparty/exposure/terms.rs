//! What a request for exposure says of its netting set, and of what to report.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::collateral::agreement::Csa;

/// `exact` uses regression only where the model gives no exact value. `regression` uses it everywhere, as a check.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MarkingMethod {
    #[default]
    Exact,
    Regression,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct ExposureTerms {
    /// A label for the netting set, repeated in the reply.
    #[schema(example = "Trustees of Scheme A", max_length = 200)]
    pub name: Option<String>,
    /// The ISO 4217 code in which values net. Default: the first trade's.
    #[schema(example = "USD", pattern = "^[A-Z]{3}$")]
    pub currency: Option<String>,
    /// The collateral agreement. Default: none.
    #[serde(default)]
    pub csa: Csa,
    /// The collateral already posted, before the valuation date's call. Default: none.
    #[serde(default)]
    pub posted: OpeningCollateral,
    #[serde(flatten)]
    pub options: ExposureOptions,
}

/// What each side has posted.
#[derive(Debug, Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(default)]
pub struct OpeningCollateral {
    /// By us, in the set's currency. Default 0.
    #[schema(example = 0, minimum = 0, maximum = 1e18)]
    pub own: f64,
    /// By the counterparty, in the set's currency. Default 0.
    #[schema(example = 1250000, minimum = 0, maximum = 1e18)]
    pub counterparty: f64,
    /// Apart, for fees; positive when we hold it. Default 0.
    #[schema(example = 0, minimum = -1e18, maximum = 1e18)]
    pub for_fees: f64,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct ExposureOptions {
    /// The level of the potential future exposure, as a decimal. Default 0.95.
    #[schema(example = 0.95, exclusive_minimum = 0, exclusive_maximum = 1)]
    pub confidence: Option<f64>,
    /// The levels of the fans of exposure, value and collateral, as decimals. Default 0.05, 0.5 and 0.95.
    #[schema(example = json!([0.05, 0.5, 0.95, 0.99]), max_items = 21)]
    pub quantiles: Option<Vec<f64>>,
    /// How many of the paths to return. Default 10.
    #[schema(example = 10, maximum = 1000)]
    pub sample_paths: Option<usize>,
    /// How future values are found. Default `exact`.
    #[serde(default)]
    pub method: MarkingMethod,
}
