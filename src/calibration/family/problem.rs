//! Poses a model's fit: its observations, its parameters, and the constraints that make them unique.

use super::newton::{Constraint, Layout, Observation, Problem};
use crate::base::error::{Result, ensure, invalid};
use crate::calibration::likelihood::Likelihood;
use crate::calibration::settings::{FitMethod, ModelName, Settings};
use crate::calibration::window::Window;
use crate::mortality::models::age_period_cohort::{Link, age_terms, plat_terms};

/// What sets the members of the family apart.
struct Form {
    levels: bool,
    fitted_loadings: bool,
    factors: usize,
    /// The powers of birth year that the cohort effect is orthogonal to; 0 for no cohort effect.
    cohort_constraints: usize,
}

impl Form {
    fn of(model: ModelName, settings: &Settings) -> Self {
        let lee_carter = Self {
            levels: true,
            fitted_loadings: true,
            factors: 1,
            cohort_constraints: 0,
        };
        let apc = Self {
            fitted_loadings: false,
            cohort_constraints: 2,
            ..lee_carter
        };
        let cbd = Self {
            levels: false,
            fitted_loadings: false,
            factors: 2,
            cohort_constraints: 0,
        };
        match model {
            ModelName::RenshawHaberman => Self {
                cohort_constraints: 1 + usize::from(settings.trendless_cohort == Some(true)),
                ..lee_carter
            },
            ModelName::Apc => apc,
            ModelName::Cbd => cbd,
            ModelName::M7 => Self {
                factors: 3,
                cohort_constraints: 3,
                ..cbd
            },
            ModelName::Plat | ModelName::Plat3 => Self {
                factors: 2 + usize::from(model == ModelName::Plat3),
                cohort_constraints: 3,
                ..apc
            },
            _ => lee_carter,
        }
    }
}

pub fn method_and_link(window: &Window, settings: &Settings) -> Result<(FitMethod, Link)> {
    let usual = match (settings.method, settings.model) {
        (Some(FitMethod::Poisson | FitMethod::Svd), _) => Link::Log,
        (Some(FitMethod::Binomial), _) | (_, ModelName::Cbd | ModelName::M7) => Link::Logit,
        _ => Link::Log,
    };
    let link = settings.link.unwrap_or(usual);
    let method = settings.method.unwrap_or(if link == Link::Log {
        FitMethod::Poisson
    } else {
        FitMethod::Binomial
    });
    let either_link = settings.method.is_none() || method == FitMethod::LeastSquares;
    ensure!(
        link == usual || either_link,
        "/link",
        "poisson and svd go with the log link, and binomial with the logit"
    );
    ensure!(
        method != FitMethod::Svd || settings.model == ModelName::LeeCarter,
        "/method",
        "svd fits Lee-Carter alone"
    );
    ensure!(
        method != FitMethod::Svd || settings.clip_cohorts.unwrap_or(0) == 0,
        "/clip_cohorts",
        "svd needs every cell, so it cannot clip cohorts"
    );
    ensure!(
        window.history.deaths.is_some()
            || matches!(method, FitMethod::Svd | FitMethod::LeastSquares),
        "/method",
        "maximum likelihood needs deaths and exposures, but the history has rates alone; use least_squares, or svd for Lee-Carter"
    );
    Ok((method, link))
}

/// The problem, and the birth year of its first cohort.
pub fn pose(
    window: &Window,
    model: ModelName,
    settings: &Settings,
    method: FitMethod,
    link: Link,
) -> Result<(Problem, i32)> {
    let form = Form::of(model, settings);
    let likelihood = match method {
        FitMethod::Poisson => Likelihood::Poisson,
        FitMethod::Binomial => Likelihood::Binomial,
        _ => Likelihood::Gaussian,
    };
    let ages = window.age_count();
    let years = window.kept_years.len();
    if form.cohort_constraints > 0 {
        check_cohorts_link_years(window, &form)?;
    }
    let mut observations = observe(window, settings, method, likelihood, link)?;
    let first_cohort = observations.iter().map(|at| at.cohort).min().unwrap_or(0);
    observations
        .iter_mut()
        .for_each(|at| at.cohort -= first_cohort);
    let cohorts = observations
        .iter()
        .map(|at| at.cohort + 1)
        .max()
        .unwrap_or(0);
    let mut next = 0;
    let mut take = |count: usize, present: bool| {
        let range = next..next + if present { count } else { 0 };
        next = range.end;
        range
    };
    let levels = take(ages, form.levels);
    let loadings = take(ages, form.fitted_loadings);
    let indices: Vec<_> = (0..form.factors).map(|_| take(years, true)).collect();
    let layout = Layout {
        levels,
        loadings,
        indices,
        cohorts: take(cohorts, form.cohort_constraints > 0),
    };
    let constraint = |text, range: &std::ops::Range<usize>, power| Constraint {
        text,
        range: range.clone(),
        power,
    };
    let mut constraints: Vec<_> = form
        .fitted_loadings
        .then(|| constraint("b sums to 1", &layout.loadings, 0))
        .into_iter()
        .collect();
    let texts = if form.factors == 1 {
        ["k sums to 0", "", ""]
    } else {
        ["k1 sums to 0", "k2 sums to 0", "k3 sums to 0"]
    };
    constraints.extend(
        layout
            .indices
            .iter()
            .zip(texts)
            .filter(|_| form.levels)
            .map(|(range, text)| constraint(text, range, 0)),
    );
    let texts = [
        "the cohort effect sums to 0",
        "the cohort effect has no linear trend",
        "the cohort effect has no quadratic trend",
    ];
    constraints.extend(
        texts
            .into_iter()
            .zip(0..)
            .take(form.cohort_constraints)
            .map(|(text, power)| constraint(text, &layout.cohorts, power)),
    );
    let age_terms = match model {
        ModelName::Plat | ModelName::Plat3 => plat_terms(ages, form.factors),
        _ => age_terms(ages, form.factors),
    };
    let problem = Problem {
        layout,
        age_terms,
        constraints,
        likelihood,
        observations,
    };
    let first_birth_year = window.first_kept_year() - window.ages.end() + first_cohort as i32;
    check_identifiable(&problem, window, first_birth_year)?;
    Ok((problem, first_birth_year))
}

/// The cells that have weight, with cohorts counted from the oldest one of the first kept year.
fn observe(
    window: &Window,
    settings: &Settings,
    method: FitMethod,
    likelihood: Likelihood,
    link: Link,
) -> Result<Vec<Observation>> {
    let clip = settings.clip_cohorts.unwrap_or(0) as i32;
    let earliest_birth = window.first_kept_year() - window.ages.end();
    let latest_birth = window.last_kept_year() - window.ages.start();
    let weighted_births = earliest_birth + clip..=latest_birth - clip;
    let mut observations = vec![];
    for (year_position, &year) in window.kept_years.iter().enumerate() {
        for (age_position, age) in window.ages.clone().enumerate() {
            let birth_year = year - age;
            if !weighted_births.contains(&birth_year) {
                continue;
            }
            let cell = window.cells[window.position(year, age)];
            let datum = cell.and_then(|cell| likelihood.datum(&cell, link));
            let found = match cell {
                None => "missing",
                Some(cell) if cell.rate == 0.0 => "zero",
                Some(_) => "certain death",
            };
            let can_be_left_out =
                likelihood != Likelihood::Gaussian || (cell.is_none() && method != FitMethod::Svd);
            ensure!(
                datum.is_some() || can_be_left_out,
                "/method",
                "the rate at age {age} in {year} is {found}, which this method cannot take the logarithm of; \
                 narrow `ages` or `years`, or use `method` poisson"
            );
            observations.extend(datum.map(|datum| Observation {
                age: age_position,
                year: year_position,
                cohort: (birth_year - earliest_birth) as usize,
                datum,
            }));
        }
    }
    Ok(observations)
}

/// Only cohorts seen on both sides of a gap tell a move in the indices across it from one in the cohort effect, and
/// it takes one such cohort for each index.
fn check_cohorts_link_years(window: &Window, form: &Form) -> Result<()> {
    for pair in window.kept_years.windows(2) {
        let (before, after) = (pair[0], pair[1]);
        let step = (after - before) as usize;
        let shared_cohorts = window.age_count().saturating_sub(step);
        ensure!(
            step == 1 || shared_cohorts >= form.factors,
            "/exclude_years",
            "{shared_cohorts} birth years are seen in both {before} and {after}, and this model needs {} to tell \
             its cohort effect from its trend; fit more ages, or exclude fewer years",
            form.factors
        );
    }
    // With every second year alone, an effect of odd birth years is also one of odd ages.
    let has_neighbours = window.kept_years.iter().any(|year| window.keeps(year + 1));
    ensure!(
        has_neighbours,
        "/exclude_years",
        "a model with a cohort effect needs two consecutive years to be left"
    );
    Ok(())
}

/// A parameter with no deaths behind it would run off to minus infinity.
fn check_identifiable(problem: &Problem, window: &Window, first_birth_year: i32) -> Result<()> {
    let free = problem.size().saturating_sub(problem.constraints.len());
    let cells = problem.observations.len();
    let layout = &problem.layout;
    ensure!(
        cells >= free && window.age_count() >= layout.indices.len(),
        "/ages",
        "{cells} cells cannot fix this model's {free} parameters; fit more ages or years"
    );
    let check = |name: &str, labels: &[i32], position: fn(&Observation) -> usize| {
        let count = labels.len();
        let mut informed = vec![false; count];
        for at in problem
            .observations
            .iter()
            .filter(|at| count > 0 && at.datum.outcome != 0.0)
        {
            informed[position(at)] = true;
        }
        let Some(empty) = informed.iter().position(|informed| !informed) else {
            return Ok(());
        };
        Err(invalid(
            "/ages",
            format!(
                "{name} {} has no deaths to fit; change `ages`, `years` or `clip_cohorts`",
                labels[empty]
            ),
        ))
    };
    let ages: Vec<i32> = window.ages.clone().take(layout.levels.len()).collect();
    let birth_years: Vec<i32> = (first_birth_year..).take(layout.cohorts.len()).collect();
    check("age", &ages, |at| at.age)?;
    check("year", &window.kept_years, |at| at.year)?;
    check("birth year", &birth_years, |at| at.cohort)
}
