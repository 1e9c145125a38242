//! What a fitter is given to refit, and what it returns.

use super::settings::FitMethod;
use crate::mortality::models::age_period_cohort::Link;
use crate::mortality::state::{Model, MortalityState};
use crate::numerics::random::Stream;

/// What each model's fitter returns.
pub struct Fitted {
    pub model: Model,
    /// The state's `year`.
    pub year: i32,
    pub method: FitMethod,
    pub link: Option<Link>,
    pub constraints: Vec<String>,
    pub iterations: usize,
    pub period_indices: Option<Vec<Vec<f64>>>,
    pub parameters: usize,
    /// The fitted hazard of each cell of the window that had weight.
    pub hazards: Vec<Option<f64>>,
    /// The iteration's solution, from which a refit can start.
    pub solution: Vec<f64>,
}

impl Fitted {
    pub fn by_moments(
        model: Model,
        year: i32,
        parameters: usize,
        hazards: Vec<Option<f64>>,
    ) -> Self {
        Self {
            model,
            year,
            method: FitMethod::Moments,
            link: None,
            constraints: vec![],
            iterations: 0,
            period_indices: None,
            parameters,
            hazards,
            solution: vec![],
        }
    }

    pub fn state(&self) -> MortalityState {
        MortalityState {
            year: Some(self.year),
            ..MortalityState::of(self.model.clone())
        }
    }
}

/// A bootstrap's draw: the original fit, and the random numbers to resample with.
pub type Resampling<'a> = Option<(&'a Fitted, &'a mut Stream)>;
