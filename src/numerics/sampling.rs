//! Random streams, and normal draws that are spread evenly along the directions that matter.

use std::sync::LazyLock;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Open01, StandardNormal};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::lanes::{LANES, Lanes};
use super::vector::{sum_pairs, vectorised};
use super::{add_scaled, dot, normal};

pub type Stream = Xoshiro256PlusPlus;

/// The stream numbered `index` of `seed`.
pub fn stream(seed: u64, index: usize) -> Stream {
    let scrambled: u64 = Stream::seed_from_u64(seed).random();
    Stream::seed_from_u64(scrambled.wrapping_add(index as u64))
}

/// The widths of the 256 layers of the ziggurat of Marsaglia and Tsang (2000), and then 0.
static WIDTHS: LazyLock<[f64; 257]> = LazyLock::new(|| {
    let (tail, area, height) =
        (3.654_152_885_361_009, 0.004_928_673_233_99, |x: f64| libm::exp(-0.5 * x * x));
    let mut widths = [0.0; 257];
    (widths[0], widths[1]) = (area / height(tail), tail);
    for layer in 2..256 {
        widths[layer] = (-2.0 * libm::log(area / widths[layer - 1] + height(widths[layer - 1]))).sqrt();
    }
    widths
});

#[cold]
#[inline(never)]
fn by_rejection(mut stream: Stream) -> (f64, Stream) {
    (stream.sample(StandardNormal), stream)
}

/// The draws of `StandardNormal`. The 98.5% that its first test accepts are made here, since the call to it cannot be
/// inlined, and takes longer than they do.
#[inline(always)]
pub fn fill_normal<'a>(stream: &mut Stream, draws: impl IntoIterator<Item = &'a mut f64>) {
    let (widths, mut state) = (&*WIDTHS, stream.clone());
    for draw in draws {
        let before = state.clone();
        let bits: u64 = state.random();
        let layer = usize::from(bits as u8);
        let mut x = (f64::from_bits(bits >> 12 | 2f64.to_bits()) - 3.0) * widths[layer];
        if x.abs() >= widths[layer + 1] {
            (x, state) = by_rejection(before);
        }
        *draw = x;
    }
    *stream = state;
}

/// Draws one path's normals into its lane of `rows`.
pub fn fill_lane(stream: &mut Stream, rows: &mut [Lanes], lane: usize) {
    fill_normal(stream, rows.iter_mut().map(|row| &mut row.0[lane % LANES]));
}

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

/// The draws of one block.
pub struct Block<'a> {
    design: &'a Design,
    pub(super) size: usize,
    pub(super) scramble: u32,
    /// Which four of the Sobol dimensions it takes.
    pub(super) set: u32,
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
        Block { design: self, size, scramble, set: 0, stream }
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
        fill_normal(&mut self.stream, &mut *draws);
        let (strata, slices) = match self.design.sampling {
            Sampling::Stratified => ([index; 4], self.size),
            Sampling::Sobol => {
                let point = sobol_burley::sample_4d(index as u32, self.set, self.scramble);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_are_those_of_the_library() {
        let (mut draws, mut reference) = (vec![0.0; 1_000_000], stream(3, 0));
        fill_normal(&mut stream(3, 0), &mut draws);
        assert!(draws.iter().all(|draw| (draw - reference.sample::<f64, _>(StandardNormal)).abs() < 1e-12));
    }
}
