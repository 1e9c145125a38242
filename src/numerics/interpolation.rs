//! Interpolation.

/// Straight lines through at least two points in rising order. The outer ones go on past the ends.
pub fn linear(points: &[(f64, f64)], at: f64) -> f64 {
    let after = points.partition_point(|point| point.0 < at).clamp(1, points.len() - 1);
    let (left, right) = (points[after - 1], points[after]);
    right.1 + (right.1 - left.1) * (at - right.0) / (right.0 - left.0)
}

/// Lagrange weights on the nodes `1 - N/2 ..= N/2`, for a point `fraction` of the way from node 0 to node 1.
pub fn lagrange_weights<const N: usize>(fraction: f64) -> [f64; N] {
    let offset = |index: usize| fraction + (N / 2 - 1) as f64 - index as f64;
    let mut weights = [1.0; N];
    for index in 1..N {
        weights[index] = weights[index - 1] * offset(index - 1) / index as f64;
    }
    let mut right = 1.0;
    for index in (0..N - 1).rev() {
        right *= -offset(index + 1) / (N - 1 - index) as f64;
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

    /// The nodes and weights of cubic interpolation. The grid must span every `x` that matters: outside, it is flat.
    pub fn stencil(&self, x: f64) -> [(usize, f64); 4] {
        let position = ((x - self.first) / self.spacing).clamp(0.0, (self.count - 1) as f64);
        let cell = (position as usize).clamp(1, self.count - 3);
        let weights = lagrange_weights::<4>(position - cell as f64);
        std::array::from_fn(|index| (cell - 1 + index, weights[index]))
    }

    pub fn interpolate(&self, x: f64, value: impl Fn(usize) -> f64) -> f64 {
        self.stencil(x).iter().map(|(node, weight)| weight * value(*node)).sum()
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
            prop_assert!((grid.interpolate(x, |index| grid.node(index).powi(3)) - x.powi(3)).abs() < 1e-14);
        }
    }
}
