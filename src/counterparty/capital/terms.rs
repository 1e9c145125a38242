//! The liability that capital is held against, and the return wanted on it.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::collateral::agreement::IndexCohort;

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct CapitalTerms {
    /// The people whose survival is the liability.
    pub cohort: IndexCohort,
    /// The return on capital wanted above interbank rates, as a decimal a year. The paper takes 0.06.
    #[schema(example = 0.06, minimum = 0, maximum = 1)]
    pub cost_of_capital: f64,
    /// The level of the one-year value at risk, as a decimal. Default 0.995.
    #[schema(example = 0.995, minimum = 0.5, maximum = 0.9999)]
    pub confidence: Option<f64>,
    /// Years from each date to the liability's payment. Default 15.
    #[schema(example = 15, minimum = 2, maximum = 50)]
    pub liability_years: Option<u32>,
    /// Years simulated. Default 25.
    #[schema(example = 25, minimum = 2, maximum = 100)]
    pub horizon_years: Option<u32>,
}

impl CapitalTerms {
    pub(super) fn confidence(&self) -> f64 {
        self.confidence.unwrap_or(0.995)
    }

    pub(super) fn liability_years(&self) -> u32 {
        self.liability_years.unwrap_or(15)
    }

    pub(super) fn horizon_years(&self) -> u32 {
        self.horizon_years.unwrap_or(25)
    }
}
