//! The laws that a cell's deaths or rate can be taken to follow.

use serde::Serialize;
use utoipa::ToSchema;

use crate::mortality::history::Cell;
use crate::mortality::models::age_period_cohort::Link;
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
        let Datum { outcome, size } = datum;
        let (mean, _) = self.mean(datum, predictor);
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
    pub fn log_density(self, Datum { outcome, size }: Datum, predictor: f64, variance: f64) -> f64 {
        let log_factorial = |count: f64| libm::lgamma(count + 1.0);
        match self {
            Self::Poisson => {
                outcome * (size.ln() + predictor) - size * predictor.exp() - log_factorial(outcome)
            }
            Self::Binomial => {
                // The constant takes whole counts, as StMoMo's does, so that the two can be compared.
                let trials = size.round_ties_even();
                let deaths = outcome.round_ties_even();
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
