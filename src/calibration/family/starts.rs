//! Where the iteration starts.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use super::newton::{Observation, Problem, Solution};
use super::problem::pose;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::calibration::likelihood::Likelihood;
use crate::calibration::settings::{FitMethod, ModelName, Settings};
use crate::calibration::window::Window;
use crate::mortality::models::age_period_cohort::Link;
use crate::numerics::statistics::Moments;
use crate::numerics::{add_scaled, dot};

/// Crude rates, and for fitted loadings their first singular vectors: the plain Lee-Carter solution.
pub fn crude_start(problem: &Problem, ages: usize) -> Result<Vec<f64>> {
    let layout = &problem.layout;
    let mut parameters = vec![0.0; problem.size()];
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

/// Rounds of alternating regressions behind each of `weighted_starts`.
const ROUNDS: usize = 200;

/// For Lee-Carter on counts: the best single product b k for the log rates, weighted by deaths, from several guesses at k.
/// Unweighted, the noise of ages with few deaths would hide a weak term.
pub fn weighted_starts(problem: &Problem, budget: &Budget) -> Result<Vec<Vec<f64>>> {
    let years = problem.layout.indices[0].len();
    let mut starts = vec![];
    for half_waves in 1..=3 {
        budget.spend((ROUNDS * problem.observations.len()) as f64)?;
        let wave =
            |year: usize| (PI * f64::from(half_waves) * (year as f64 + 0.5) / years as f64).cos();
        starts.extend(alternate(problem, (0..years).map(wave).collect()));
    }
    Ok(starts)
}

/// Regresses on the index and on the loadings in turn. `None` if no b that sums to 1 comes of it.
fn alternate(problem: &Problem, mut index: Vec<f64>) -> Option<Vec<f64>> {
    let ages = problem.layout.levels.len();
    let (mut levels, mut loadings) = (vec![0.0; ages], vec![0.0; ages]);
    let with_weight = |at: &Observation| {
        let deaths = at.datum.outcome + 0.5;
        (*at, deaths, (deaths / (at.datum.size + 0.5)).ln())
    };
    let cells: Vec<_> = problem.observations.iter().map(with_weight).collect();
    // Each of the three is a regression through the origin of what the other two leave.
    let regress = |into: &mut [f64], pair: &dyn Fn(&Observation, f64) -> (usize, f64, f64)| {
        let mut sums = vec![(0.0, 0.0); into.len()];
        for (at, weight, log_rate) in &cells {
            let (position, regressor, outcome) = pair(at, *log_rate);
            sums[position].0 += weight * regressor * outcome;
            sums[position].1 += weight * regressor * regressor;
        }
        for (value, (product, square)) in into.iter_mut().zip(sums) {
            *value = product / square;
        }
    };
    for _ in 0..ROUNDS {
        regress(&mut levels, &|at, rate| {
            (at.age, 1.0, rate - loadings[at.age] * index[at.year])
        });
        regress(&mut loadings, &|at, rate| {
            (at.age, index[at.year], rate - levels[at.age])
        });
        regress(&mut index, &|at, rate| {
            (at.year, loadings[at.age], rate - levels[at.age])
        });
    }
    let (centre, total) = (Moments::of_slice(&index).mean, loadings.iter().sum::<f64>());
    add_scaled(&mut levels, centre, &loadings);
    let mut start = levels;
    start.extend(loadings.iter().map(|loading| loading / total));
    start.extend(index.iter().map(|value| (value - centre) * total));
    start.iter().all(|value| value.is_finite()).then_some(start)
}

/// Renshaw-Haberman has several peaks, so it starts from both models that it contains, and keeps the better result.
pub fn nested_starts(
    problem: &Problem,
    window: &Window,
    settings: &Settings,
    method: FitMethod,
    link: Link,
    budget: &Budget,
) -> Result<Vec<Vec<f64>>> {
    let ages = window.age_count();
    let layout = &problem.layout;
    let mut starts = vec![];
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
