//! Fits a model, closes its old ages, checks its projection, and reports on the fit.

use std::sync::Arc;

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::bootstrap::{self, Uncertainty};
use super::fitted::Fitted;
use super::goodness::Goodness;
use super::settings::{FitMethod, ModelName, Settings};
use super::window::Window;
use super::{check, fitters};
use crate::base::budget::Budget;
use crate::base::calendar::day_after;
use crate::base::document::Document;
use crate::base::error::{Error, Fault, Locate, Result};
use crate::base::warnings::Warnings;
use crate::mortality::closure::Closure;
use crate::mortality::history::History;
use crate::mortality::models::age_period_cohort::Link;
use crate::mortality::state::records::FitSettings;
use crate::mortality::state::{Caution, MortalityState};

/// How a model was fitted, and how well.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Fit {
    pub model: ModelName,
    pub method: FitMethod,
    pub link: Option<Link>,
    pub ages: [i32; 2],
    pub years: [i32; 2],
    /// Those of the years that had no weight. Absent if there are none.
    pub excluded_years: Option<Vec<i32>>,
    /// What makes the parameters unique.
    pub constraints: Vec<String>,
    /// Always true: a fit that does not converge is an error.
    pub converged: bool,
    /// 0 for a method without iteration.
    pub iterations: usize,
    /// Each fitted period index, by year. An excluded year has the random walk's mean, given the years kept.
    pub period_indices: Option<Vec<Vec<f64>>>,
    #[serde(flatten)]
    pub goodness: Goodness,
}

impl Fit {
    pub(super) fn new(model: ModelName, window: &Window, fitted: Fitted) -> Self {
        let excluded: Vec<i32> = window
            .years
            .clone()
            .filter(|year| !window.keeps(*year))
            .collect();
        Self {
            goodness: Goodness::of(window, &fitted),
            model,
            method: fitted.method,
            link: fitted.link,
            ages: [*window.ages.start(), *window.ages.end()],
            years: [*window.years.start(), *window.years.end()],
            excluded_years: (!excluded.is_empty()).then_some(excluded),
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

/// Dates and closes a newly fitted state, and refuses one that cannot be used.
pub(super) fn complete(
    state: &mut MortalityState,
    window: &Window,
    settings: &Settings,
) -> Result<()> {
    let half_period = window.history.period_length.unwrap_or(1) as i32 / 2;
    state.stamp.as_of = Some(day_after(window.years.end() + half_period));
    state.history = window.history.stamp.address();
    let standard = Closure::standard_after(*state.coverage()?.ages.end());
    state.closure = Some(settings.closure.unwrap_or(standard));
    state.validate().edit_faults(|fault| {
        if !fault.pointer.starts_with("/closure") {
            fault.detail = format!("the fitted state is not usable: {}", fault.detail);
            fault.pointer.clear();
        }
    })
}

/// Keeps in a complete state the reasons to doubt it, and returns them with what else a reader must know.
pub(super) fn note_doubts(
    state: &mut MortalityState,
    window: &Window,
    settings: &Settings,
) -> Result<Warnings> {
    let mut warnings = Warnings::default();
    let cautions = check::cautions(state, window, settings)?;
    cautions.iter().for_each(|caution| warnings.add(caution));
    if !cautions.is_empty() {
        state.cautions = Some(cautions.into_iter().map(Caution).collect());
    }
    if let Some(closure) = state.closure {
        warnings.add(closure.describe(*state.coverage()?.ages.end()));
    }
    Ok(warnings)
}

/// What a refit would need beside the state and its history. `None` if that is nothing, or it cannot be refitted.
fn record_of(window: &Window, settings: &Settings, state: &MortalityState) -> Option<FitSettings> {
    let is_unusual =
        |method: &FitMethod| matches!(method, FitMethod::LeastSquares | FitMethod::Svd);
    let record = FitSettings {
        first_year: Some(*window.years.start()).filter(|year| *year != window.history.first_year),
        method: settings.method.filter(is_unusual),
        clip_cohorts: settings.clip_cohorts.filter(|count| *count > 0),
        exclude_years: Some(settings.exclude_years.clone()).filter(|years| !years.is_empty()),
        trendless_cohort: settings.trendless_cohort.filter(|is_held| *is_held),
    };
    let can_be_refitted = state.history.is_some() && state.model.family().is_some();
    (can_be_refitted && record != FitSettings::default()).then_some(record)
}

/// A fit that converged to a usable state, and the settings that gave it.
struct Attempt {
    settings: Settings,
    fitted: Fitted,
    state: MortalityState,
}

impl Attempt {
    fn new(window: &Window, settings: Settings, budget: &Budget) -> Result<Self> {
        let fitted = fitters::fit(window, &settings, None, budget)?;
        let mut state = fitted.state();
        complete(&mut state, window, &settings)?;
        state.fit_settings = record_of(window, &settings, &state);
        Ok(Self {
            settings,
            fitted,
            state,
        })
    }

    /// Renshaw-Haberman can trade a trend in k against one in the cohort effect without end. Unless the caller has
    /// chosen, a fit that fails so is made again with that trend held at 0.
    fn with_fallback(
        window: &Window,
        settings: &Settings,
        warnings: &mut Warnings,
        budget: &Budget,
    ) -> Result<Self> {
        let may_constrain =
            settings.model == ModelName::RenshawHaberman && settings.trendless_cohort.is_none();
        // A fault with a pointer lies in a setting or in the data, and no constraint mends it.
        let is_the_fits = |fault: &Fault| fault.pointer.is_empty();
        match Self::new(window, settings.clone(), budget) {
            Err(Error::Invalid(faults)) if may_constrain && faults.iter().all(is_the_fits) => {
                warnings.add(
                    "the fit found no usable optimum with a free cohort effect, so it has the constraint of \
                     `trendless_cohort`: the cohort effect has no linear trend",
                );
                let constrained = Settings {
                    trendless_cohort: Some(true),
                    ..settings.clone()
                };
                Self::new(window, constrained, budget)
            }
            outcome => outcome,
        }
    }
}

/// `history` must be valid.
pub fn calibrate(history: &History, settings: &Settings, budget: &Budget) -> Result<Calibration> {
    settings.check()?;
    let window = Window::new(history, settings)?;
    let mut warnings = Warnings::default();
    let Attempt {
        settings,
        fitted,
        mut state,
    } = Attempt::with_fallback(&window, settings, &mut warnings, budget)?;

    warnings.extend(note_doubts(&mut state, &window, &settings)?);

    let mut uncertainty = None;
    if let Some(terms) = settings.bootstrap {
        let refits = bootstrap::run(terms, &window, &settings, &fitted, budget)?;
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
