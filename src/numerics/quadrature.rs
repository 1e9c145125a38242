//! Gaussian quadrature.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use super::lanes::{LANES, Lanes};

/// The rule of a symmetric law whose orthonormal polynomials obey x p(k) = c(k+1) p(k+1) + c(k) p(k-1).
#[derive(Debug)]
pub struct Rule {
    pub nodes: Vec<f64>,
    /// Sum to 1.
    pub weights: Vec<f64>,
    /// The orthonormal polynomials at each node, by node and then degree.
    pub polynomials: Vec<Vec<f64>>,
}

impl Rule {
    /// For the standard normal law.
    pub fn hermite(count: usize) -> Self {
        Self::new(count, f64::sqrt)
    }

    fn new(count: usize, coupling: fn(f64) -> f64) -> Self {
        let entry = |row: usize, column: usize| {
            if row.abs_diff(column) == 1 {
                coupling(row.max(column) as f64)
            } else {
                0.0
            }
        };
        let mut nodes: Vec<f64> = DMatrix::from_fn(count, count, entry)
            .symmetric_eigenvalues()
            .iter()
            .copied()
            .collect();
        nodes.sort_by(f64::total_cmp);
        let mut polynomials: Vec<Vec<f64>> = vec![];
        for batch in nodes.chunks(LANES) {
            let mut values = vec![Lanes::ZERO; count];
            orthonormal(Lanes::padded(batch), coupling, &mut values);
            polynomials.extend(
                (0..batch.len()).map(|lane| values.iter().map(|value| value.0[lane]).collect()),
            );
        }
        // From the polynomials, since eigenvectors lose the tiny weights of the outer nodes.
        let weights = polynomials
            .iter()
            .map(|row| 1.0 / super::dot(row, row))
            .collect();
        Self {
            nodes,
            weights,
            polynomials,
        }
    }
}

#[inline(always)]
fn orthonormal(x: Lanes, coupling: impl Fn(f64) -> f64, values: &mut [Lanes]) {
    let mut before = Lanes::ZERO;
    let mut current = Lanes::ONE;
    let mut link = 0.0;
    for (degree, value) in values.iter_mut().enumerate() {
        *value = current;
        let next_link = coupling(degree as f64 + 1.0);
        (before, current, link) = (
            current,
            (x * current - link * before) * next_link.recip(),
            next_link,
        );
    }
}

/// Fills `values` with the orthonormal Hermite polynomials at `z`, from degree 0.
#[inline(always)]
pub fn hermite_polynomials(z: Lanes, values: &mut [Lanes]) {
    orthonormal(z, f64::sqrt, values);
}

/// Points and weights that integrate a polynomial of degree 11 over an interval exactly.
pub fn legendre(low: f64, high: f64) -> impl Iterator<Item = (f64, f64)> {
    static RULE: LazyLock<Rule> =
        LazyLock::new(|| Rule::new(6, |k| k / (4.0 * k * k - 1.0).sqrt()));
    let centre = 0.5 * (low + high);
    let width = high - low;
    RULE.nodes
        .iter()
        .zip(&RULE.weights)
        .map(move |(node, weight)| (centre + 0.5 * width * node, width * weight))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_integrate_known_moments() {
        let rule = Rule::hermite(40);
        let mean: f64 = rule
            .nodes
            .iter()
            .zip(&rule.weights)
            .map(|(z, weight)| weight * (2.0 * z).exp())
            .sum();
        assert!((mean / 2f64.exp() - 1.0).abs() < 1e-12);
        let area: f64 = legendre(1.0, 3.0)
            .map(|(x, weight)| weight * x.powi(11))
            .sum();
        assert!((area / ((3f64.powi(12) - 1.0) / 12.0) - 1.0).abs() < 1e-13);
    }
}
