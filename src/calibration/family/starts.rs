//! Where the iteration starts.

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
