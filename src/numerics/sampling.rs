//! Random streams, and normal draws that are spread evenly along the directions that matter.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Open01, StandardNormal};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::vector::{sum_pairs, vectorised};
use super::{add_scaled, dot, normal};

pub type Stream = Xoshiro256PlusPlus;

/// The stream numbered `index` of `seed`.
pub fn stream(seed: u64, index: usize) -> Stream {
    let scrambled: u64 = Stream::seed_from_u64(seed).random();
    Stream::seed_from_u64(scrambled.wrapping_add(index as u64))
}

/// Standard normals, without end.
pub fn normals(stream: &mut Stream) -> impl Iterator<Item = f64> {
    std::iter::repeat_with(|| stream.sample(StandardNormal))
}

/// `stratified` spreads a block of paths along the one direction in which the value moves most. `sobol` spreads it
/// along up to four, with scrambled Sobol points, which lowers the error of a cap or floor.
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

/// The draws of one block.
pub struct Block<'a> {
    design: &'a Design,
    size: usize,
    scramble: u32,
    pub stream: Stream,
}

impl Design {
    /// `slopes` has the gradient of each output in the draws. The first direction is that of the first output, and
    /// each later one what is left of the output with most left. That orders the draws as a Brownian bridge would,
    /// but for any model and payoff.
    pub fn new(sampling: Sampling, mut slopes: Vec<Vec<f64>>) -> Self {
        let (mut directions, mut next) = (vec![], Some(0));
        let negligible = 1e-12 * slopes.iter().map(|slope| dot(slope, slope)).fold(0.0, f64::max);
        while let Some(slope) = next.map(|index| &slopes[index]) {
            let length = dot(slope, slope).sqrt();
            let direction: Vec<f64> =
                slope.iter().map(|slope| if length.is_normal() { slope / length } else { 0.0 }).collect();
            for slope in &mut slopes {
                let along = dot(slope, &direction);
                add_scaled(slope, -along, &direction);
            }
            directions.push(direction);
            let left = |index: &usize| dot(&slopes[*index], &slopes[*index]);
            next = (0..slopes.len())
                .filter(|index| {
                    sampling == Sampling::Sobol && directions.len() < 4 && left(index) > negligible
                })
                .max_by(|one, other| left(one).total_cmp(&left(other)));
        }
        Self { sampling, directions }
    }

    pub fn block(&self, size: usize, mut stream: Stream) -> Block<'_> {
        let scramble = if self.sampling == Sampling::Sobol { stream.random() } else { 0 };
        Block { design: self, size, scramble, stream }
    }
}

impl Block<'_> {
    /// A normal from the given one of `strata` equally likely slices.
    fn within(&mut self, stratum: usize, strata: usize) -> f64 {
        let offset: f64 = self.stream.sample(Open01);
        // Measured from the nearer tail, where rounding cannot reach a probability of 1.
        let (tail, sign) = if 2 * stratum < strata { (stratum, 1.0) } else { (strata - 1 - stratum, -1.0) };
        sign * normal::quantile((tail as f64 + offset) / strata as f64)
    }

    /// The draws of the block's path numbered `index`.
    pub fn fill(&mut self, index: usize, draws: &mut [f64]) {
        // A Sobol coordinate has 23 bits, so it names a slice and not a point.
        const SLICES: usize = 1 << 23;
        draws.iter_mut().zip(normals(&mut self.stream)).for_each(|(into, draw)| *into = draw);
        let (strata, slices) = match self.design.sampling {
            Sampling::Stratified => ([index; 4], self.size),
            Sampling::Sobol => {
                let point = sobol_burley::sample_4d(index as u32, 0, self.scramble);
                (point.map(|share| (share * SLICES as f32) as usize), SLICES)
            }
        };
        for (direction, stratum) in self.design.directions.iter().zip(strata) {
            let along = self.within(stratum, slices);
            vectorised!(add_scaled(
                draws,
                along - sum_pairs(draws, direction, |draw, share| draw * share),
                direction
            ));
        }
    }
}
