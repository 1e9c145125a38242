//! One fit of a model of the family: from a window of data to its parameters.

use super::newton::{MOST_ITERATIONS, Solution};
use super::problem::{method_and_link, pose};
use super::starts::{crude_start, nested_starts, weighted_starts};
use super::time_series::{cohort_process, random_walk, through_every_year};
use crate::base::budget::Budget;
use crate::base::error::{Result, invalid};
use crate::calibration::fitted::{Fitted, Resampling};
use crate::calibration::settings::{FitMethod, ModelName, Settings};
use crate::calibration::window::Window;
use crate::mortality::models::age_period_cohort::{
    AgeLevels, AgeRange, Apc, Cbd, Index, LeeCarter, M7, Plat, RenshawHaberman,
};
use crate::mortality::state::Model;
use crate::numerics::random::Stream;

/// Where the iteration starts.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    Afresh,
    /// The solution on nearly the same data.
    From(&'a [f64]),
    /// Several places, for a Lee-Carter term whose signal is too weak to have one peak.
    Scattered,
}

pub fn fit(
    window: &Window,
    settings: &Settings,
    resampling: Resampling,
    budget: &Budget,
) -> Result<Fitted> {
    let (method, _) = method_and_link(window, settings)?;
    let (original, mut stream) = resampling.unzip();
    let resampled = original
        .zip(stream.as_deref_mut())
        .map(|(original, stream)| match method {
            FitMethod::Poisson | FitMethod::Binomial => window.with_new_deaths(stream),
            _ => window.with_new_errors(&original.hazards, stream),
        });
    let window = resampled.as_ref().unwrap_or(window);
    let start = original.map_or(Start::Afresh, |original| Start::From(&original.solution));
    fit_from(window, settings, start, stream, budget)
}

/// A Lee-Carter term for what another has left unexplained.
pub fn fit_departure(window: &Window, settings: &Settings, budget: &Budget) -> Result<Fitted> {
    fit_from(window, settings, Start::Scattered, None, budget)
}

/// With a `stream`, the steps of the indices are resampled.
pub fn fit_from(
    window: &Window,
    settings: &Settings,
    start: Start,
    stream: Option<&mut Stream>,
    budget: &Budget,
) -> Result<Fitted> {
    let (method, link) = method_and_link(window, settings)?;
    let (problem, first_birth_year) = pose(window, settings.model, settings, method, link)?;
    let starts = match start {
        Start::From(solution) if method != FitMethod::Svd && solution.len() == problem.size() => {
            vec![solution.to_vec()]
        }
        Start::Scattered => weighted_starts(&problem, budget)?,
        _ if settings.model == ModelName::RenshawHaberman => {
            nested_starts(&problem, window, settings, method, link, budget)?
        }
        _ => vec![crude_start(&problem, window.age_count())?],
    };
    let solve = |parameters| {
        if method == FitMethod::Svd {
            Ok(Some(Solution {
                parameters,
                deviance: 0.0,
                iterations: 0,
            }))
        } else {
            problem.solve(parameters, budget)
        }
    };
    let solutions: Vec<Option<Solution>> = starts.into_iter().map(solve).collect::<Result<_>>()?;
    let Some(Solution {
        parameters,
        iterations,
        ..
    }) = solutions
        .into_iter()
        .flatten()
        .min_by(|one, other| one.deviance.total_cmp(&other.deviance))
    else {
        let could_constrain =
            settings.model == ModelName::RenshawHaberman && settings.trendless_cohort != Some(true);
        let remedy = if could_constrain {
            "`trendless_cohort`, "
        } else {
            ""
        };
        return Err(invalid(
            "",
            format!(
                "the fit did not converge in {MOST_ITERATIONS} iterations; try {remedy}other `ages` or `years`, or `clip_cohorts`"
            ),
        ));
    };
    let layout = &problem.layout;
    let mut hazards = vec![None; window.cells.len()];
    for (at, predictor) in problem
        .observations
        .iter()
        .zip(problem.predictors(&parameters))
    {
        let year = window.kept_years[at.year];
        let age = window.ages.start() + at.age as i32;
        hazards[window.position(year, age)] = Some(link.hazard(predictor));
    }
    let series: Vec<Vec<f64>> = layout
        .indices
        .iter()
        .map(|range| parameters[range.clone()].to_vec())
        .collect();
    let indices = random_walk(&series, window, stream);
    let period_indices = series
        .iter()
        .zip(&indices.drift)
        .map(|(index, drift)| through_every_year(index, *drift, window))
        .collect();
    let index = Index {
        k: indices.k[0],
        drift: indices.drift[0],
        volatility: indices.covariance[0][0].sqrt(),
    };
    let first_age = *window.ages.start() as u32;
    let last_age = *window.ages.end() as u32;
    let levels = AgeLevels {
        first_age,
        a: parameters[layout.levels.clone()].to_vec(),
    };
    let cohort = |differenced: bool| {
        cohort_process(
            first_birth_year,
            &parameters[layout.cohorts.clone()],
            differenced,
        )
    };
    let lee_carter = || LeeCarter {
        levels: levels.clone(),
        b: parameters[layout.loadings.clone()].to_vec(),
        index: index.clone(),
        link: Some(link),
    };
    let cbd = || Cbd {
        ages: AgeRange {
            first_age,
            last_age,
        },
        indices: indices.clone(),
        link,
    };
    let model = match settings.model {
        ModelName::RenshawHaberman => Model::RenshawHaberman(RenshawHaberman {
            period: lee_carter(),
            cohort: cohort(true)?,
        }),
        ModelName::Apc => Model::Apc(Apc {
            levels,
            index,
            cohort: cohort(true)?,
            link,
        }),
        ModelName::Cbd => Model::Cbd(cbd()),
        ModelName::M7 => Model::M7(M7 {
            period: cbd(),
            cohort: cohort(false)?,
        }),
        ModelName::Plat | ModelName::Plat3 => Model::Plat(Plat {
            levels,
            indices,
            cohort: cohort(false)?,
            link,
        }),
        _ => Model::LeeCarter(lee_carter()),
    };
    Ok(Fitted {
        model,
        year: window.last_kept_year(),
        method,
        link: Some(link),
        constraints: problem
            .constraints
            .iter()
            .map(|constraint| constraint.text.to_owned())
            .collect(),
        iterations,
        period_indices: Some(period_indices),
        parameters: problem.size() - problem.constraints.len(),
        hazards,
        solution: parameters,
    })
}
