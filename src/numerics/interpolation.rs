//! Interpolation.

use super::lanes::{LANES, Lanes};

/// Straight lines through at least two points in rising order. The outer ones go on past the ends.
pub fn linear(points: &[(f64, f64)], at: f64) -> f64 {
    let after = points
        .partition_point(|point| point.0 < at)
        .clamp(1, points.len() - 1);
    let left = points[after - 1];
    let right = points[after];
    right.1 + (right.1 - left.1) * (at - right.0) / (right.0 - left.0)
}

/// Straight lines through any number of points in rising order, level past the ends, and 0 if there are none.
pub fn level_outside(points: &[(f64, f64)], at: f64) -> f64 {
    match points {
        [] => 0.0,
        [(_, only)] => *only,
        [first, .., last] => linear(points, at.clamp(first.0, last.0)),
    }
}

/// Lagrange weights on the nodes `1 - N/2 ..= N/2`, for a point `fraction` of the way from node 0 to node 1.
pub fn lagrange_weights<const N: usize>(fraction: f64) -> [f64; N] {
    let offset = |index: usize| fraction + (N / 2 - 1) as f64 - index as f64;
    let mut weights = [1.0; N];
    for index in 1..N {
        weights[index] = weights[index - 1] * (offset(index - 1) * (1.0 / index as f64));
    }
    let mut right = 1.0;
    for index in (0..N - 1).rev() {
        right *= -offset(index + 1) * (1.0 / (N - 1 - index) as f64);
        weights[index] *= right;
    }
    weights
}

/// Evenly spaced nodes, at least four of them.
#[derive(Debug, Clone, Copy)]
pub struct EvenGrid {
    pub first: f64,
    pub spacing: f64,
    pub count: usize,
}

impl EvenGrid {
    pub fn node(&self, index: usize) -> f64 {
        self.first + self.spacing * index as f64
    }

    /// The first of the four nodes of cubic interpolation, and their weights. The grid must span every `x` that
    /// matters: outside, it is flat.
    #[inline(always)]
    pub fn stencil(&self, x: Lanes) -> ([u32; LANES], [Lanes; 4]) {
        let position = (x - self.first) * self.spacing.recip();
        let last = (self.count - 1) as f64;
        // Not `max`, which would hide NaN.
        let position = position
            .below(0.0)
            .choose(0.0, position.above(last).choose(last, position));
        let inner = position.max(1.0).min(last - 1.000_001);
        let (first, fraction) = (inner - 1.0).split();
        let t = fraction + (position - inner);
        let outer = (t + 1.0) * (t - 2.0) * 0.5;
        let near = t * (t - 1.0) * (1.0 / 6.0);
        (
            first,
            [
                near * (2.0 - t),
                outer * (t - 1.0),
                -outer * t,
                near * (t + 1.0),
            ],
        )
    }

    /// `values` are by node.
    #[inline(always)]
    pub fn interpolate(&self, x: Lanes, values: &[f64]) -> Lanes {
        let ((first, weights), mut near) = (self.stencil(x), [Lanes::ZERO; 4]);
        for (lane, first) in first.into_iter().enumerate() {
            for (near, value) in near.iter_mut().zip(&values[first as usize..][..4]) {
                near.0[lane] = *value;
            }
        }
        weights[0] * near[0] + weights[1] * near[1] + weights[2] * near[2] + weights[3] * near[3]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::numerics::seeded(200))]
        #[test]
        fn polynomials_are_reproduced(x in 0.0..1.0f64) {
            let weights = lagrange_weights::<8>(x);
            let seventh: f64 = (0..8).map(|index| weights[index] * (index as f64 - 3.0).powi(7)).sum();
            prop_assert!((seventh - x.powi(7)).abs() < 1e-11);
            let grid = EvenGrid { first: 0.0, spacing: 0.2, count: 6 };
            let cubes: Vec<f64> = (0..6).map(|index| grid.node(index).powi(3)).collect();
            prop_assert!((grid.interpolate(x.into(), &cubes).first() - x.powi(3)).abs() < 1e-14);
        }
    }
}
