//! Fits a model, closes its old ages, and reports on the fit.

use std::sync::Arc;

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::bootstrap::{self, Uncertainty};
use super::fitted::Fitted;
use super::fitters;
use super::goodness::Goodness;
use super::settings::{FitMethod, ModelName, Settings};
use super::window::Window;
use crate::base::budget::Budget;
use crate::base::calendar::day_after;
use crate::base::document::Document;
use crate::base::error::{Locate, Result};
use crate::base::warnings::Warnings;
use crate::mortality::closure::Closure;
use crate::mortality::history::History;
use crate::mortality::models::age_period_cohort::Link;
use crate::mortality::state::MortalityState;

/// How a model was fitted, and how well.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Fit {
    pub model: ModelName,
    pub method: FitMethod,
    pub link: Option<Link>,
    pub ages: [i32; 2],
    pub years: [i32; 2],
    /// What makes the parameters unique.
    pub constraints: Vec<String>,
    /// Always true: a fit that does not converge is an error.
    pub converged: bool,
    /// 0 for a method without iteration.
    pub iterations: usize,
    /// Each fitted period index, by year.
    pub period_indices: Option<Vec<Vec<f64>>>,
    #[serde(flatten)]
    pub goodness: Goodness,
}

impl Fit {
    fn new(model: ModelName, window: &Window, fitted: Fitted) -> Self {
        Self {
            goodness: Goodness::of(window, &fitted),
            model,
            method: fitted.method,
            link: fitted.link,
            ages: [*window.ages.start(), *window.ages.end()],
            years: [*window.years.start(), *window.years.end()],
            constraints: fitted.constraints,
            converged: true,
            iterations: fitted.iterations,
            period_indices: fitted.period_indices,
        }
    }
}

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Calibration {
    pub fit: Fit,
    pub state: MortalityState,
    pub bootstrap: Option<Uncertainty>,
    pub warnings: Warnings,
}

/// `history` must be valid.
pub fn calibrate(history: &History, settings: &Settings, budget: &Budget) -> Result<Calibration> {
    settings.check()?;
    let window = Window::new(history, settings)?;
    let fitted = fitters::fit(&window, settings, None, budget)?;
    let mut state = fitted.state();
    let half_period = history.period_length.unwrap_or(1) as i32 / 2;
    state.stamp.as_of = Some(day_after(window.years.end() + half_period));
    state.history = history.stamp.address();
    let last_age = *state.coverage()?.ages.end();
    let closure = settings
        .closure
        .unwrap_or(Closure::standard_after(last_age));
    state.closure = Some(closure);
    state.validate().edit_faults(|fault| {
        if !fault.pointer.starts_with("/closure") {
            fault.detail = format!("the fitted state is not usable: {}", fault.detail);
            fault.pointer.clear();
        }
    })?;
    let mut warnings = Warnings::default();
    warnings.add(closure.describe(last_age));
    let mut uncertainty = None;
    if let Some(terms) = settings.bootstrap {
        let refits = bootstrap::run(terms, &window, settings, &fitted, budget)?;
        state.replicates = Some(Arc::new(refits.models));
        uncertainty = Some(refits.uncertainty);
    }
    Ok(Calibration {
        fit: Fit::new(settings.model, &window, fitted),
        state,
        bootstrap: uncertainty,
        warnings,
    })
}
