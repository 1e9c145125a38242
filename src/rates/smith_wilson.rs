//! The Smith-Wilson curve through zero-coupon prices, as EIOPA uses it.

use std::ops::RangeInclusive;

use nalgebra::{DMatrix, DVector};

use super::curve::Node;
use crate::base::error::{Error, Result, ensure, invalid};

const MOST_TENORS: usize = 150;
/// EIOPA states alpha in millionths, from 0.05. The schema ends at 2.
const MILLIONTHS: RangeInclusive<u32> = 50_000..=2_000_000;
/// The search for alpha goes up in strides of this many millionths, since the gap need not shrink all the way.
const STRIDE: u32 = 50_000;
const BASIS_POINT: f64 = 1e-4;

#[derive(Debug, Clone)]
pub(super) struct SmithWilson {
    /// By rising tenor.
    kernels: Vec<Kernel>,
    /// The ultimate forward rate, continuously compounded.
    ultimate_intensity: f64,
    alpha: f64,
}

#[derive(Debug, Clone)]
struct Kernel {
    tenor: f64,
    weight: f64,
}

/// Wilson's function of two times, without their discount factors at the ultimate rate.
fn wilson(alpha: f64, one: f64, other: f64) -> f64 {
    let short = alpha * one.min(other);
    let long = alpha * one.max(other);
    short + 0.5 * (short - long).exp() * (-2.0 * short).exp_m1()
}

fn too_close() -> Error {
    invalid(
        "/tenors",
        "the tenors are too close together for a Smith-Wilson fit",
    )
}

impl SmithWilson {
    pub fn fit(nodes: &[Node], ultimate_forward_rate: f64, alpha: f64) -> Result<Self> {
        let count = nodes.len();
        ensure!(
            count <= MOST_TENORS,
            "/tenors",
            "a Smith-Wilson curve takes at most {MOST_TENORS} tenors, not {count}"
        );
        let ultimate_intensity = ultimate_forward_rate.ln_1p();
        let system = DMatrix::from_fn(count, count, |row, column| {
            wilson(alpha, nodes[row].tenor, nodes[column].tenor)
        });
        // How far each price is above its price at the ultimate rate, as a share of that.
        let gaps = DVector::from_fn(count, |row, _| {
            (nodes[row].log_discount + ultimate_intensity * nodes[row].tenor).exp_m1()
        });
        let weights = system.cholesky().ok_or_else(too_close)?.solve(&gaps);
        let kernel = |(node, weight): (&Node, &f64)| Kernel {
            tenor: node.tenor,
            weight: *weight,
        };
        let curve = Self {
            kernels: nodes.iter().zip(weights.iter()).map(kernel).collect(),
            ultimate_intensity,
            alpha,
        };
        let is_met =
            |node: &Node| (curve.discount(node.tenor).ln() - node.log_discount).abs() < 1e-8;
        if !nodes.iter().all(is_met) {
            return Err(too_close());
        }
        Ok(curve)
    }

    /// By EIOPA's rule: the lowest alpha that brings the forward rate within a basis point of its limit at the
    /// convergence point.
    pub fn solve_alpha(
        nodes: &[Node],
        ultimate_forward_rate: f64,
        convergence_point: Option<f64>,
    ) -> Result<f64> {
        let last_tenor = nodes[nodes.len() - 1].tenor;
        let point = convergence_point.unwrap_or((last_tenor + 40.0).max(60.0));
        ensure!(
            point > last_tenor,
            "/convergence_point",
            "the convergence point must be past the last tenor, {last_tenor}"
        );
        let alpha = |millionths: u32| f64::from(millionths) / 1e6;
        let converges = |millionths: u32| -> Result<bool> {
            let curve = Self::fit(nodes, ultimate_forward_rate, alpha(millionths))?;
            Ok(curve.forward_gap(point) <= BASIS_POINT)
        };
        let (mut too_slow, mut enough) = (MILLIONTHS.start() - 1, *MILLIONTHS.start());
        while !converges(enough)? {
            (too_slow, enough) = (enough, enough + STRIDE);
            ensure!(
                MILLIONTHS.contains(&enough),
                "/convergence_point",
                "no alpha up to 2 brings the forward rate within 1 basis point of its limit by {point} years"
            );
        }
        while enough - too_slow > 1 {
            let middle = too_slow.midpoint(enough);
            match converges(middle)? {
                true => enough = middle,
                false => too_slow = middle,
            }
        }
        Ok(alpha(enough))
    }

    /// How far the instantaneous forward rate is from its limit, past the last tenor. Infinite where prices are negative.
    fn forward_gap(&self, years: f64) -> f64 {
        let (mut level, mut slope) = (1.0, 0.0);
        for Kernel { tenor, weight } in &self.kernels {
            let value = wilson(self.alpha, years, *tenor);
            level += weight * value;
            slope += weight * self.alpha * (self.alpha * tenor - value);
        }
        if level > 0.0 {
            slope.abs() / level
        } else {
            f64::INFINITY
        }
    }

    pub fn discount(&self, years: f64) -> f64 {
        let term = |kernel: &Kernel| kernel.weight * wilson(self.alpha, years, kernel.tenor);
        let correction: f64 = self.kernels.iter().map(term).sum();
        (-self.ultimate_intensity * years).exp() * (1.0 + correction)
    }

    pub fn last_tenor(&self) -> f64 {
        self.kernels[self.kernels.len() - 1].tenor
    }
}
