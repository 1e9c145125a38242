//! Monte Carlo means with honest errors, the same on any number of threads.
//!
//! Paths come in blocks, each with a random stream of its own. A block is stratified along the direction in
//! which the quantity of interest moves most. Blocks are independent, so their spread gives the error.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Open01, StandardNormal};

use super::statistics::Moments;
use super::{add_scaled, dot, normal};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits;

pub type Stream = Xoshiro256PlusPlus;

const BLOCK: usize = 128;
const FEWEST_BLOCKS: usize = 64;
const BLOCKS_PER_TASK: usize = 8;

/// The stream numbered `index` of `seed`.
pub fn stream(seed: u64, index: usize) -> Stream {
    let scrambled: u64 = Stream::seed_from_u64(seed).random();
    Stream::seed_from_u64(scrambled.wrapping_add(index as u64))
}

pub fn fill_normal(stream: &mut Stream, draws: &mut [f64]) {
    draws.iter_mut().for_each(|draw| *draw = stream.sample(StandardNormal));
}

/// The size of one path of an experiment.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    /// Independent standard normals that drive it.
    pub draws: usize,
    /// Numbers that it gives. The first should be smooth in the draws: it chooses the stratification.
    pub outputs: usize,
    /// Its cost in path-steps.
    pub work: f64,
}

#[derive(Debug)]
pub struct Estimate {
    pub outputs: Vec<Moments>,
    pub paths: usize,
    /// The run stopped at its cap before it was precise enough.
    pub capped: bool,
}

/// Fills the outputs of one path from its draws. The stream is for laws that normals do not drive.
pub trait Path: FnMut(&[f64], &mut Stream, &mut [f64]) {}
impl<T: FnMut(&[f64], &mut Stream, &mut [f64])> Path for T {}

/// The unit vector along which the first output rises fastest, or zeros if it is flat.
pub fn steepest_direction(shape: Shape, mut path: impl Path) -> Vec<f64> {
    let (mut draws, mut outputs) = (vec![0.0; shape.draws], vec![0.0; shape.outputs]);
    let mut bumped = |index: usize, size: f64| {
        draws[index] = size;
        path(&draws, &mut stream(0, 0), &mut outputs);
        draws[index] = 0.0;
        outputs[0]
    };
    let slopes: Vec<f64> = (0..shape.draws).map(|index| bumped(index, 1.0) - bumped(index, -1.0)).collect();
    let length = dot(&slopes, &slopes).sqrt();
    slopes.iter().map(|slope| if length.is_normal() { slope / length } else { 0.0 }).collect()
}

/// Draws normals whose component along `direction` lies in the given one of `strata` equally likely slices.
pub fn fill_stratified(
    stream: &mut Stream,
    direction: &[f64],
    stratum: usize,
    strata: usize,
    draws: &mut [f64],
) {
    fill_normal(stream, draws);
    let within: f64 = stream.sample(Open01);
    // Measured from the nearer tail, where rounding cannot reach a probability of 1.
    let (tail, sign) = if 2 * stratum < strata { (stratum, 1.0) } else { (strata - 1 - stratum, -1.0) };
    let along = sign * normal::quantile((tail as f64 + within) / strata as f64);
    add_scaled(draws, along - dot(draws, direction), direction);
}

/// Runs `paths` paths or, without a number, doubles them until the result is `precise` or a cap is reached.
///
/// `new_path` makes one path function for each thread's turn, so that it can own scratch space.
pub fn estimate<P: Path>(
    shape: Shape,
    paths: Option<usize>,
    seed: u64,
    budget: &Budget,
    new_path: impl Fn() -> P + Sync,
    precise: impl Fn(&[Moments]) -> bool,
) -> Result<Estimate> {
    let mut adding = paths.unwrap_or(FEWEST_BLOCKS * BLOCK);
    budget.spend((adding + 2 * shape.draws) as f64 * shape.work)?;
    let direction = steepest_direction(shape, new_path());
    let mut total = Estimate { outputs: vec![Moments::default(); shape.outputs], paths: 0, capped: false };
    let mut first_block = 0;
    loop {
        let blocks = adding.div_ceil(BLOCK).max(FEWEST_BLOCKS).min(adding);
        let task = |task: usize| {
            let mut path = new_path();
            let (mut draws, mut outputs) = (vec![0.0; shape.draws], vec![0.0; shape.outputs]);
            let mut moments = vec![Moments::default(); shape.outputs];
            for block in task * BLOCKS_PER_TASK..blocks.min((task + 1) * BLOCKS_PER_TASK) {
                budget.check()?;
                let size = adding / blocks + usize::from(block < adding % blocks);
                let mut stream = stream(seed, first_block + block);
                let mut sums = vec![0.0; shape.outputs];
                for stratum in 0..size {
                    fill_stratified(&mut stream, &direction, stratum, size, &mut draws);
                    path(&draws, &mut stream, &mut outputs);
                    add_scaled(&mut sums, 1.0, &outputs);
                }
                moments.iter_mut().zip(sums).for_each(|(moments, sum)| moments.add(sum / size as f64));
            }
            Ok(moments)
        };
        for part in budget.map_stage(
            adding as f64 / paths.unwrap_or(limits::AUTOMATIC_PATHS) as f64,
            blocks.div_ceil(BLOCKS_PER_TASK),
            task,
        )? {
            total.outputs.iter_mut().zip(&part).for_each(|(whole, part)| whole.merge(part));
        }
        first_block += blocks;
        total.paths += adding;
        if paths.is_some() || precise(&total.outputs) {
            return Ok(total);
        }
        adding = total.paths;
        if 2 * adding > limits::AUTOMATIC_PATHS || 2.0 * adding as f64 * shape.work > limits::AUTOMATIC_WORK {
            return Ok(Estimate { capped: true, ..total });
        }
        budget.spend(adding as f64 * shape.work)?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A call on the sum of three normals, whose mean is sqrt(3 / (2 pi)).
    fn call(paths: Option<usize>, seed: u64, target: f64) -> Estimate {
        let path = || {
            |draws: &[f64], _: &mut Stream, outputs: &mut [f64]| {
                outputs[0] = draws[0] + draws[1];
                outputs[1] = (outputs[0] + draws[2]).max(0.0);
            }
        };
        let precise = |outputs: &[Moments]| outputs[1].standard_error() < target;
        estimate(Shape { draws: 3, outputs: 2, work: 1.0 }, paths, seed, &Budget::long(), path, precise)
            .unwrap()
    }

    #[test]
    fn the_reported_error_matches_the_error_across_seeds() {
        let exact = (3.0 / std::f64::consts::TAU).sqrt();
        for paths in [200, 5001] {
            let runs = (0..400).map(|seed| call(Some(paths), seed, 0.0).outputs[1]);
            let scores = Moments::of(runs.map(|run| (run.mean - exact) / run.standard_error()));
            assert!(scores.mean.abs() < 0.2 && (scores.variance().sqrt() - 1.0).abs() < 0.15, "{scores:?}");
        }
    }

    #[test]
    fn an_automatic_run_stops_at_its_target_or_its_cap() {
        let met = call(None, 0, 3e-3);
        assert!(!met.capped && met.paths > 8192 && met.outputs[1].standard_error() < 3e-3);
        assert_eq!(
            call(Some(met.paths), 0, 0.0).outputs[1].mean,
            met.outputs[1].mean,
            "the echoed paths replay"
        );
        let missed = call(None, 0, 0.0);
        assert!(missed.capped && missed.paths == limits::AUTOMATIC_PATHS);
    }

    #[test]
    fn the_number_of_threads_changes_nothing() {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| call(Some(50_000), 7, 0.0).outputs[1].mean)
        };
        assert_eq!(on(1), on(5));
    }
}
