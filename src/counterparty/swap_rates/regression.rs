//! What is known of a contract's adjustment on one date: its regression on the contract's rate and the drivers.

use super::contract::LegValues;
use super::market_state::{DRIVERS, DateState};
use crate::numerics::lanes::{LANES, Lanes, Mask, row_by_row};
use crate::numerics::regression::{Gram, Solver, Standard};
use crate::numerics::statistics::Moments;
use crate::numerics::vector::vectorised;

/// The constant, and the terms in the contract's own rate.
const OWN_TERMS: usize = 5;
const MOST_TERMS: usize = OWN_TERMS + 2 * DRIVERS;
/// Batches whose basis is held at once, in the nearest cache.
const TILE: usize = 8;
/// In rows.
const RIDGE: f64 = 0.01;

/// `value`, with 0 in any lanes of the batch that are past the last path.
#[inline(always)]
pub fn live(batch: usize, paths: usize, value: Lanes) -> Lanes {
    if (batch + 1) * LANES <= paths {
        value
    } else {
        Mask::first(paths - batch * LANES).choose(value, 0.0)
    }
}

#[inline(always)]
fn term_count(date: &DateState) -> usize {
    OWN_TERMS + 2 * date.scales().len()
}

/// Cubic in the `score` of the contract's risk-free rate, with a kink at its mean, and linear in each driver and its
/// product with that rate. Shows `visit` each term times `weight`, with its place.
#[inline(always)]
fn basis(
    score: Lanes,
    weight: Lanes,
    date: &DateState,
    batch: usize,
    mut visit: impl FnMut(usize, Lanes),
) {
    let linear = weight * score;
    visit(0, weight);
    visit(1, linear);
    visit(2, linear * score);
    visit(3, linear * score * score);
    visit(4, weight * score.abs());
    let levels = &date.batches()[batch].drivers;
    for (driver, (scale, level)) in date.scales().iter().zip(levels).enumerate() {
        let driver_score = scale.score(*level);
        visit(OWN_TERMS + 2 * driver, weight * driver_score);
        visit(OWN_TERMS + 2 * driver + 1, linear * driver_score);
    }
}

/// The normal equations of one date. They do not depend on the fixed rate, so they serve every trial of it.
pub struct Regression<'a> {
    date: &'a DateState,
    /// By batch.
    legs: &'a [LegValues],
    paths: usize,
    rate_scale: Standard,
    solver: Solver,
}

/// Room that one date's regression lends to the next.
pub struct Scratch {
    /// By batch.
    rates: Vec<[f64; LANES]>,
    /// By term, then by batch within a tile.
    columns: Vec<Lanes>,
}

impl Default for Scratch {
    fn default() -> Self {
        Self {
            rates: vec![],
            columns: vec![Lanes::ZERO; MOST_TERMS * TILE],
        }
    }
}

impl<'a> Regression<'a> {
    pub fn new(
        date: &'a DateState,
        legs: &'a [LegValues],
        paths: usize,
        scratch: &mut Scratch,
    ) -> Self {
        let Scratch { rates, columns } = scratch;
        rates.clear();
        vectorised!(for values in legs {
            rates.push((values.floating / values.annuity).0);
            row_by_row();
        });
        let rate_scale = Standard::of(&Moments::of_slice(&rates.as_flattened()[..paths]));
        let terms = term_count(date);
        let mut sums = vec![Lanes::ZERO; terms * (terms + 1) / 2];
        vectorised!(for (tile, rates) in rates.chunks(TILE).enumerate() {
            for (row, rate) in rates.iter().enumerate() {
                let batch = tile * TILE + row;
                let score = live(batch, paths, rate_scale.score(Lanes(*rate)));
                let weight = live(batch, paths, Lanes::ONE);
                basis(
                    score,
                    weight,
                    date,
                    batch,
                    #[inline(always)]
                    |term, value| columns[term * TILE + row] = value,
                );
            }
            let filled = columns.chunks(TILE).take(terms);
            Gram::accumulate(&mut sums, filled.map(|column| &column[..rates.len()]));
        });
        Self {
            date,
            legs,
            paths,
            rate_scale,
            solver: Gram::of_sums(terms, &sums).solver(RIDGE),
        }
    }

    /// The coefficients for `adjustments` per unit of annuity. Leaves each batch's score of the rate in `scores`.
    #[inline(always)]
    pub fn fit(&self, adjustments: &[Lanes], scores: &mut [Lanes]) -> Vec<f64> {
        let mut sums = [Lanes::ZERO; MOST_TERMS];
        for (batch, values) in self.legs.iter().enumerate() {
            let per_annuity = 1.0 / values.annuity;
            let rate = values.floating * per_annuity;
            scores[batch] = live(batch, self.paths, self.rate_scale.score(rate));
            let outcome = live(batch, self.paths, adjustments[batch] * per_annuity);
            basis(
                scores[batch],
                outcome,
                self.date,
                batch,
                #[inline(always)]
                |term, value| sums[term] += value,
            );
        }
        let products = sums.map(Lanes::sum);
        self.solver.coefficients(&products[..term_count(self.date)])
    }

    /// The adjustment per unit of annuity on `batch`, from what `fit` gave.
    #[inline(always)]
    pub fn fitted(&self, coefficients: &[f64], score: Lanes, batch: usize) -> Lanes {
        let mut fitted = Lanes::ZERO;
        basis(
            score,
            Lanes::ONE,
            self.date,
            batch,
            #[inline(always)]
            |term, value| fitted += coefficients[term] * value,
        );
        fitted
    }
}
