//! Normal draws that are spread evenly along the directions that matter.

use rand::RngExt;
use rand_distr::Open01;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::random::{Stream, fill_rows};
use crate::numerics::lanes::{Lanes, combine, put, row_by_row};
use crate::numerics::vector::vectorised;
use crate::numerics::{add_scaled, dot, normal};

const MOST_DIRECTIONS: usize = 4;

/// `stratified` spreads a block of paths along the one direction in which the value moves most. `sobol` spreads it
/// along several, with scrambled Sobol points, which takes longer for each path and gives a smaller error.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sampling {
    #[default]
    Stratified,
    Sobol,
}

/// How the paths of a block are laid out. Each path alone is an exact standard normal vector.
pub struct Design {
    sampling: Sampling,
    /// Orthonormal, or zeros.
    pub directions: Vec<Vec<f64>>,
}

/// Paths that are spread evenly together.
#[derive(Clone, Copy)]
pub struct Block {
    pub(super) size: usize,
    pub(super) scramble: u32,
    /// Which four of the Sobol dimensions it takes.
    pub(super) set: u32,
}

/// One path of a block.
pub struct Slot {
    pub block: Block,
    pub index: usize,
}

impl Design {
    /// `slopes` has the gradient of each output in the draws. The first direction is that of the first output, and
    /// each later one what is left of the output with most left. That orders the draws as a Brownian bridge would,
    /// but for any model and payoff.
    pub fn new(sampling: Sampling, mut slopes: Vec<Vec<f64>>) -> Self {
        let mut directions = vec![];
        let mut next = Some(0);
        let negligible = 1e-12
            * slopes
                .iter()
                .map(|slope| dot(slope, slope))
                .fold(0.0, f64::max);
        while let Some(slope) = next.map(|index| &slopes[index]) {
            let length = dot(slope, slope).sqrt();
            let direction: Vec<f64> = slope
                .iter()
                .map(|slope| {
                    if length.is_normal() {
                        slope / length
                    } else {
                        0.0
                    }
                })
                .collect();
            for slope in &mut slopes {
                let along = dot(slope, &direction);
                add_scaled(slope, -along, &direction);
            }
            directions.push(direction);
            let left = |index: &usize| dot(&slopes[*index], &slopes[*index]);
            next = (0..slopes.len())
                .filter(|index| {
                    sampling == Sampling::Sobol
                        && directions.len() < MOST_DIRECTIONS
                        && left(index) > negligible
                })
                .max_by(|one, other| left(one).total_cmp(&left(other)));
        }
        Self {
            sampling,
            directions,
        }
    }

    /// `size` paths, whose randomness starts from `stream`.
    pub fn block(&self, size: usize, stream: &mut Stream) -> Block {
        Block {
            size,
            scramble: if self.sampling == Sampling::Sobol {
                stream.random()
            } else {
                0
            },
            set: 0,
        }
    }

    /// How far along each direction the block's path numbered `index` lies.
    fn place(&self, block: &Block, index: usize, stream: &mut Stream) -> [f64; MOST_DIRECTIONS] {
        // A Sobol coordinate has 23 bits, so it names a slice and not a point.
        const SLICES: usize = 1 << 23;
        let (strata, slices) = match self.sampling {
            Sampling::Stratified => ([index; MOST_DIRECTIONS], block.size),
            Sampling::Sobol => {
                let point = sobol_burley::sample_4d(index as u32, block.set, block.scramble);
                (point.map(|share| (share * SLICES as f32) as usize), SLICES)
            }
        };
        let mut place = [0.0; MOST_DIRECTIONS];
        for (along, stratum) in place.iter_mut().zip(strata).take(self.directions.len()) {
            *along = within(stratum, slices, stream);
        }
        place
    }

    /// Draws a path into the lane of `rows` of each of `streams`. `slots` say, by lane, which path that is.
    pub fn fill(
        &self,
        slots: impl IntoIterator<Item = Slot>,
        streams: &mut [Stream],
        rows: &mut [Lanes],
    ) {
        let mut places = [Lanes::ZERO; MOST_DIRECTIONS];
        fill_rows(streams, rows);
        for (lane, (stream, slot)) in streams.iter_mut().zip(slots).enumerate() {
            put(
                &mut places,
                lane,
                self.place(&slot.block, slot.index, stream),
            );
        }
        vectorised!(
            for (direction, along) in self.directions.iter().zip(&places) {
                let gap = *along - combine(direction, rows);
                for (row, share) in rows.iter_mut().zip(direction) {
                    *row += gap * *share;
                    row_by_row();
                }
            }
        );
    }
}

/// A normal from the given one of `strata` equally likely slices.
fn within(stratum: usize, strata: usize, stream: &mut Stream) -> f64 {
    let offset: f64 = stream.sample(Open01);
    // Measured from the nearer tail, where rounding cannot reach a probability of 1.
    let (tail, sign) = if 2 * stratum < strata {
        (stratum, 1.0)
    } else {
        (strata - 1 - stratum, -1.0)
    };
    sign * normal::quick_quantile((tail as f64 + offset) / strata as f64)
}
