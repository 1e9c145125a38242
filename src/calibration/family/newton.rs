//! One fitter for the age-period-cohort family: Newton's method, damped, under linear constraints.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::calibration::likelihood::{Datum, Likelihood};

pub const MOST_ITERATIONS: usize = 300;
/// No cell's predictor moves by more than this in the last step.
const TOLERANCE: f64 = 1e-7;
/// Nor by more than this in any step: a cell thrown far out has no curvature left to bring it back.
const LONGEST_STEP: f64 = 2.0;

/// Where each kind of parameter lies in the vector. A kind that the model lacks has an empty range.
#[derive(Debug, Clone)]
pub struct Layout {
    /// By age.
    pub levels: Range<usize>,
    /// By age, where they are fitted. They multiply the first index.
    pub loadings: Range<usize>,
    /// For each factor, by kept year.
    pub indices: Vec<Range<usize>>,
    /// By birth year.
    pub cohorts: Range<usize>,
}

/// Positions within each kind of parameter.
#[derive(Debug, Clone, Copy)]
pub struct Observation {
    pub age: usize,
    pub year: usize,
    pub cohort: usize,
    pub datum: Datum,
}

/// A weighted sum of the parameters in `range`, held at the value that it has at the start.
#[derive(Debug, Clone)]
pub struct Constraint {
    pub text: &'static str,
    pub range: Range<usize>,
    /// The weights are this power of the position, centred.
    pub power: i32,
}

pub struct Problem {
    pub layout: Layout,
    /// By age, then factor, where loadings are a formula.
    pub age_terms: Vec<Vec<f64>>,
    pub constraints: Vec<Constraint>,
    pub likelihood: Likelihood,
    pub observations: Vec<Observation>,
}

pub struct Solution {
    pub parameters: Vec<f64>,
    pub deviance: f64,
    pub iterations: usize,
}

impl Problem {
    pub fn size(&self) -> usize {
        self.layout.cohorts.end
    }

    /// Returns the predictor, and calls `slope` with each parameter that moves it and the derivative.
    fn differentiate(
        &self,
        parameters: &[f64],
        at: &Observation,
        mut slope: impl FnMut(usize, f64),
    ) -> f64 {
        let Layout {
            levels,
            loadings,
            indices,
            cohorts,
        } = &self.layout;
        let mut predictor = 0.0;
        let mut linear = |position: usize, weight: f64| {
            predictor += weight * parameters[position];
            slope(position, weight);
        };
        if !levels.is_empty() {
            linear(levels.start + at.age, 1.0);
        }
        for (factor, index) in indices.iter().enumerate() {
            linear(
                index.start + at.year,
                if loadings.is_empty() {
                    self.age_terms[at.age][factor]
                } else {
                    parameters[loadings.start + at.age]
                },
            );
        }
        if !cohorts.is_empty() {
            linear(cohorts.start + at.cohort, 1.0);
        }
        if !loadings.is_empty() {
            slope(
                loadings.start + at.age,
                parameters[indices[0].start + at.year],
            );
        }
        predictor
    }

    pub fn predictors(&self, parameters: &[f64]) -> Vec<f64> {
        self.observations
            .iter()
            .map(|at| self.differentiate(parameters, at, |_, _| ()))
            .collect()
    }

    fn deviance(&self, predictors: &[f64]) -> f64 {
        self.observations
            .iter()
            .zip(predictors)
            .map(|(at, predictor)| self.likelihood.deviance(at.datum, *predictor))
            .sum()
    }

    /// The gradient of the log-likelihood, and its Hessian with the sign changed.
    fn derivatives(&self, parameters: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        let mut gradient = DVector::zeros(self.size());
        let mut curvature = DMatrix::zeros(self.size(), self.size());
        let mut slopes = vec![];
        for at in &self.observations {
            slopes.clear();
            let predictor = self.differentiate(parameters, at, |position, slope| {
                slopes.push((position, slope))
            });
            let (mean, weight) = self.likelihood.mean(at.datum, predictor);
            let surprise = at.datum.outcome - mean;
            for (row, slope) in &slopes {
                gradient[*row] += surprise * slope;
                slopes.iter().for_each(|(column, other)| {
                    curvature[(*row, *column)] += weight * slope * other
                });
            }
            if !self.layout.loadings.is_empty() {
                let loading = self.layout.loadings.start + at.age;
                let index = self.layout.indices[0].start + at.year;
                curvature[(loading, index)] -= surprise;
                curvature[(index, loading)] -= surprise;
            }
        }
        (gradient, curvature)
    }

    /// The damped Newton step that keeps to the constraints, or `None` where the surface does not curve upward.
    fn step(
        &self,
        gradient: &DVector<f64>,
        curvature: &DMatrix<f64>,
        damping: f64,
    ) -> Option<DVector<f64>> {
        // Parameters differ in scale by many powers of ten, so each is measured by its own curvature.
        let scale = curvature
            .diagonal()
            .map(|value| value.max(1e-100).sqrt().recip());
        let mut normals = DMatrix::zeros(self.size(), self.constraints.len());
        for (mut normal, Constraint { range, power, .. }) in
            normals.column_iter_mut().zip(&self.constraints)
        {
            let centre = (range.start + range.end - 1) as f64 / 2.0;
            range.clone().for_each(|position| {
                normal[position] = (position as f64 - centre).powi(*power) * scale[position]
            });
            normal.normalize_mut();
        }
        let mut system = DMatrix::from_fn(self.size(), self.size(), |row, column| {
            curvature[(row, column)] * scale[row] * scale[column]
        });
        system += &normals * normals.transpose();
        (0..self.size()).for_each(|position| system[(position, position)] += damping);
        let factor = system.cholesky()?;
        let mut step = factor.solve(&gradient.component_mul(&scale));
        if !self.constraints.is_empty() {
            let responses = factor.solve(&normals);
            step -= &responses
                * normals
                    .tr_mul(&responses)
                    .cholesky()?
                    .solve(&normals.tr_mul(&step));
        }
        Some(step.component_mul(&scale))
    }

    /// `None` if it has not converged within `MOST_ITERATIONS`. `parameters` must meet the constraints.
    pub fn solve(&self, mut parameters: Vec<f64>, budget: &Budget) -> Result<Option<Solution>> {
        let mut predictors = self.predictors(&parameters);
        let mut deviance = self.deviance(&predictors);
        let mut damping = 0.0;
        let (mut gradient, mut curvature) = self.derivatives(&parameters);
        for iterations in 1..=MOST_ITERATIONS {
            budget.spend(
                (self.size() as f64).powi(3) / 150.0 + 10.0 * self.observations.len() as f64,
            )?;
            let step = self.step(&gradient, &curvature, damping);
            let trials = step
                .iter()
                .flat_map(|step| [1.0, 0.25, 0.0625].map(|share| (step, share)))
                .map(|(step, share)| {
                    let moved: Vec<f64> = parameters
                        .iter()
                        .zip(step)
                        .map(|(value, change)| value + share * change)
                        .collect();
                    let new = self.predictors(&moved);
                    let largest = new
                        .iter()
                        .zip(&predictors)
                        .fold(0.0, |largest: f64, (new, old)| {
                            largest.max((new - old).abs())
                        });
                    let deviance = if largest > LONGEST_STEP {
                        f64::INFINITY
                    } else {
                        self.deviance(&new)
                    };
                    (deviance, largest / share, moved, new)
                });
            // Close to the optimum a gain is smaller than the deviance's rounding, so a tiny step is taken on trust.
            let Some((new_deviance, largest, moved, new)) = { trials }
                .find(|trial| trial.0.is_finite() && (trial.0 < deviance || trial.1 < 1e-4))
            else {
                damping = (8.0 * damping).max(1e-9);
                continue;
            };
            (deviance, parameters, predictors) = (new_deviance, moved, new);
            if damping == 0.0 && largest < TOLERANCE {
                return Ok(Some(Solution {
                    parameters,
                    deviance,
                    iterations,
                }));
            }
            damping = if damping < 1e-11 { 0.0 } else { damping / 6.0 };
            (gradient, curvature) = self.derivatives(&parameters);
        }
        Ok(None)
    }
}
