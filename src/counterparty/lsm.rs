//! The par rate under default risk and costly collateral, by least-squares Monte Carlo (Biffis et al. 2016, section 4.3).
//!
//! The value is the exact risk-free value plus an adjustment. Only the adjustment is carried back and regressed,
//! which makes the risk-free contract a control variate on every date.

use super::collateral::Rule;
use super::credit_walk::StepCredit;
use super::{COUNTERPARTY, OWN};
use crate::base::budget::Budget;
use crate::base::error::{Result, invalid};
use crate::numerics::regression::{Gram, Solver, Standard, regress};
use crate::numerics::roots::find_root;
use crate::numerics::statistics::Moments;
use crate::numerics::{add_scaled, dot};

/// Rate and credit factors, beside the contract's own rate.
pub const DRIVERS: usize = 5;
const BASIS: usize = 5 + 2 * DRIVERS;

/// The economy on one date of one path, and over the step after it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cell {
    pub deflator: f64,
    pub drivers: [f64; DRIVERS],
    pub credit: [StepCredit; 2],
    /// By side: whether a trigger other than the value makes it post.
    pub triggered: [bool; 2],
}

/// A contract that exchanges a floating leg for `level` times an annuity. Values are discounted along their path.
pub struct Contract {
    /// By date, then path, up to the last step with a payment: the risk-free floating leg and annuity.
    pub legs: Vec<Vec<(f64, f64)>>,
    /// The same for what is paid in the step after each date, or empty where nothing is. `None` if a step's spread is
    /// known at its start, so that the step's own news cannot move with it.
    pub paid: Option<Vec<Vec<(f64, f64)>>>,
    /// By date, the means of `legs`.
    pub means: Vec<(f64, f64)>,
    /// 1 if we pay fixed, and -1 if we receive it.
    pub sign: f64,
}

/// A solved level, with its standard error.
#[derive(Debug, Clone, Copy)]
pub struct Par {
    pub risk_free: f64,
    pub level: f64,
    pub standard_error: f64,
}

pub struct Backward<'a> {
    /// By date, then path.
    cells: &'a [Vec<Cell>],
    rules: &'a [[Rule; 2]],
    contract: &'a Contract,
    /// The drivers that vary.
    drivers: usize,
    /// By date. The basis does not depend on the level, so each is factored once.
    regressions: Vec<([Standard; 1 + DRIVERS], Solver)>,
    budget: &'a Budget,
}

/// Cubic in the contract's risk-free rate, with a kink at its mean, and linear in each driver and its product with that rate.
fn basis(
    scales: &[Standard; 1 + DRIVERS],
    (floating, annuity): (f64, f64),
    cell: &Cell,
    drivers: usize,
) -> [f64; BASIS] {
    let (x, mut terms) = (scales[0].score(floating / annuity), [0.0; BASIS]);
    terms[..5].copy_from_slice(&[1.0, x, x * x, x * x * x, x.abs()]);
    for driver in 0..drivers {
        let score = scales[1 + driver].score(cell.drivers[driver]);
        (terms[5 + 2 * driver], terms[6 + 2 * driver]) = (score, score * x);
    }
    terms
}

impl<'a> Backward<'a> {
    /// The cost of a whole solution for each path and date, in path-steps.
    pub fn work(drivers: usize) -> f64 {
        10.0 + 3.0 * drivers as f64
    }

    pub fn new(
        cells: &'a [Vec<Cell>],
        drivers: usize,
        rules: &'a [[Rule; 2]],
        contract: &'a Contract,
        budget: &'a Budget,
    ) -> Self {
        let regression = |(legs, cells): (&Vec<(f64, f64)>, &Vec<Cell>)| {
            let scale = |index: usize| match index.checked_sub(1) {
                None => Standard::of(&Moments::of(legs.iter().map(|(floating, annuity)| floating / annuity))),
                Some(driver) if driver < drivers => {
                    Standard::of(&Moments::of(cells.iter().map(|cell| cell.drivers[driver])))
                }
                Some(_) => Standard::default(),
            };
            let (scales, mut gram) = (std::array::from_fn(scale), Gram::new(5 + 2 * drivers));
            legs.iter()
                .zip(cells)
                .for_each(|(legs, cell)| gram.add(&basis(&scales, *legs, cell, drivers)[..5 + 2 * drivers]));
            (scales, gram.solver(0.01))
        };
        Self {
            regressions: contract.legs.iter().zip(cells).map(regression).collect(),
            cells,
            rules,
            contract,
            drivers,
            budget,
        }
    }

    /// The value today at `level`, and its standard error.
    fn value(&self, level: f64) -> Result<(f64, f64)> {
        let Contract { legs, paid, means, sign } = self.contract;
        let risk_free = |(floating, annuity): (f64, f64)| sign * (floating - level * annuity);
        let (mut adjustments, mut controls) =
            (vec![0.0; legs[0].len()], vec![[1.0, 0.0, 0.0, 0.0]; legs[0].len()]);
        for date in (0..legs.len()).rev() {
            self.budget.check()?;
            let ((scales, solver), mut moments) = (&self.regressions[date], vec![0.0; 5 + 2 * self.drivers]);
            let rows = || {
                legs[date]
                    .iter()
                    .zip(&self.cells[date])
                    .map(|(legs, cell)| (*legs, cell, basis(scales, *legs, cell, self.drivers)))
            };
            rows()
                .zip(&adjustments)
                .for_each(|((legs, _, row), adjustment)| add_scaled(&mut moments, adjustment / legs.1, &row));
            let (coefficients, progress) = (solver.coefficients(&moments), date as f64 / legs.len() as f64);
            let at_step_end = |path: usize| {
                let parts = legs.get(date + 1).into_iter().chain([&paid.as_ref()?[date]]);
                Some(parts.filter_map(|part| part.get(path).copied()).map(risk_free).sum::<f64>())
            };
            for (path, (((legs, cell, row), adjustment), control)) in
                rows().zip(&mut adjustments).zip(&mut controls).enumerate()
            {
                let value = risk_free(legs);
                let estimate = (value + legs.1 * dot(&coefficients, &row)) / cell.deflator;
                // Over the first step the value is 0 at par, and either side's spread would do: both get half.
                let spread = if date == 0 {
                    0.5 * (self.spread(0, cell, 1e-9) + self.spread(0, cell, -1e-9))
                } else {
                    self.spread(date, cell, estimate)
                };
                *adjustment += (-spread).exp_m1() * (at_step_end(path).unwrap_or(value) + *adjustment);
                let surprise = if date == 0 { 0.0 } else { (value - risk_free(means[date])) / means[0].1 };
                add_scaled(&mut control[1..], surprise, &[1.0, progress, progress * progress]);
            }
        }
        // The surprises have mean 0, so the intercept is the mean adjustment without the noise that they explain.
        let size = Moments::of(controls.iter().map(|control| control[1])).variance();
        let weights = regress(&controls, &adjustments, 1e-6 * size + 1e-300);
        let residuals = Moments::of(
            controls
                .iter()
                .zip(&adjustments)
                .map(|(control, adjustment)| adjustment - dot(&weights, control)),
        );
        Ok((risk_free(means[0]) + weights[0], residuals.standard_error()))
    }

    /// The integral over the step of the spread at which a value of this sign is discounted.
    fn spread(&self, date: usize, cell: &Cell, value: f64) -> f64 {
        let (side, owes) = if value < 0.0 { (OWN, -value) } else { (COUNTERPARTY, value.max(1e-300)) };
        let share = self.rules[date][side].target(owes, cell.triggered[side]) / owes;
        cell.credit[side].loss * (1.0 - share).max(0.0) - cell.credit[side].cost * share
    }

    pub fn solve(&self) -> Result<Par> {
        let (floating, annuity) = self.contract.means[0];
        let risk_free = floating / annuity;
        let (at_risk_free, error) = self.value(risk_free)?;
        // A path that changes sign makes a small jump, so the root is wanted only to well within the error.
        let tolerance = 0.003 * error + 1e-13 * annuity;
        if at_risk_free.abs() <= tolerance {
            return Ok(Par { risk_free, level: risk_free, standard_error: error / annuity });
        }
        let (mut last_error, mut reach) = (error, 1.5 * self.contract.sign * at_risk_free / annuity);
        for _ in 0..12 {
            let mut gap = |level: f64| {
                let (value, error) =
                    if level == risk_free { (at_risk_free, error) } else { self.value(level)? };
                last_error = error;
                Ok(if value.abs() <= tolerance { 0.0 } else { value })
            };
            if let Some(level) = find_root(&mut gap, risk_free, risk_free + reach)? {
                return Ok(Par {
                    risk_free,
                    level,
                    standard_error: last_error * ((level - risk_free) / at_risk_free).abs(),
                });
            }
            reach *= 3.0;
        }
        Err(invalid("/credit", "under these credit terms no rate makes the trade worth nothing"))
    }
}
