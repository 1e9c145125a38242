//! A period's hazard, as a function of a model's random walks.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::mortality::lattice::Axes;
use crate::numerics::lanes::Lanes;
use crate::numerics::{logistic, softplus};

/// What a model's predictor is: the logarithm of the hazard, or the logit of the death probability.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Link {
    #[default]
    Log,
    Logit,
}

impl Link {
    pub fn hazard(self, predictor: f64) -> f64 {
        match self {
            Self::Log => predictor.exp(),
            Self::Logit => softplus(predictor),
        }
    }
}

/// `scale` times the link of `intercept` plus `loadings` times the state.
#[derive(Debug, Clone, Copy)]
pub struct Hazard {
    pub intercept: f64,
    pub loadings: Axes,
    pub link: Link,
    pub scale: f64,
}

impl Hazard {
    pub fn proportional(central: f64, loadings: Axes) -> Self {
        Self {
            intercept: central.ln(),
            loadings,
            link: Link::Log,
            scale: 1.0,
        }
    }

    /// The change in its logarithm for a unit change in its predictor, before any shock.
    pub fn elasticity(&self) -> f64 {
        match self.link {
            Link::Log => 1.0,
            Link::Logit => {
                logistic(self.intercept) / softplus(self.intercept).max(f64::MIN_POSITIVE)
            }
        }
    }

    /// Its logarithm before any shock, on the log link.
    pub fn log_level(&self) -> Option<f64> {
        (self.link == Link::Log).then(|| self.intercept + self.scale.ln())
    }

    pub fn after(&self, shock: f64) -> f64 {
        self.scale * self.link.hazard(self.intercept + shock)
    }

    #[inline(always)]
    pub fn after_each(&self, shocks: Lanes) -> Lanes {
        let predictors = self.intercept + shocks;
        match self.link {
            Link::Log => self.scale * predictors.exp(),
            Link::Logit => self.scale * predictors.softplus(),
        }
    }
}
