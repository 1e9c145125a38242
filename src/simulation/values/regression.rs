//! The regression of what a claim goes on to pay on its features at one point (Longstaff and Schwartz 2001).

use super::claim_value::{ClaimState, Features};
use crate::numerics::add_scaled;
use crate::numerics::lanes::{Lanes, combine};
use crate::numerics::regression::{Gram, Standard};
use crate::numerics::statistics::Moments;
use crate::numerics::vector::vectorised;

const POLYNOMIAL_TERMS: usize = 11;
/// Half a deviation apart, from two below the mean to two above.
const KNOTS: usize = 9;
const TERMS: usize = POLYNOMIAL_TERMS + KNOTS;
/// The weight, in paths, that pulls each coefficient toward 0.
const RIDGE: f64 = 0.5;

impl Features<Moments> {
    pub(super) fn add(&mut self, batch: &Features<Lanes>) {
        self.swap_value
            .merge(&Moments::of_slice(&batch.swap_value.0));
        self.alive.merge(&Moments::of_slice(&batch.alive.0));
        self.rate_factor
            .merge(&Moments::of_slice(&batch.rate_factor.0));
    }
}

/// The functions of the features that a value is a sum of.
#[derive(Clone, Copy)]
pub struct Basis {
    scales: Features<Standard>,
}

impl Basis {
    /// For features that are spread like this.
    pub fn new(spread: &Features<Moments>) -> Self {
        let scales = Features {
            swap_value: Standard::of(&spread.swap_value),
            alive: Standard::of(&spread.alive),
            rate_factor: Standard::of(&spread.rate_factor),
        };
        Self { scales }
    }

    /// Piecewise linear in the swap's value, since an option has a kink, and cubic in the rate factor.
    #[inline(always)]
    fn terms(&self, features: &Features<Lanes>) -> [Lanes; TERMS] {
        let swap = self.scales.swap_value.score(features.swap_value);
        let alive = self.scales.alive.score(features.alive);
        let rate = self.scales.rate_factor.score(features.rate_factor);
        let mut terms = [Lanes::ZERO; TERMS];
        terms[..POLYNOMIAL_TERMS].copy_from_slice(&[
            Lanes::ONE,
            swap,
            alive,
            alive * swap,
            rate,
            rate * rate,
            rate * rate * rate,
            swap * rate,
            swap * rate * rate,
            swap * swap * rate,
            swap.max(0.0) * rate,
        ]);
        for (term, knot) in terms[POLYNOMIAL_TERMS..].iter_mut().zip(-4..) {
            // Each bends away from the centre, so that most are 0 on most paths.
            let outward = if knot < 0 { -1.0 } else { 1.0 };
            *term = ((swap - 0.5 * f64::from(knot)) * outward).max(0.0);
        }
        terms
    }
}

#[derive(Clone)]
struct NormalEquations {
    gram: Gram,
    /// The sum of each path's terms times its outcome.
    moments: [f64; TERMS],
}

impl NormalEquations {
    fn empty() -> Self {
        Self {
            gram: Gram::new(TERMS),
            moments: [0.0; TERMS],
        }
    }

    fn merge(&mut self, other: &Self) {
        self.gram.merge(&other.gram);
        add_scaled(&mut self.moments, 1.0, &other.moments);
    }

    fn coefficients(&self) -> Vec<f64> {
        self.gram.solver(RIDGE).coefficients(&self.moments)
    }
}

/// The training paths of one claim at one point. Those that have touched its barrier are fitted apart.
pub struct Regression {
    basis: Basis,
    untouched: NormalEquations,
    touched: NormalEquations,
}

impl Regression {
    pub fn new(basis: Basis) -> Self {
        Self {
            basis,
            untouched: NormalEquations::empty(),
            touched: NormalEquations::empty(),
        }
    }

    /// Adds the first `count` paths of a batch.
    #[inline(always)]
    pub fn add(&mut self, state: &ClaimState, count: usize) {
        let terms = self.basis.terms(&state.features);
        for lane in 0..count {
            let equations = if state.touched.holds(lane) {
                &mut self.touched
            } else {
                &mut self.untouched
            };
            let row: [f64; TERMS] = std::array::from_fn(|term| terms[term].0[lane]);
            equations.gram.add(&row);
            add_scaled(&mut equations.moments, state.outcome.0[lane], &row);
        }
    }

    /// `other` is on the same basis.
    pub fn merge(&mut self, other: &Self) {
        self.untouched.merge(&other.untouched);
        self.touched.merge(&other.touched);
    }

    pub fn fit(&self) -> Fit {
        Fit {
            basis: self.basis,
            untouched: self.untouched.coefficients(),
            touched: self.touched.coefficients(),
        }
    }
}

/// The coefficients of one claim's value at one point.
pub struct Fit {
    basis: Basis,
    untouched: Vec<f64>,
    touched: Vec<f64>,
}

impl Fit {
    /// The value of a claim of size 1. That of an option is never below 0.
    pub fn value(&self, state: &ClaimState, is_option: bool) -> Lanes {
        vectorised!({
            let units = if state.has_expired {
                state.outcome
            } else {
                let terms = self.basis.terms(&state.features);
                let if_touched = combine(&self.touched, &terms);
                let if_untouched = combine(&self.untouched, &terms);
                state.touched.choose(if_touched, if_untouched)
            };
            // Not `max`, which would hide a fit that is NaN.
            let is_impossible = units.below(0.0) & is_option.into();
            state.unit * is_impossible.choose(0.0, units)
        })
    }
}
