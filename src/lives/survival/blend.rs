//! Interpolation between rows that are known on a grid.

use crate::numerics::lanes::{Lanes, row_by_row};

const MOST_ROWS: usize = 9;

/// A weighted sum of rows.
#[derive(Default)]
pub struct Blend<'a> {
    terms: [(f64, &'a [Lanes]); MOST_ROWS],
    count: usize,
}

impl<'a> Blend<'a> {
    pub fn add(&mut self, weight: f64, row: &'a [Lanes]) {
        self.terms[self.count] = (weight, row);
        self.count += 1;
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline(always)]
    pub fn at(&self, block: usize) -> Lanes {
        let mut sum = Lanes::ZERO;
        for (weight, row) in &self.terms[..self.count] {
            sum += *weight * row[block];
            row_by_row();
        }
        sum
    }
}

/// The nodes around a point, each with its weight. Those of no weight are left out.
#[derive(Clone, Copy)]
pub struct Stencil([(i32, f64); 3]);

impl Stencil {
    /// The line through two nodes, where node n is at position n.
    pub fn linear(position: f64) -> Self {
        let below = position.floor();
        let share = position - below;
        Self([
            (below as i32, 1.0 - share),
            (below as i32 + 1, share),
            (0, 0.0),
        ])
    }

    /// The parabola through `middle` and its neighbours, which are at `places`.
    pub fn quadratic(middle: i32, places: [f64; 3], at: f64) -> Self {
        Self(std::array::from_fn(|node| {
            let (one, other) = (places[(node + 1) % 3], places[(node + 2) % 3]);
            let weight =
                (at - one) * (at - other) / ((places[node] - one) * (places[node] - other));
            (middle + node as i32 - 1, weight)
        }))
    }

    pub fn nodes(self) -> impl Iterator<Item = (i32, f64)> {
        self.0.into_iter().filter(|(_, weight)| *weight != 0.0)
    }
}

/// The values at the rising `times`: linear between the rising `knots`, level outside, and `absent` if there are none.
pub fn between_knots(knots: &[(f64, f64)], times: &[f64], absent: f64) -> Vec<f64> {
    let mut passed = 0;
    let value_at = |time: &f64| {
        while knots.get(passed).is_some_and(|(at, _)| at <= time) {
            passed += 1;
        }
        match (knots[..passed].last(), knots.get(passed)) {
            (Some((from, first)), Some((to, second))) => {
                first + (second - first) * (time - from) / (to - from)
            }
            (Some((_, only)), None) | (None, Some((_, only))) => *only,
            (None, None) => absent,
        }
    };
    times.iter().map(value_at).collect()
}
