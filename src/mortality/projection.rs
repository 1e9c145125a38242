//! The interface between mortality models and pricers: one cohort's future under one model.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::clock::{Period, Span};
use super::models::drivers::Drivers;
use super::news::{CohortNews, NewsDates, Payment};
use super::survival_law::SurvivalLaw;
use crate::base::budget::Budget;
use crate::base::error::Result;

/// How a value was, or is to be, computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    ClosedForm,
    Lattice,
    Bachelier,
    MonteCarlo,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::ClosedForm => "closed_form",
            Self::Lattice => "lattice",
            Self::Bachelier => "bachelier",
            Self::MonteCarlo => "monte_carlo",
        }
    }
}

/// Times are contract times, and lie within the span.
pub trait Projection: Send + Sync {
    fn span(&self) -> &Span;

    /// Those of the span.
    fn periods(&self) -> &[Period];

    /// How expected values are found. Neither way simulates.
    fn method(&self) -> Method;

    /// The dimensions of the state on which its future depends.
    fn axes(&self) -> usize;

    /// The hazards by period when every shock takes its mean.
    fn central_hazards(&self) -> Vec<f64>;

    /// With the drift and variance of every step since the clock started. `times` rise.
    fn expected_survival(&self, times: &[f64], budget: &Budget) -> Result<Vec<f64>>;

    /// By period: the change in the expected sum of the rising `payments` for a unit rise in its log hazard on every
    /// path. `None` for a model that must be priced again to tell.
    fn hazard_slopes(&self, _payments: &[Payment], _budget: &Budget) -> Result<Option<Vec<f64>>> {
        Ok(None)
    }

    /// The law of survival to each of the rising `times` under the news after `origin`, where it has a closed form.
    /// Its mean is expected survival.
    fn survival_laws(&self, times: &[f64], origin: NaiveDate) -> Option<Vec<SurvivalLaw>>;

    /// The cohort under the news that arrives on `dates`.
    fn news(&self, dates: &NewsDates, budget: &Budget) -> Result<Box<dyn CohortNews + '_>>;

    /// Whether a shock tells anything about later years.
    fn shocks_persist(&self) -> bool;

    /// The same cohort with its hazard on every path times `rating`.
    fn rated(&self, rating: f64) -> Box<dyn Projection>;

    /// `None` if its hazards are certain.
    fn drivers(&self) -> Option<Drivers>;

    /// The same cohort if its trend is unknown, with `trend_variance` times the variance of a year's shock, and is
    /// learned from those shocks. `None` for a model whose shocks say nothing of its trend.
    fn learning(&self, trend_variance: f64) -> Option<Box<dyn Projection>>;
}
