//! What a simulation of exposure reports.

use chrono::NaiveDate;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::warnings::Warnings;
use crate::numerics::statistics::Moments;

/// The netting set on one date, undiscounted and just after that day's payments and calls.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct ProfilePoint {
    pub date: NaiveDate,
    /// Years from the valuation date.
    pub time: f64,
    pub expected_mtm: f64,
    pub expected_mtm_standard_error: f64,
    /// The mean loss if the counterparty defaults that day: the positive part of the close-out value less collateral.
    pub expected_exposure: f64,
    pub expected_exposure_standard_error: f64,
    /// The same if we default: 0 or less.
    pub expected_negative_exposure: f64,
    /// The quantile of exposure at `confidence`.
    pub potential_future_exposure: f64,
    /// Positive when we hold it.
    pub expected_collateral: f64,
    /// At each of `quantiles`.
    pub exposure_quantiles: Vec<f64>,
    pub mtm_quantiles: Vec<f64>,
    pub collateral_quantiles: Vec<f64>,
}

/// One simulated future, with an entry for each date of the profile.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub struct SamplePath {
    pub mtm: Vec<f64>,
    /// Positive when we hold it.
    pub collateral: Vec<f64>,
    /// The collateral that moves that day; positive when we receive it.
    pub margin_calls: Vec<f64>,
    pub exposure: Vec<f64>,
}

/// A simulated mean.
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub struct Estimated {
    pub value: f64,
    pub standard_error: f64,
}

impl From<Moments> for Estimated {
    fn from(moments: Moments) -> Self {
        Self {
            value: moments.mean,
            standard_error: moments.standard_error(),
        }
    }
}

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Exposure {
    /// As the request gave it.
    pub name: Option<String>,
    pub currency: String,
    pub confidence: f64,
    pub quantiles: Vec<f64>,
    /// The number of paths behind the profile.
    pub simulated_paths: usize,
    /// The positions of the trades whose future values come from regression. The others are exact.
    pub regressed_trades: Vec<usize>,
    /// The largest potential future exposure.
    pub peak_exposure: f64,
    pub peak_exposure_date: NaiveDate,
    /// The largest expected exposure.
    pub peak_expected_exposure: f64,
    /// The mean of expected exposure over time, up to the last date.
    pub average_exposure: Estimated,
    /// The value today of our loss if the counterparty defaults first. These three need `credit`.
    pub cva: Option<Estimated>,
    /// The value today of its loss if we default first.
    pub dva: Option<Estimated>,
    /// The value today of the cost of what we post, less the yield on what we hold.
    pub collateral_cost: Option<Estimated>,
    /// Entry 0 is the valuation date.
    pub profile: Vec<ProfilePoint>,
    pub paths: Vec<SamplePath>,
    pub warnings: Warnings,
}
