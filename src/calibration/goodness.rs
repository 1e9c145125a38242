//! How well fitted hazards explain the data, on one footing for every model.

use serde::Serialize;
use utoipa::ToSchema;

use super::window::Window;
use super::{FitMethod, Fitted};
use crate::mortality::history::Cell;
use crate::mortality::models::age_period_cohort::Link;
use crate::mortality::probability_of;
use crate::numerics::{logistic, logit, softplus};

/// The law of a cell. `gaussian` is for rates on the scale of the link, with one variance for all.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Likelihood {
    Poisson,
    Binomial,
    Gaussian,
}

/// A cell as a likelihood sees it: deaths and exposure, or for `Gaussian` the transformed rate and 1.
#[derive(Debug, Clone, Copy)]
pub struct Datum {
    pub outcome: f64,
    pub size: f64,
}

fn times_log_ratio(count: f64, expected: f64) -> f64 {
    if count > 0.0 {
        count * (count / expected).ln()
    } else {
        0.0
    }
}

impl Likelihood {
    /// `None` for a cell that this likelihood cannot hold.
    pub fn datum(self, cell: &Cell, link: Link) -> Option<Datum> {
        match self {
            Self::Poisson => cell.counts.map(|(outcome, size)| Datum { outcome, size }),
            Self::Binomial => cell
                .counts
                .map(|(outcome, central)| Datum {
                    outcome,
                    size: central + outcome / 2.0,
                })
                .filter(|datum| datum.outcome <= datum.size),
            Self::Gaussian => {
                let outcome = if link == Link::Log {
                    cell.rate.ln()
                } else {
                    logit(cell.q)
                };
                outcome.is_finite().then_some(Datum { outcome, size: 1.0 })
            }
        }
    }

    /// The mean outcome at this predictor, and its derivative.
    pub fn mean(self, datum: Datum, predictor: f64) -> (f64, f64) {
        match self {
            Self::Poisson => [datum.size * predictor.exp(); 2].into(),
            Self::Binomial => {
                let q = logistic(predictor);
                (datum.size * q, datum.size * q * (1.0 - q))
            }
            Self::Gaussian => (predictor, 1.0),
        }
    }

    /// A cell with no deaths counts too.
    pub fn deviance(self, datum: Datum, predictor: f64) -> f64 {
        let (Datum { outcome, size }, mean) = (datum, self.mean(datum, predictor).0);
        match self {
            Self::Poisson => 2.0 * (times_log_ratio(outcome, mean) - outcome + mean),
            Self::Binomial => {
                2.0 * (times_log_ratio(outcome, mean)
                    + times_log_ratio(size - outcome, size - mean))
            }
            Self::Gaussian => (outcome - mean).powi(2),
        }
    }

    /// `variance` is that of Gaussian errors.
    fn log_density(self, Datum { outcome, size }: Datum, predictor: f64, variance: f64) -> f64 {
        let log_factorial = |count: f64| libm::lgamma(count + 1.0);
        match self {
            Self::Poisson => {
                outcome * (size.ln() + predictor) - size * predictor.exp() - log_factorial(outcome)
            }
            Self::Binomial => {
                // The constant takes whole counts, as StMoMo's does, so that the two can be compared.
                let (trials, deaths) = (size.round_ties_even(), outcome.round_ties_even());
                let ways =
                    log_factorial(trials) - log_factorial(deaths) - log_factorial(trials - deaths);
                outcome * predictor - size * softplus(predictor) + ways
            }
            Self::Gaussian => {
                -0.5 * ((outcome - predictor).powi(2) / variance
                    + (std::f64::consts::TAU * variance).ln())
            }
        }
    }
}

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
        let (observations, parameters) = (cells.len(), fitted.parameters);
        // Rates are not known beyond rounding, which keeps the likelihood of a perfect fit finite.
        let variance = (deviance / observations as f64).max(f64::EPSILON.powi(2));
        let log_likelihood: f64 = cells
            .iter()
            .map(|(_, datum, predictor)| likelihood.log_density(*datum, *predictor, variance))
            .sum();
        let criterion = |penalty: f64| penalty * parameters as f64 - 2.0 * log_likelihood;
        let (aic, bic, cells_left_out) = (
            criterion(2.0),
            criterion((observations as f64).ln()),
            window.cells.len() - observations,
        );
        Self {
            likelihood,
            log_likelihood,
            deviance,
            parameters,
            observations,
            cells_left_out,
            aic,
            bic,
            residuals,
        }
    }
}
