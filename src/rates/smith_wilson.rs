//! The Smith-Wilson curve through zero-coupon prices, as EIOPA uses it.

use nalgebra::{DMatrix, DVector};

use crate::base::error::{Result, ensure, invalid};

const MOST_TENORS: usize = 150;

#[derive(Debug, Clone)]
pub struct SmithWilson {
    /// Each tenor with the weight of its kernel.
    weights: Vec<(f64, f64)>,
    ultimate_intensity: f64,
    alpha: f64,
}

fn kernel(alpha: f64, one: f64, other: f64) -> f64 {
    let (short, long) = (alpha * one.min(other), alpha * one.max(other));
    short + 0.5 * (short - long).exp() * (-2.0 * short).exp_m1()
}

impl SmithWilson {
    /// `points` are tenors with their log discount factors.
    pub fn fit(points: &[(f64, f64)], ultimate_forward_rate: f64, alpha: f64) -> Result<Self> {
        let (count, ultimate_intensity) = (points.len(), ultimate_forward_rate.ln_1p());
        ensure!(
            count <= MOST_TENORS,
            "/tenors",
            "a Smith-Wilson curve takes at most {MOST_TENORS} tenors, not {count}"
        );
        let kernels = DMatrix::from_fn(count, count, |row, column| {
            kernel(alpha, points[row].0, points[column].0)
        });
        let gaps = DVector::from_fn(count, |row, _| {
            (points[row].1 + ultimate_intensity * points[row].0).exp_m1()
        });
        let too_close = || {
            invalid(
                "/tenors",
                "the tenors are too close together for a Smith-Wilson fit",
            )
        };
        let solved = kernels.cholesky().ok_or_else(too_close)?.solve(&gaps);
        let curve = Self {
            weights: points
                .iter()
                .map(|point| point.0)
                .zip(solved.iter().copied())
                .collect(),
            ultimate_intensity,
            alpha,
        };
        let fits = points
            .iter()
            .all(|(tenor, log_discount)| (curve.discount(*tenor).ln() - log_discount).abs() < 1e-8);
        if fits { Ok(curve) } else { Err(too_close()) }
    }

    pub fn discount(&self, years: f64) -> f64 {
        let correction: f64 = self
            .weights
            .iter()
            .map(|(tenor, weight)| weight * kernel(self.alpha, years, *tenor))
            .sum();
        (-self.ultimate_intensity * years).exp() * (1.0 + correction)
    }

    pub fn last_tenor(&self) -> f64 {
        self.weights[self.weights.len() - 1].0
    }
}
