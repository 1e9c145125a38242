//! How well fitted hazards explain the data, on one footing for every model.

use serde::Serialize;
use utoipa::ToSchema;

use super::fitted::Fitted;
use super::likelihood::{Datum, Likelihood};
use super::settings::FitMethod;
use super::window::Window;
use crate::mortality::models::age_period_cohort::Link;
use crate::mortality::probability_of;
use crate::numerics::logit;

/// The signed root of one cell's deviance.
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub struct Residual {
    pub year: i32,
    pub age: i32,
    pub residual: f64,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Goodness {
    /// Criteria compare only between fits with the same likelihood and observations.
    pub likelihood: Likelihood,
    pub log_likelihood: f64,
    /// For a Gaussian likelihood, the sum of squared errors.
    pub deviance: f64,
    /// Free parameters, after the constraints.
    pub parameters: usize,
    /// The cells that had weight.
    pub observations: usize,
    /// The cells of the window that had none.
    pub cells_left_out: usize,
    pub aic: f64,
    pub bic: f64,
    pub residuals: Vec<Residual>,
}

impl Goodness {
    pub(super) fn of(window: &Window, fitted: &Fitted) -> Self {
        let link = fitted.link.unwrap_or_default();
        let likelihood = match (window.history.deaths.is_some(), fitted.method) {
            (_, FitMethod::Binomial) => Likelihood::Binomial,
            (true, _) if link == Link::Log => Likelihood::Poisson,
            _ => Likelihood::Gaussian,
        };
        let predictor = |hazard: f64| {
            if link == Link::Log {
                hazard.ln()
            } else {
                logit(probability_of(hazard))
            }
        };
        let cells: Vec<_> = (window.places().zip(&window.cells).zip(&fitted.hazards))
            .filter_map(|((place, cell), hazard)| {
                Some((
                    place,
                    likelihood.datum(cell.as_ref()?, link)?,
                    predictor((*hazard)?),
                ))
            })
            .collect();
        let residual = |((year, age), datum, predictor): &((i32, i32), Datum, f64)| {
            let size = likelihood.deviance(*datum, *predictor).max(0.0).sqrt();
            Residual {
                year: *year,
                age: *age,
                residual: size.copysign(datum.outcome - likelihood.mean(*datum, *predictor).0),
            }
        };
        let residuals: Vec<Residual> = cells.iter().map(residual).collect();
        let deviance: f64 = residuals.iter().map(|cell| cell.residual.powi(2)).sum();
        let observations = cells.len();
        let parameters = fitted.parameters;
        // Rates are not known beyond rounding, which keeps the likelihood of a perfect fit finite.
        let variance = (deviance / observations as f64).max(f64::EPSILON.powi(2));
        let log_likelihood: f64 = cells
            .iter()
            .map(|(_, datum, predictor)| likelihood.log_density(*datum, *predictor, variance))
            .sum();
        let criterion = |penalty: f64| penalty * parameters as f64 - 2.0 * log_likelihood;
        Self {
            likelihood,
            log_likelihood,
            deviance,
            parameters,
            observations,
            cells_left_out: window.cells.len() - observations,
            aic: criterion(2.0),
            bic: criterion((observations as f64).ln()),
            residuals,
        }
    }
}
