//! Scrambled Sobol points along the principal components of a whole path, which do the work of a Brownian bridge.

use nalgebra::DMatrix;
use rand::RngExt;

use super::random::Stream;
use super::sampling::{Block, Design, Sampling, Slot};
use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::statistics::Moments;
use crate::numerics::{add_scaled, dot};

/// The spread of this many independent blocks, or more, gives the error.
const BLOCKS: usize = 16;
pub const FEWEST_PATHS: usize = BLOCKS * LANES;

/// How many of `paths` share a scrambling. Sobol points are most even in powers of 2.
pub fn block_size(paths: usize) -> usize {
    (1 << (paths / BLOCKS).ilog2()).min(1 << 14)
}

/// The standard error of the mean of `values`, whose blocks of `size` are independent. The last block may be short.
pub fn standard_error(values: &[f64], size: usize) -> f64 {
    let count = values.len() as f64;
    let blocks = values.len().div_ceil(size) as f64;
    let mean = Moments::of_slice(values).mean;
    let excess = |block: &[f64]| block.iter().map(|value| value - mean).sum::<f64>();
    let squares: f64 = values.chunks(size).map(|block| excess(block).powi(2)).sum();
    (squares * blocks / (blocks - 1.0)).sqrt() / count
}

/// Orthogonal mixtures of `slopes` with the same variance in all, longest first.
fn principal_components(slopes: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let products = DMatrix::from_fn(slopes.len(), slopes.len(), |row, column| {
        dot(&slopes[row], &slopes[column])
    });
    // Any directions give the right mean, so the slopes will do if the search fails.
    let Some(found) = products.try_symmetric_eigen(f64::EPSILON, 1000) else {
        return slopes;
    };
    let mut order: Vec<usize> = (0..slopes.len()).collect();
    order.sort_by(|one, other| found.eigenvalues[*other].total_cmp(&found.eigenvalues[*one]));
    let component = |index: usize| {
        let (weights, mut sum) = (found.eigenvectors.column(index), vec![0.0; slopes[0].len()]);
        // Its sign is fixed, or rounding could mirror a seed's paths.
        let sign = weights[weights.iamax()].signum();
        slopes
            .iter()
            .zip(&weights)
            .for_each(|(slope, weight)| add_scaled(&mut sum, sign * weight, slope));
        sum
    };
    order.into_iter().map(component).collect()
}

/// Lays out one source of a path's normals. Each path alone is an exact standard normal vector.
pub struct Bridge {
    design: Design,
    set: u32,
}

impl Bridge {
    /// `slopes` has the gradient in the draws of the path on some of its dates, and is not empty. Bridges with
    /// different `set`s are independent on each path, and even together over a block.
    pub fn new(slopes: Vec<Vec<f64>>, set: u32) -> Self {
        Self {
            design: Design::new(Sampling::Sobol, principal_components(slopes)),
            set,
        }
    }

    /// Bridges that are to be even together take copies of one stream of `scrambles`.
    pub fn points(&self, scrambles: Stream, paths: usize) -> Points<'_> {
        Points {
            design: &self.design,
            block: Block {
                size: block_size(paths),
                scramble: 0,
                set: self.set,
            },
            scrambles,
            drawn: 0,
        }
    }
}

/// The paths of a bridge, in order.
pub struct Points<'a> {
    design: &'a Design,
    block: Block,
    scrambles: Stream,
    drawn: usize,
}

impl Points<'_> {
    /// Draws the next path into the lane of `rows` of each of `streams`.
    pub fn fill(&mut self, streams: &mut [Stream], rows: &mut [Lanes]) {
        let design = self.design;
        let slots = (0..streams.len()).map(|_| self.next_slot());
        design.fill(slots, streams, rows);
    }

    fn next_slot(&mut self) -> Slot {
        let index = self.drawn % self.block.size;
        if index == 0 {
            self.block.scramble = self.scrambles.random();
        }
        self.drawn += 1;
        Slot {
            block: self.block,
            index,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use proptest::prelude::*;

    use super::*;
    use crate::numerics::lanes::batches;
    use crate::numerics::random::{lane_streams, stream};

    /// Of a random walk after each step.
    fn walk(steps: usize) -> Vec<Vec<f64>> {
        (0..steps)
            .map(|date| (0..steps).map(|step| f64::from(step <= date)).collect())
            .collect()
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(30))]

        #[test]
        fn the_components_of_a_random_walk_are_cosines(steps in 1..40usize) {
            let directions = Bridge::new(walk(steps), 0).design.directions;
            prop_assert_eq!(directions.len(), steps.min(4));
            for (order, direction) in directions.iter().enumerate() {
                let angle = (2 * order + 1) as f64 * PI / (2 * steps + 1) as f64;
                let wave: Vec<f64> = (0..steps).map(|step| (angle * (step as f64 + 0.5)).cos()).collect();
                prop_assert!((dot(direction, &wave).powi(2) / dot(&wave, &wave) - 1.0).abs() < 1e-9);
            }
        }

        #[test]
        fn blocks_of_one_have_the_usual_error(values in prop::collection::vec(-5.0..5.0f64, 2..100)) {
            prop_assert!((standard_error(&values, 1) - Moments::of_slice(&values).standard_error()).abs() < 1e-12);
        }
    }

    /// The positive part of one walk after t steps has the mean sqrt(t / (2 pi)), and here a second walk scales it.
    #[test]
    fn two_bridges_give_the_mean_with_an_honest_error_under_half_the_plain_one() {
        let bridges = [0, 1].map(|set| Bridge::new(walk(12), set));
        let paths = 1100;
        let exact: f64 = (1..=12).map(|steps| (f64::from(steps) / TAU).sqrt()).sum();
        let score = |seed: u64| {
            let mut points = bridges
                .each_ref()
                .map(|bridge| bridge.points(stream(seed, 0), paths));
            let mut streams = lane_streams(stream(seed, 1));
            let mut normals = [[Lanes::ZERO; 12]; 2];
            let mut areas: Vec<f64> = vec![];
            for count in batches(paths) {
                for (points, rows) in points.iter_mut().zip(&mut normals) {
                    points.fill(&mut streams[..count], rows);
                }
                let mut level = Lanes::ZERO;
                let mut scale = Lanes::ONE;
                let mut area = Lanes::ZERO;
                for (step, change) in normals[0].iter().zip(&normals[1]) {
                    level += *step;
                    scale += 0.1 * *change;
                    area += scale * level.max(0.0);
                }
                areas.extend(&area.0[..count]);
            }
            let plain = Moments::of_slice(&areas);
            let error = standard_error(&areas, block_size(paths));
            assert!(error < 0.5 * plain.standard_error());
            (plain.mean - exact) / error
        };
        let scores = Moments::of((0..300).map(score));
        assert!(
            scores.mean.abs() < 0.2 && (scores.variance().sqrt() - 1.0).abs() < 0.2,
            "{scores:?}"
        );
    }
}
