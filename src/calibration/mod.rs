//! From a history to a mortality state. No fit has a random start, and one that does not converge is an error.

mod beta_shock;
mod bootstrap;
mod family;
mod gamma;
mod goodness;
mod newton;
mod time_series;
mod window;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use self::bootstrap::{Bootstrap, Uncertainty};
use self::goodness::Goodness;
use self::window::Window;
use crate::base::budget::Budget;
use crate::base::calendar::day_after;
use crate::base::document::Document;
use crate::base::error::{Locate, Result, ensure};
use crate::base::warnings::Warnings;
use crate::mortality::closure::Closure;
use crate::mortality::history::History;
use crate::mortality::models::age_period_cohort::Link;
use crate::mortality::state::{Model, MortalityState};
use crate::numerics::random::Stream;

/// The model to fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ModelName {
    BetaShock,
    Gamma,
    LeeCarter,
    RenshawHaberman,
    Apc,
    Cbd,
    M7,
    Plat,
}

/// `poisson` and `binomial` are maximum likelihood on the log and logit links, and need deaths and exposures.
/// `least_squares` on the link's scale, and `svd` for Lee-Carter, need rates alone. Beta shocks and the gamma
/// model are fitted by `moments`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FitMethod {
    Poisson,
    Binomial,
    LeastSquares,
    Svd,
    Moments,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct Settings {
    /// The model to fit.
    pub model: ModelName,
    /// The first and last age to fit, in years. Default: all of the history's.
    #[schema(example = json!([55, 89]), min_items = 2, max_items = 2)]
    pub ages: Option<[i32; 2]>,
    /// The first and last calendar year to fit. Default: all of the history's.
    #[schema(example = json!([1961, 2011]), min_items = 2, max_items = 2)]
    pub years: Option<[i32; 2]>,
    /// Default: maximum likelihood, or `moments` for beta shocks and the gamma model.
    pub method: Option<FitMethod>,
    /// Default: that of the method, or else `logit` for CBD and M7 and `log` for the others.
    pub link: Option<Link>,
    /// How many of the oldest, and of the youngest, birth years get no weight. Default 0.
    #[schema(example = 3, maximum = 50)]
    pub clip_cohorts: Option<u32>,
    /// Calendar years that set neither the trend, nor the volatility, nor the level that forecasts start from.
    #[serde(default)]
    #[schema(example = json!([2020, 2021]), max_items = 600)]
    pub exclude_years: Vec<i32>,
    /// Renshaw-Haberman: also hold the cohort effect free of trend, which helps it to converge. Default false.
    #[schema(example = false)]
    pub trendless_cohort: Option<bool>,
    /// Beta shocks: the user's own view of the mean yearly factor on the hazard. Default: the sample mean.
    #[schema(example = 0.98, exclusive_minimum = 0, exclusive_maximum = 2)]
    pub mean: Option<f64>,
    /// Beta shocks: also fit a shock for each cohort age, and not only one for all the ages pooled. Default false.
    #[schema(example = false)]
    pub by_age: Option<bool>,
    /// Gamma: fit theta to the variance about the trend, and not about the mean. Default false.
    #[schema(example = false)]
    pub remove_trend: Option<bool>,
    /// Death rates past the oldest age. Default: Kannisto's law on 10 ages, to age 120.
    pub closure: Option<Closure>,
    /// Measures parameter uncertainty by refitting.
    pub bootstrap: Option<Bootstrap>,
}

impl Settings {
    /// A setting that the model would not use is refused, since its sender expects it to matter.
    fn check(&self) -> Result<()> {
        let (beta, gamma) = (
            self.model == ModelName::BetaShock,
            self.model == ModelName::Gamma,
        );
        for (field, given, applies) in [
            ("link", self.link.is_some(), !beta && !gamma),
            ("clip_cohorts", self.clip_cohorts.is_some(), !beta && !gamma),
            (
                "method",
                self.method.is_some(),
                (self.method == Some(FitMethod::Moments)) == (beta || gamma),
            ),
            (
                "trendless_cohort",
                self.trendless_cohort.is_some(),
                self.model == ModelName::RenshawHaberman,
            ),
            ("mean", self.mean.is_some(), beta),
            ("by_age", self.by_age.is_some(), beta),
            ("remove_trend", self.remove_trend.is_some(), gamma),
        ] {
            ensure!(
                !given || applies,
                format!("/{field}"),
                "this {field} does not apply to the model chosen"
            );
        }
        Ok(())
    }
}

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

/// What each model's fitter returns.
struct Fitted {
    model: Model,
    /// The state's `year`.
    year: i32,
    method: FitMethod,
    link: Option<Link>,
    constraints: Vec<String>,
    iterations: usize,
    period_indices: Option<Vec<Vec<f64>>>,
    parameters: usize,
    /// The fitted hazard of each cell of the window that had weight.
    hazards: Vec<Option<f64>>,
    /// The iteration's solution, from which a refit can start.
    solution: Vec<f64>,
}

impl Fitted {
    fn by_moments(model: Model, year: i32, parameters: usize, hazards: Vec<Option<f64>>) -> Self {
        let (method, constraints, solution) = (FitMethod::Moments, vec![], vec![]);
        Self {
            model,
            year,
            method,
            link: None,
            constraints,
            iterations: 0,
            period_indices: None,
            parameters,
            hazards,
            solution,
        }
    }
}

/// A bootstrap's draw: the original fit, and the random numbers to resample with.
type Resampling<'a> = Option<(&'a Fitted, &'a mut Stream)>;

fn fit(
    window: &Window,
    settings: &Settings,
    resampling: Resampling,
    budget: &Budget,
) -> Result<Fitted> {
    budget.spend(20.0 * window.cells.len() as f64)?;
    match settings.model {
        ModelName::BetaShock => beta_shock::fit(window, settings, resampling),
        ModelName::Gamma => gamma::fit(window, settings, resampling),
        _ => family::fit(window, settings, resampling, budget),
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
    let fitted = fit(&window, settings, None, budget)?;
    let mut state = MortalityState {
        year: Some(fitted.year),
        ..MortalityState::of(fitted.model.clone())
    };
    state.stamp.as_of = Some(day_after(
        window.years.end() + history.period_length.unwrap_or(1) as i32 / 2,
    ));
    state.history = history.stamp.address();
    let last_age = *state.coverage()?.ages.end();
    state.closure = Some(
        settings
            .closure
            .unwrap_or(Closure::standard_after(last_age)),
    );
    state.validate().edit_faults(|fault| {
        if !fault.pointer.starts_with("/closure") {
            fault.detail = format!("the fitted state is not usable: {}", fault.detail);
            fault.pointer.clear();
        }
    })?;
    let mut warnings = Warnings::default();
    if let Some(closure) = state.closure {
        warnings.add(closure.describe(last_age));
    }
    let refits = settings
        .bootstrap
        .map(|bootstrap| bootstrap.run(&window, settings, &fitted, budget))
        .transpose()?;
    let (replicates, bootstrap) = refits.unzip();
    state.replicates = replicates.map(Arc::new);
    let goodness = Goodness::of(&window, &fitted);
    let Fitted {
        method,
        link,
        constraints,
        iterations,
        period_indices,
        ..
    } = fitted;
    let (ages, years) = (
        [*window.ages.start(), *window.ages.end()],
        [*window.years.start(), *window.years.end()],
    );
    let fit = Fit {
        model: settings.model,
        method,
        link,
        ages,
        years,
        constraints,
        converged: true,
        iterations,
        period_indices,
        goodness,
    };
    Ok(Calibration {
        fit,
        state,
        bootstrap,
        warnings,
    })
}

#[cfg(test)]
mod tests;
