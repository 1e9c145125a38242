//! The Smith-Wilson curve through zero-coupon prices, as EIOPA uses it.

use nalgebra::{DMatrix, DVector};

use super::curve::Node;
use crate::base::error::{Error, Result, ensure, invalid};

const MOST_TENORS: usize = 150;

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

    pub fn discount(&self, years: f64) -> f64 {
        let term = |kernel: &Kernel| kernel.weight * wilson(self.alpha, years, kernel.tenor);
        let correction: f64 = self.kernels.iter().map(term).sum();
        (-self.ultimate_intensity * years).exp() * (1.0 + correction)
    }

    pub fn last_tenor(&self) -> f64 {
        self.kernels[self.kernels.len() - 1].tenor
    }
}
