//! Fits Lee-Carter, Renshaw-Haberman, APC, CBD, M7 and Plat.

use nalgebra::DMatrix;

use super::goodness::Likelihood;
use super::newton::{Constraint, Layout, MOST_ITERATIONS, Observation, Problem, Solution};
use super::time_series::{cohort_process, random_walk};
use super::window::Window;
use super::{FitMethod, Fitted, ModelName, Resampling, Settings};
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure, invalid};
use crate::mortality::models::age_period_cohort::{
    AgeLevels, AgeRange, Apc, Cbd, Index, LeeCarter, Link, M7, Plat, RenshawHaberman, age_terms,
};
use crate::mortality::state::Model;
use crate::numerics::statistics::Moments;
use crate::numerics::{add_scaled, dot};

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
        let (levels, fitted_loadings, factors, cohort_constraints) = match model {
            ModelName::RenshawHaberman => (
                true,
                true,
                1,
                1 + usize::from(settings.trendless_cohort == Some(true)),
            ),
            ModelName::Apc => (true, false, 1, 2),
            ModelName::Cbd => (false, false, 2, 0),
            ModelName::M7 => (false, false, 3, 3),
            ModelName::Plat => (true, false, 2, 3),
            _ => (true, true, 1, 0),
        };
        Self {
            levels,
            fitted_loadings,
            factors,
            cohort_constraints,
        }
    }
}

fn method_and_link(window: &Window, settings: &Settings) -> Result<(FitMethod, Link)> {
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
fn pose(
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
    let (ages, years, clip) = (
        window.age_count(),
        window.year_count(),
        settings.clip_cohorts.unwrap_or(0) as usize,
    );
    let mut observations = vec![];
    for (position, ((calendar_year, true_age), cell)) in
        window.places().zip(&window.cells).enumerate()
    {
        let (year, age, datum) = (
            position / ages,
            position % ages,
            cell.and_then(|cell| likelihood.datum(&cell, link)),
        );
        let cohort = year + ages - 1 - age;
        if cohort < clip || cohort + clip >= ages + years - 1 {
            continue;
        }
        let found = cell.map_or("missing", |cell| {
            if cell.rate == 0.0 {
                "zero"
            } else {
                "certain death"
            }
        });
        ensure!(
            datum.is_some()
                || likelihood != Likelihood::Gaussian
                || (cell.is_none() && method != FitMethod::Svd),
            "/method",
            "the rate at age {true_age} in {calendar_year} is {found}, which this method cannot take the logarithm of; \
             narrow `ages` or `years`, or use `method` poisson"
        );
        observations.extend(datum.map(|datum| Observation {
            age,
            year,
            cohort,
            datum,
        }));
    }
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
    let (levels, loadings) = (take(ages, form.levels), take(ages, form.fitted_loadings));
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
        ["k sums to 0", ""]
    } else {
        ["k1 sums to 0", "k2 sums to 0"]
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
    let age_terms = age_terms(
        ages,
        form.factors,
        if model == ModelName::Plat { -1.0 } else { 1.0 },
    );
    let problem = Problem {
        layout,
        age_terms,
        constraints,
        likelihood,
        observations,
    };
    let first_birth_year = window.years.start() - window.ages.end() + first_cohort as i32;
    check_identifiable(&problem, window, first_birth_year)?;
    Ok((problem, first_birth_year))
}

/// A parameter with no deaths behind it would run off to minus infinity.
fn check_identifiable(problem: &Problem, window: &Window, first_birth_year: i32) -> Result<()> {
    let (free, cells, layout) = (
        problem.size().saturating_sub(problem.constraints.len()),
        problem.observations.len(),
        &problem.layout,
    );
    ensure!(
        cells >= free && window.age_count() >= layout.indices.len(),
        "/ages",
        "{cells} cells cannot fix this model's {free} parameters; fit more ages or years"
    );
    let check = |name: &str, count: usize, first: i32, position: fn(&Observation) -> usize| {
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
                first + empty as i32
            ),
        ))
    };
    check("age", layout.levels.len(), *window.ages.start(), |at| {
        at.age
    })?;
    check("year", window.year_count(), *window.years.start(), |at| {
        at.year
    })?;
    check("birth year", layout.cohorts.len(), first_birth_year, |at| {
        at.cohort
    })
}

/// Crude rates, and for fitted loadings their first singular vectors: the plain Lee-Carter solution.
fn crude_start(problem: &Problem, ages: usize) -> Result<Vec<f64>> {
    let (layout, mut parameters) = (&problem.layout, vec![0.0; problem.size()]);
    let crude = |at: &Observation| match problem.likelihood {
        Likelihood::Gaussian => at.datum.outcome,
        _ => ((at.datum.outcome + 0.5) / (at.datum.size + 1.0)).ln(),
    };
    if layout.levels.is_empty() {
        // Each year's indices, by regressing what the earlier factors leave on the next one.
        for of_year in problem
            .observations
            .chunk_by(|one, other| one.year == other.year)
        {
            let mut left: Vec<f64> = of_year.iter().map(crude).collect();
            for (factor, index) in layout.indices.iter().enumerate() {
                let terms: Vec<f64> = of_year
                    .iter()
                    .map(|at| problem.age_terms[at.age][factor])
                    .collect();
                let slope = dot(&terms, &left) / dot(&terms, &terms).max(1e-12);
                add_scaled(&mut left, -slope, &terms);
                parameters[index.start + of_year[0].year] = slope;
            }
        }
        return Ok(parameters);
    }
    for (age, level) in parameters[..ages].iter_mut().enumerate() {
        *level = Moments::of(
            problem
                .observations
                .iter()
                .filter(|at| at.age == age)
                .map(crude),
        )
        .mean;
    }
    if !layout.loadings.is_empty() {
        let mut centred = DMatrix::zeros(ages, layout.indices[0].len());
        problem
            .observations
            .iter()
            .for_each(|at| centred[(at.age, at.year)] = crude(at) - parameters[at.age]);
        let eigen = (&centred * centred.transpose()).symmetric_eigen();
        let shape = eigen.eigenvectors.column(eigen.eigenvalues.imax());
        let usable = eigen.eigenvalues.max() > 1e-20 && shape.sum().abs() > 1e-6;
        ensure!(
            usable,
            "/ages",
            "the rates have no common movement over time, so there is no b that sums to 1"
        );
        parameters[layout.loadings.clone()].copy_from_slice((shape / shape.sum()).as_slice());
        parameters[layout.indices[0].clone()]
            .copy_from_slice((centred.tr_mul(&shape) * shape.sum()).as_slice());
    }
    Ok(parameters)
}

/// Renshaw-Haberman has several peaks, so it starts from both models that it contains, and keeps the better result.
fn nested_starts(
    problem: &Problem,
    window: &Window,
    settings: &Settings,
    (method, link): (FitMethod, Link),
    budget: &Budget,
) -> Result<Vec<Vec<f64>>> {
    let (ages, layout, mut starts) = (window.age_count(), &problem.layout, vec![]);
    for model in [ModelName::LeeCarter, ModelName::Apc] {
        let nested = pose(window, model, settings, method, link)?.0;
        let Some(Solution { parameters, .. }) =
            nested.solve(crude_start(&nested, ages)?, budget)?
        else {
            continue;
        };
        let mut start = parameters;
        if model == ModelName::Apc {
            start.splice(ages..ages, vec![1.0 / ages as f64; ages]);
            start[layout.indices[0].clone()]
                .iter_mut()
                .for_each(|index| *index *= ages as f64);
        }
        start.resize(problem.size(), 0.0);
        starts.push(start);
    }
    Ok(starts)
}

pub fn fit(
    window: &Window,
    settings: &Settings,
    resampling: Resampling,
    budget: &Budget,
) -> Result<Fitted> {
    let (method, link) = method_and_link(window, settings)?;
    let (original, mut stream) = resampling.unzip();
    let resampled = original
        .zip(stream.as_deref_mut())
        .map(|(original, stream)| match method {
            FitMethod::Poisson | FitMethod::Binomial => window.with_new_deaths(stream),
            _ => window.with_new_errors(&original.hazards, stream),
        });
    let window = resampled.as_ref().unwrap_or(window);
    let (problem, first_birth_year) = pose(window, settings.model, settings, method, link)?;
    let starts = match original {
        Some(original) if method != FitMethod::Svd && original.solution.len() == problem.size() => {
            vec![original.solution.clone()]
        }
        _ if settings.model == ModelName::RenshawHaberman => {
            nested_starts(&problem, window, settings, (method, link), budget)?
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
        let remedy = if settings.model == ModelName::RenshawHaberman {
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
    let (layout, mut hazards) = (&problem.layout, vec![None; window.cells.len()]);
    for (at, predictor) in problem
        .observations
        .iter()
        .zip(problem.predictors(&parameters))
    {
        hazards[at.year * window.age_count() + at.age] = Some(link.hazard(predictor));
    }
    let period_indices: Vec<Vec<f64>> = layout
        .indices
        .iter()
        .map(|range| parameters[range.clone()].to_vec())
        .collect();
    let indices = random_walk(&period_indices, window, stream);
    let index = Index {
        k: indices.k[0],
        drift: indices.drift[0],
        volatility: indices.covariance[0][0].sqrt(),
    };
    let (first_age, last_age) = (*window.ages.start() as u32, *window.ages.end() as u32);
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
        ModelName::Plat => Model::Plat(Plat {
            levels,
            indices,
            cohort: cohort(false)?,
            link,
        }),
        _ => Model::LeeCarter(lee_carter()),
    };
    Ok(Fitted {
        model,
        year: window.kept_years[window.kept_years.len() - 1],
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
