//! Fits several models to one history on one footing, and ranks them by fit and by forecast.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::calibrate::{Calibration, calibrate};
use super::check::central_hazards;
use super::settings::{FitMethod, ModelName, Settings};
use super::window::Window;
use crate::base::budget::Budget;
use crate::base::error::{Error, Fault, Result, ensure};
use crate::base::warnings::Warnings;
use crate::mortality::closure::Closure;
use crate::mortality::history::History;
use crate::mortality::models::age_period_cohort::Link;
use crate::mortality::state::MortalityState;

const USUAL_HOLDOUT: u32 = 10;

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct Contest {
    /// The models to fit.
    #[schema(example = json!(["lee_carter", "cbd", "apc"]), min_items = 1, max_items = 20)]
    pub models: Vec<ModelName>,
    /// The first and last age to fit, in years. Default: all of the history's.
    #[schema(example = json!([55, 89]), min_items = 2, max_items = 2)]
    pub ages: Option<[i32; 2]>,
    /// The first and last calendar year to fit. Default: all of the history's.
    #[schema(example = json!([1961, 2011]), min_items = 2, max_items = 2)]
    pub years: Option<[i32; 2]>,
    /// One for every model, so that their criteria compare: `poisson`, `binomial` or `least_squares`. Default `poisson`,
    /// or for a history of rates alone `least_squares`, on their logarithms.
    pub method: Option<FitMethod>,
    /// How many of the oldest, and of the youngest, birth years get no weight. Default 0.
    #[schema(example = 3, maximum = 50)]
    pub clip_cohorts: Option<u32>,
    /// Calendar years that have no weight in any fit, or in the error of any forecast.
    #[serde(default)]
    #[schema(example = json!([2020, 2021]), max_items = 600)]
    pub exclude_years: Vec<i32>,
    /// Death rates past the oldest age. Default: Kannisto's law on 10 ages, to age 120.
    pub closure: Option<Closure>,
    /// How many of the last years a second fit of each model leaves out, and forecasts. Default 10.
    #[schema(example = 10, minimum = 1, maximum = 100)]
    pub holdout_years: Option<u32>,
}

/// How one model did. One that could not be fitted has `errors` alone.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Standing {
    pub model: ModelName,
    /// From 1, for the lowest `bic`.
    pub bic_rank: Option<usize>,
    /// From 1, for the lowest `out_of_sample_error`.
    pub out_of_sample_rank: Option<usize>,
    /// Left out for beta shocks and the gamma model, which maximise no likelihood.
    pub bic: Option<f64>,
    pub aic: Option<f64>,
    pub log_likelihood: Option<f64>,
    pub parameters: Option<usize>,
    pub observations: Option<usize>,
    /// The root mean square, weighted by deaths, of ln(observed / forecast death rate) over the years held out.
    pub out_of_sample_error: Option<f64>,
    /// The mean of the same. It is negative where fewer died than was forecast.
    pub out_of_sample_bias: Option<f64>,
    pub errors: Option<Vec<Fault>>,
    pub warnings: Warnings,
    /// Fitted to all the years.
    #[serde(skip)]
    pub state: Option<MortalityState>,
}

pub struct Standings {
    /// In the order of the request.
    pub models: Vec<Standing>,
    pub method: FitMethod,
    /// The first and last.
    pub holdout: [i32; 2],
}

/// A refusal is one model's own, and leaves the others to go on.
fn alone<T>(outcome: Result<T>) -> Result<std::result::Result<T, Vec<Fault>>> {
    match outcome {
        Err(Error::Invalid(faults)) => Ok(Err(faults)),
        other => other.map(Ok),
    }
}

/// The mean and the root mean square of a state's errors in log death rates, over the kept years from `first_year`.
fn forecast_errors(state: &MortalityState, window: &Window, first_year: i32) -> Result<(f64, f64)> {
    let (mut weights, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for ((year, age), cell) in window.places().zip(&window.cells) {
        let Some(cell) = cell.filter(|cell| year >= first_year && cell.rate.is_normal()) else {
            continue;
        };
        let years_between = year - 1 - state.year.unwrap_or(first_year - 1);
        let error = (cell.rate / central_hazards(state, age, years_between, 1)?[0]).ln();
        let weight = cell.counts.map_or(1.0, |(deaths, _)| deaths);
        weights += weight;
        sum += weight * error;
        squares += weight * error * error;
    }
    ensure!(
        (squares / weights).is_finite(),
        "",
        "the years held out have no death rates that the forecast can be measured on"
    );
    Ok((sum / weights, (squares / weights).sqrt()))
}

impl Contest {
    fn settings(&self, model: ModelName, method: FitMethod) -> Settings {
        let has_likelihood = !matches!(model, ModelName::BetaShock | ModelName::Gamma);
        let link = (method == FitMethod::LeastSquares).then_some(Link::Log);
        Settings {
            ages: self.ages,
            years: self.years,
            method: has_likelihood.then_some(method),
            link: link.filter(|_| has_likelihood),
            clip_cohorts: self.clip_cohorts.filter(|_| has_likelihood),
            exclude_years: self.exclude_years.clone(),
            closure: self.closure,
            ..Settings::of(model)
        }
    }

    fn method_for(&self, history: &History) -> Result<FitMethod> {
        let method = self.method.unwrap_or(match history.deaths {
            Some(_) => FitMethod::Poisson,
            None => FitMethod::LeastSquares,
        });
        ensure!(
            !matches!(method, FitMethod::Svd | FitMethod::Moments),
            "/method",
            "every model is fitted one way: by poisson, binomial or least_squares"
        );
        ensure!(
            history.deaths.is_some() || method == FitMethod::LeastSquares,
            "/method",
            "maximum likelihood needs deaths and exposures, but the history has rates alone; use least_squares"
        );
        Ok(method)
    }

    /// `history` must be valid.
    pub fn run(&self, history: &History, budget: &Budget) -> Result<Standings> {
        for (index, model) in self.models.iter().enumerate() {
            ensure!(
                !self.models[..index].contains(model),
                format!("/models/{index}"),
                "this model is listed twice"
            );
        }
        let method = self.method_for(history)?;
        let window = Window::new(history, &self.settings(self.models[0], method))?;
        let held_out = self.holdout_years.unwrap_or(USUAL_HOLDOUT) as usize;
        let kept = &window.kept_years;
        ensure!(
            kept.len() >= held_out + 3,
            "/holdout_years",
            "holding out {held_out} of {} years leaves fewer than the 3 that a fit needs",
            kept.len()
        );
        let first_held_out = kept[kept.len() - held_out];
        let mut models = budget.map_stage(1.0, self.models.len(), |index| {
            let settings = self.settings(self.models[index], method);
            Standing::of(&window, settings, first_held_out, budget)
        })?;
        rank(&mut models, |one| (one.bic, &mut one.bic_rank));
        rank(&mut models, |one| {
            (one.out_of_sample_error, &mut one.out_of_sample_rank)
        });
        Ok(Standings {
            models,
            method,
            holdout: [first_held_out, window.last_kept_year()],
        })
    }
}

/// `field` gives a model's score, if it has one, and where its rank goes.
fn rank(
    models: &mut [Standing],
    field: impl Fn(&mut Standing) -> (Option<f64>, &mut Option<usize>),
) {
    let scores: Vec<f64> = models.iter_mut().filter_map(|one| field(one).0).collect();
    for (score, rank) in models.iter_mut().map(field) {
        *rank = score.map(|own| 1 + scores.iter().filter(|other| **other < own).count());
    }
}

impl Standing {
    fn of(
        window: &Window,
        settings: Settings,
        first_held_out: i32,
        budget: &Budget,
    ) -> Result<Self> {
        let outcome = alone(calibrate(window.history, &settings, budget))?;
        let whole: Option<&Calibration> = outcome.as_ref().ok();
        let by_likelihood = whole
            .map(|whole| &whole.fit.goodness)
            .filter(|_| settings.method.is_some());
        let mut warnings = whole
            .map(|whole| whole.warnings.clone())
            .unwrap_or_default();

        let mut earlier = Settings {
            years: Some([*window.years.start(), first_held_out - 1]),
            ..settings.clone()
        };
        earlier.exclude_years.retain(|year| *year < first_held_out);
        let forecast = |_| {
            let state = calibrate(window.history, &earlier, budget)?.state;
            forecast_errors(&state, window, first_held_out)
        };
        let errors = match whole.map(forecast).transpose() {
            Err(refusal @ Error::Invalid(_)) => {
                warnings.add(format!(
                    "without the years held out it has no forecast: {refusal}"
                ));
                None
            }
            other => other?,
        };
        Ok(Self {
            model: settings.model,
            bic_rank: None,
            out_of_sample_rank: None,
            bic: by_likelihood.map(|fit| fit.bic),
            aic: by_likelihood.map(|fit| fit.aic),
            log_likelihood: by_likelihood.map(|fit| fit.log_likelihood),
            parameters: by_likelihood.map(|fit| fit.parameters),
            observations: by_likelihood.map(|fit| fit.observations),
            out_of_sample_error: errors.map(|(_, size)| size),
            out_of_sample_bias: errors.map(|(bias, _)| bias),
            state: whole.map(|whole| whole.state.clone()),
            errors: outcome.err(),
            warnings,
        })
    }
}
