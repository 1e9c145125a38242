//! Fits random walks and first-order autoregressions together, by Gaussian likelihood given their first year.
//!
//! That is a system of seemingly unrelated regressions. Generalised least squares, repeated with the covariance of its
//! own residuals, climbs to the maximum.

use nalgebra::{DMatrix, DVector};

use crate::base::budget::Budget;
use crate::base::error::{Error, Result, invalid};

const MOST_ITERATIONS: usize = 20_000;
/// No residual moves by more than this share of its deviation in the last iteration.
const TOLERANCE: f64 = 1e-11;
/// An index with less than this share of its variance to itself is a mixture of the others.
const LEAST_OWN_VARIANCE: f64 = 1e-8;

/// One index's equation, with an entry for each step from a year to the next.
pub struct Equation {
    outcomes: Vec<f64>,
    regressors: Vec<Vec<f64>>,
}

impl Equation {
    /// Its coefficient is the drift. Each of `steps` is the index in one year and in the next.
    pub fn random_walk(steps: &[[f64; 2]]) -> Self {
        Self {
            outcomes: steps.iter().map(|[from, to]| to - from).collect(),
            regressors: vec![vec![1.0; steps.len()]],
        }
    }

    /// Its coefficients are the autoregression, and then any intercept.
    pub fn autoregression(steps: &[[f64; 2]], has_intercept: bool) -> Self {
        let mut regressors = vec![steps.iter().map(|[from, _]| *from).collect()];
        regressors.extend(has_intercept.then(|| vec![1.0; steps.len()]));
        Self {
            outcomes: steps.iter().map(|[_, to]| *to).collect(),
            regressors,
        }
    }
}

pub struct Estimates {
    /// By equation, then regressor.
    pub coefficients: Vec<Vec<f64>>,
    /// Of the shocks, dividing by the number of steps.
    pub covariance: Vec<Vec<f64>>,
}

fn dependent() -> Error {
    invalid(
        "/populations",
        "one index moves exactly as others do, so their covariance cannot be fitted; list each history once, or fit \
         more `years`",
    )
}

/// Refuses a covariance that is singular but for rounding.
fn precision_of(covariance: &DMatrix<f64>) -> Result<DMatrix<f64>> {
    let factor = covariance.clone().cholesky().ok_or_else(dependent)?;
    let own_share = |index| factor.l_dirty()[(index, index)].powi(2) / covariance[(index, index)];
    match (0..covariance.nrows()).all(|index| own_share(index) > LEAST_OWN_VARIANCE) {
        true => Ok(factor.inverse()),
        false => Err(dependent()),
    }
}

pub fn estimate(equations: &[Equation], budget: &Budget) -> Result<Estimates> {
    let (count, steps) = (equations.len(), equations[0].outcomes.len());
    // Every regressor of the system, with the equation that it is in.
    let columns: Vec<(usize, &Vec<f64>)> = (equations.iter().enumerate())
        .flat_map(|(owner, equation)| equation.regressors.iter().map(move |one| (owner, one)))
        .collect();
    let size = columns.len();
    let owner = |column: usize| columns[column].0;
    let regressors = DMatrix::from_fn(steps, size, |step, column| columns[column].1[step]);
    let outcomes = DMatrix::from_fn(steps, count, |step, index| equations[index].outcomes[step]);
    let (with_regressors, with_outcomes) =
        (regressors.tr_mul(&regressors), regressors.tr_mul(&outcomes));

    let mut precision = DMatrix::identity(count, count);
    let mut residuals = outcomes.clone();
    for _ in 0..MOST_ITERATIONS {
        budget.spend(100.0 + (size * size * (size + steps)) as f64 / 50.0)?;
        let system = DMatrix::from_fn(size, size, |row, column| {
            precision[(owner(row), owner(column))] * with_regressors[(row, column)]
        });
        let targets = DVector::from_fn(size, |row, _| {
            precision.row(owner(row)).dot(&with_outcomes.row(row))
        });
        let solution = system.cholesky().ok_or_else(dependent)?.solve(&targets);
        let before = std::mem::replace(&mut residuals, outcomes.clone());
        let mut coefficients = vec![vec![]; count];
        for (column, coefficient) in solution.iter().enumerate() {
            let mut of_owner = residuals.column_mut(owner(column));
            of_owner.axpy(-coefficient, &regressors.column(column), 1.0);
            coefficients[owner(column)].push(*coefficient);
        }
        let covariance = residuals.tr_mul(&residuals) / steps as f64;
        precision = precision_of(&covariance)?;
        let moves = &residuals - before;
        let has_settled =
            |index| moves.column(index).amax() <= TOLERANCE * covariance[(index, index)].sqrt();
        if (0..count).all(has_settled) {
            let row = |index| covariance.row(index).iter().copied().collect();
            return Ok(Estimates {
                coefficients,
                covariance: (0..count).map(row).collect(),
            });
        }
    }
    let detail = format!(
        "the indices' fit did not converge in {MOST_ITERATIONS} iterations; fit fewer populations, or more `years`"
    );
    Err(invalid("/populations", detail))
}
