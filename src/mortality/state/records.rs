//! What a state keeps of how it was made, so that it can be made again on other data.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::mortality::adjustment::RiskAdjustment;

/// `poisson` and `binomial` are maximum likelihood on the log and logit links, and need deaths and exposures.
/// `least_squares` on the link's scale, and `svd` for Lee-Carter, need rates alone. Beta shocks and the gamma
/// model are fitted by `moments`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FitMethod {
    Poisson,
    Binomial,
    LeastSquares,
    Svd,
    Moments,
}

/// The settings of a calibration that neither its state nor its history shows.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct FitSettings {
    /// The first calendar year fitted. Default: the history's first.
    #[schema(example = 1971, minimum = 1700, maximum = 2300)]
    pub first_year: Option<i32>,
    /// Default: maximum likelihood.
    pub method: Option<FitMethod>,
    /// How many of the oldest, and of the youngest, birth years had no weight. Default 0.
    #[schema(example = 3, maximum = 50)]
    pub clip_cohorts: Option<u32>,
    /// Calendar years that had no weight. Default: none.
    #[schema(example = json!([2020, 2021]), max_items = 600)]
    pub exclude_years: Option<Vec<i32>>,
    /// Whether Renshaw-Haberman's cohort effect was held free of trend. Default false.
    #[schema(example = true)]
    pub trendless_cohort: Option<bool>,
}

/// The quotes from which a risk adjustment was solved.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SolvedFrom {
    /// What they gave. The record counts only while the state has this adjustment.
    pub risk_adjustment: RiskAdjustment,
    /// In the order of the request: quotes, then fixings.
    #[schema(min_items = 1, max_items = 200)]
    pub quotes: Vec<SolvedQuote>,
}

/// One quote behind a risk adjustment.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SolvedQuote {
    /// The poll whose fixing it was. Left out for a rate that was typed in.
    #[schema(example = "december-fixing", max_length = 100)]
    pub poll: Option<String>,
    /// The quoted par rate, as a decimal.
    #[schema(example = 0.115, minimum = -1, maximum = 1e9)]
    pub swap_rate: f64,
    /// The change in the adjustment's size for a rise of 1 basis point in that rate.
    #[schema(example = 0.0000135, minimum = -1e9, maximum = 1e9)]
    pub size_per_bp: f64,
}
