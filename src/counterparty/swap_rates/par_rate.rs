//! The par rate under default risk and costly collateral, by least-squares Monte Carlo (Biffis et al. 2016, section 4.3).
//!
//! The value is the exact risk-free value plus an adjustment. Only the adjustment is carried back and regressed,
//! which makes the risk-free contract a control variate on every date.

use crate::base::budget::Budget;
use crate::base::error::{Result, invalid};
use crate::collateral::agreement::{COUNTERPARTY, OWN, Rule};
use crate::numerics::bridge::standard_error;
use crate::numerics::lanes::{LANES, Lanes, Mask, combine, row_by_row};
use crate::numerics::regression::{Gram, Solver, Standard, product};
use crate::numerics::roots::find_root;
use crate::numerics::statistics::Moments;
use crate::numerics::vector::vectorised;

/// Rate and credit factors, beside the contract's own rate.
pub const DRIVERS: usize = 5;
/// The constant, and the terms in the contract's own rate.
const OWN_TERMS: usize = 5;
const BASIS: usize = OWN_TERMS + 2 * DRIVERS;
/// Batches whose basis is held at once, in the nearest cache.
const TILE: usize = 8;

/// The economy on one date of a batch of paths, and over the step after it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cell {
    /// The discount along the path, times any weight that the path has.
    pub deflator: Lanes,
    pub drivers: [Lanes; DRIVERS],
    /// By side: the integrals of the intensity times the share not recovered, and of the cost of collateral.
    pub credit: [[Lanes; 2]; 2],
    /// By side: whether a trigger other than the value makes it post.
    pub triggered: [Mask; 2],
}

/// The economy on one date of every path.
pub struct Date {
    /// By batch.
    pub cells: Vec<Cell>,
    /// One for each driver that varies.
    scales: Vec<Standard>,
}

/// Of the first `paths` lanes.
fn moments(batches: impl Iterator<Item = Lanes>, paths: usize) -> Moments {
    Moments::of_slice(
        &batches
            .map(|batch| batch.0)
            .collect::<Vec<_>>()
            .as_flattened()[..paths],
    )
}

impl Date {
    pub fn new(cells: Vec<Cell>, drivers: usize, paths: usize) -> Self {
        let scale = |driver: usize| {
            Standard::of(&moments(
                cells.iter().map(|cell| cell.drivers[driver]),
                paths,
            ))
        };
        Self {
            scales: (0..drivers).map(scale).collect(),
            cells,
        }
    }
}

/// A floating leg and an annuity, by batch.
pub type Legs = Vec<[Lanes; 2]>;

/// A contract that exchanges a floating leg for `level` times an annuity. Values are discounted along their path.
pub struct Contract {
    /// By date, up to the last step with a payment: both legs without default risk.
    pub legs: Vec<Legs>,
    /// The same for what is paid in the step after each date, or empty where nothing is. `None` if a step's spread is
    /// known at its start, so that the step's own news cannot move with it.
    pub paid: Option<Vec<Legs>>,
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
    dates: &'a [Date],
    rules: &'a [[Rule; 2]],
    contract: &'a Contract,
    paths: usize,
    /// Paths are independent in blocks of this many.
    block: usize,
    /// By date: the scale of the contract's rate, and the normal equations. Neither depends on the level.
    regressions: Vec<(Standard, Solver)>,
    budget: &'a Budget,
}

/// Cubic in the score `x` of the contract's risk-free rate, with a kink at its mean, and linear in each driver and its
/// product with that rate. Shows `visit` each term times `weight`, with its place.
#[inline(always)]
fn basis(x: Lanes, weight: Lanes, date: &Date, batch: usize, mut visit: impl FnMut(usize, Lanes)) {
    let linear = weight * x;
    visit(0, weight);
    visit(1, linear);
    visit(2, linear * x);
    visit(3, linear * x * x);
    visit(4, weight * x.abs());
    for (driver, (scale, level)) in date
        .scales
        .iter()
        .zip(&date.cells[batch].drivers)
        .enumerate()
    {
        let score = scale.score(*level);
        visit(OWN_TERMS + 2 * driver, weight * score);
        visit(OWN_TERMS + 2 * driver + 1, linear * score);
    }
}

/// The integral over the step of the spread at which a value of this sign is discounted.
#[inline(always)]
fn spread(rules: &[Rule; 2], cell: &Cell, value: Lanes) -> Lanes {
    let (we_owe, owed, [own, other]) = (value.below(0.0), value.abs().max(1e-300), &cell.credit);
    let posted = we_owe.choose(
        rules[OWN].target(owed, &cell.triggered[OWN]),
        rules[COUNTERPARTY].target(owed, &cell.triggered[COUNTERPARTY]),
    );
    let share = posted / owed;
    we_owe.choose(own[0], other[0]) * (1.0 - share).max(0.0)
        - we_owe.choose(own[1], other[1]) * share
}

#[inline(never)]
fn first_spread(rules: &[Rule; 2], cell: &Cell) -> Lanes {
    0.5 * (spread(rules, cell, 1e-9.into()) + spread(rules, cell, (-1e-9).into()))
}

/// `value`, with 0 in any lanes of the batch that are past the last path.
#[inline(always)]
fn live(batch: usize, paths: usize, value: Lanes) -> Lanes {
    if (batch + 1) * LANES <= paths {
        value
    } else {
        Mask::first(paths - batch * LANES).choose(value, 0.0)
    }
}

impl<'a> Backward<'a> {
    /// The cost of a whole solution for each path and date, in path-steps.
    pub fn work(drivers: usize) -> f64 {
        10.0 + 3.0 * drivers as f64
    }

    pub fn new(
        dates: &'a [Date],
        paths: usize,
        block: usize,
        rules: &'a [[Rule; 2]],
        contract: &'a Contract,
        budget: &'a Budget,
    ) -> Self {
        let (mut rates, mut columns) = (vec![], vec![Lanes::ZERO; BASIS * TILE]);
        let regression = |(legs, date): (&Legs, &Date)| {
            rates.clear();
            vectorised!(for [floating, annuity] in legs {
                rates.push((*floating / *annuity).0);
                row_by_row();
            });
            let (scale, size) = (
                Standard::of(&Moments::of_slice(&rates.as_flattened()[..paths])),
                OWN_TERMS + 2 * date.scales.len(),
            );
            let mut sums = vec![Lanes::ZERO; size * (size + 1) / 2];
            vectorised!(for (tile, rates) in rates.chunks(TILE).enumerate() {
                for (row, rate) in rates.iter().enumerate() {
                    let batch = tile * TILE + row;
                    let (x, weight) = (
                        live(batch, paths, scale.score(Lanes(*rate))),
                        live(batch, paths, Lanes::ONE),
                    );
                    basis(
                        x,
                        weight,
                        date,
                        batch,
                        #[inline(always)]
                        |term, value| columns[term * TILE + row] = value,
                    );
                }
                Gram::accumulate(
                    &mut sums,
                    columns
                        .chunks(TILE)
                        .take(size)
                        .map(|column| &column[..rates.len()]),
                );
            });
            (scale, Gram::of_sums(size, &sums).solver(0.01))
        };
        Self {
            regressions: contract.legs.iter().zip(dates).map(regression).collect(),
            dates,
            rules,
            contract,
            paths,
            block,
            budget,
        }
    }

    /// Carries `adjustments` back over the step after `date`, and adds that date's surprises to `controls`.
    #[inline(always)]
    fn step_back(
        &self,
        date: usize,
        level: f64,
        adjustments: &mut [Lanes],
        controls: &mut [Lanes],
        scores: &mut [Lanes],
    ) {
        let (
            Contract {
                legs,
                paid,
                means,
                sign,
            },
            (scale, solver),
        ) = (self.contract, &self.regressions[date]);
        let (economy, rules, mut sums) =
            (&self.dates[date], &self.rules[date], [Lanes::ZERO; BASIS]);
        for (batch, [floating, annuity]) in legs[date].iter().enumerate() {
            let per_annuity = 1.0 / *annuity;
            scores[batch] = live(batch, self.paths, scale.score(*floating * per_annuity));
            let outcome = live(batch, self.paths, adjustments[batch] * per_annuity);
            basis(
                scores[batch],
                outcome,
                economy,
                batch,
                #[inline(always)]
                |term, value| sums[term] += value,
            );
        }
        let coefficients =
            solver.coefficients(&sums.map(Lanes::sum)[..OWN_TERMS + 2 * economy.scales.len()]);
        let (progress, mean) = (
            date as f64 / legs.len() as f64,
            sign * (means[date].0 - level * means[date].1),
        );
        let at_step_end: Vec<&Legs> = paid
            .iter()
            .flat_map(|paid| legs.get(date + 1).into_iter().chain([&paid[date]]))
            .collect();
        for (batch, ([floating, annuity], cell)) in
            legs[date].iter().zip(&economy.cells).enumerate()
        {
            let (value, mut fitted) = (*sign * (*floating - level * *annuity), Lanes::ZERO);
            basis(
                scores[batch],
                Lanes::ONE,
                economy,
                batch,
                #[inline(always)]
                |term, value| fitted += coefficients[term] * value,
            );
            // Over the first step the value is 0 at par, and either side's spread would do: both get half.
            let spread = match date {
                0 => first_spread(rules, cell),
                _ => spread(rules, cell, (value + *annuity * fitted) / cell.deflator),
            };
            let mut at_risk = if paid.is_some() {
                adjustments[batch]
            } else {
                adjustments[batch] + value
            };
            for legs in &at_step_end {
                if let Some([floating, annuity]) = legs.get(batch) {
                    at_risk += *sign * (*floating - level * *annuity);
                }
            }
            adjustments[batch] += (-spread).exp_m1() * at_risk;
            let mut surprise = live(
                batch,
                self.paths,
                (value - mean) * if date == 0 { 0.0 } else { means[0].1.recip() },
            );
            for control in 1..4 {
                controls[control * adjustments.len() + batch] += surprise;
                surprise *= progress;
            }
        }
    }

    /// The value today at `level`, and its standard error.
    fn value(&self, level: f64) -> Result<(f64, f64)> {
        let (
            Contract {
                legs, means, sign, ..
            },
            batches,
        ) = (self.contract, self.paths.div_ceil(LANES));
        let [mut adjustments, mut scores] = [(); 2].map(|()| vec![Lanes::ZERO; batches]);
        // By control, then batch. The first is the constant.
        let mut controls: Vec<Lanes> = (0..batches)
            .map(|batch| live(batch, self.paths, Lanes::ONE))
            .collect();
        controls.resize(4 * batches, Lanes::ZERO);
        for date in (0..legs.len()).rev() {
            self.budget.check()?;
            vectorised!(self.step_back(date, level, &mut adjustments, &mut controls, &mut scores));
        }
        adjustments[batches - 1] = live(batches - 1, self.paths, adjustments[batches - 1]);
        // The surprises have mean 0, so the intercept is the mean adjustment without the noise that they explain.
        let surprises: Vec<Moments> = controls
            .chunks(batches)
            .skip(1)
            .map(|control| moments(control.iter().copied(), self.paths))
            .collect();
        // Where the paths belie that mean, as rounding does if nothing is random, they would take a share of the intercept.
        if surprises
            .iter()
            .any(|surprise| surprise.mean.abs() > 8.0 * surprise.standard_error())
        {
            controls[batches..].fill(Lanes::ZERO);
        }
        let (size, mut sums) = (surprises[0].variance(), [Lanes::ZERO; 10]);
        Gram::accumulate(&mut sums, controls.chunks(batches));
        let products: Vec<f64> = controls
            .chunks(batches)
            .map(|control| product(control, &adjustments).sum())
            .collect();
        let weights = Gram::of_sums(4, &sums)
            .solver(1e-6 * size + 1e-300)
            .coefficients(&products);
        let residual = |batch: usize| {
            adjustments[batch]
                - combine(
                    &weights,
                    &[0, 1, 2, 3].map(|control| controls[control * batches + batch]),
                )
        };
        let residuals: Vec<_> = (0..batches).map(|batch| residual(batch).0).collect();
        let error = standard_error(&residuals.as_flattened()[..self.paths], self.block);
        Ok((sign * (means[0].0 - level * means[0].1) + weights[0], error))
    }

    pub fn solve(&self) -> Result<Par> {
        let (floating, annuity) = self.contract.means[0];
        let risk_free = floating / annuity;
        let (at_risk_free, error) = self.value(risk_free)?;
        // A path that changes sign makes a small jump, so the root is wanted only to well within the error.
        let tolerance = 0.003 * error + 1e-13 * annuity;
        if at_risk_free.abs() <= tolerance {
            return Ok(Par {
                risk_free,
                level: risk_free,
                standard_error: error / annuity,
            });
        }
        let (mut last_error, mut reach) =
            (error, 1.5 * self.contract.sign * at_risk_free / annuity);
        for _ in 0..12 {
            let mut gap = |level: f64| {
                let (value, error) = if level == risk_free {
                    (at_risk_free, error)
                } else {
                    self.value(level)?
                };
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
        Err(invalid(
            "/credit",
            "under these credit terms no rate makes the trade worth nothing",
        ))
    }
}
