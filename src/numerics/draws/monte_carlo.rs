//! Monte Carlo means with honest errors, the same on any number of threads.
//!
//! Paths come in blocks, each with a random stream of its own. A block is spread evenly along the directions in
//! which the quantity of interest moves most. Blocks are independent, so their spread gives the error. Each lane
//! of a batch runs a block.

use super::random::{Stream, stream};
use super::sampling::{Design, Sampling, Slot};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::work::Work;
use crate::numerics::lanes::{LANES, Lanes, Mask, batches, row_by_row};
use crate::numerics::statistics::Moments;
use crate::numerics::vector::vectorised;

const FEWEST_PATHS: usize = 8192;

/// Which paths to run.
#[derive(Debug, Clone, Copy)]
pub struct Plan {
    /// `None` to run until the result is precise.
    pub paths: Option<usize>,
    pub seed: u64,
    pub sampling: Sampling,
}

/// The size of one path of an experiment.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    /// Independent standard normals that drive it.
    pub draws: usize,
    /// Numbers that it gives. The first should be smooth in the draws: it chooses the stratification.
    pub outputs: usize,
    pub work: Work,
}

#[derive(Debug)]
pub struct Estimate {
    pub outputs: Vec<Moments>,
    pub paths: usize,
    /// The run stopped at its cap before it was precise enough.
    pub capped: bool,
}

/// An experiment that is run on a batch of paths at a time.
pub trait Path {
    /// Each path has a lane of `normals` and one of `streams`, which gives any law that normals do not drive.
    fn run(&mut self, normals: &[Lanes], streams: &mut [Stream], outputs: &mut [Lanes]);
}

/// Twice the gradient of each output in the draws. It takes two paths for each draw.
pub fn slopes(shape: Shape, mut path: impl Path) -> Vec<Vec<f64>> {
    let (mut draws, mut outputs) = (
        vec![Lanes::ZERO; shape.draws],
        vec![Lanes::ZERO; shape.outputs],
    );
    let mut slopes = vec![vec![]; shape.outputs];
    for (batch, count) in batches(2 * shape.draws).enumerate() {
        draws.fill(Lanes::ZERO);
        for lane in 0..count {
            draws[(batch * LANES + lane) / 2].0[lane] = if lane % 2 == 0 { 1.0 } else { -1.0 };
        }
        path.run(&draws, &mut vec![stream(0, 0); count], &mut outputs);
        for (slopes, output) in slopes.iter_mut().zip(&outputs) {
            slopes.extend(output.0[..count].chunks(2).map(|pair| pair[0] - pair[1]));
        }
    }
    slopes
}

/// Spreads paths along the directions in which the outputs rise fastest.
pub fn design(shape: Shape, sampling: Sampling, path: impl Path) -> Design {
    Design::new(sampling, slopes(shape, path))
}

/// Runs the plan's paths or, without a number, doubles them until the result is `precise` or a cap is reached.
///
/// `new_path` makes one experiment for each thread's turn, so that it can own scratch space.
pub fn estimate<P: Path>(
    shape: Shape,
    Plan {
        paths,
        seed,
        sampling,
    }: Plan,
    budget: &Budget,
    new_path: impl Fn() -> P + Sync,
    precise: impl Fn(&[Moments]) -> bool,
) -> Result<Estimate> {
    let mut adding = paths.unwrap_or(FEWEST_PATHS);
    let block_size = if sampling == Sampling::Sobol {
        256
    } else {
        128
    };
    budget.spend((adding + 2 * shape.draws) as f64 * shape.work)?;
    let design = design(shape, sampling, new_path());
    let mut total = Estimate {
        outputs: vec![Moments::default(); shape.outputs],
        paths: 0,
        capped: false,
    };
    let mut first_block = 0;
    loop {
        let blocks = adding.max(FEWEST_PATHS).div_ceil(block_size).min(adding);
        let task = |task: usize| {
            let start = |block: usize| {
                let mut stream = stream(seed, first_block + block);
                (
                    design.block(
                        adding / blocks + usize::from(block < adding % blocks),
                        &mut stream,
                    ),
                    stream,
                )
            };
            let (blocks, mut streams): (Vec<_>, Vec<_>) = (task * LANES
                ..blocks.min((task + 1) * LANES))
                .map(start)
                .unzip();
            let (mut path, mut draws) = (new_path(), vec![Lanes::ZERO; shape.draws]);
            let [mut outputs, mut sums] = [(); 2].map(|()| vec![Lanes::ZERO; shape.outputs]);
            // The longer blocks come first.
            for index in 0..blocks[0].size {
                budget.check()?;
                let count = blocks.partition_point(|block| index < block.size);
                let slots = blocks.iter().map(|&block| Slot { block, index });
                design.fill(slots, &mut streams[..count], &mut draws);
                path.run(&draws, &mut streams[..count], &mut outputs);
                let live = Mask::first(count);
                vectorised!(for (sum, output) in sums.iter_mut().zip(&outputs) {
                    *sum += live.choose(*output, 0.0);
                    row_by_row();
                });
            }
            let of_means = |sum: Lanes| {
                Moments::of(
                    blocks
                        .iter()
                        .zip(sum.0)
                        .map(|(block, sum)| sum / block.size as f64),
                )
            };
            Ok(sums.into_iter().map(of_means).collect::<Vec<_>>())
        };
        let share = adding as f64 / paths.unwrap_or(limits::AUTOMATIC_PATHS) as f64;
        for part in budget.map_stage(share, blocks.div_ceil(LANES), task)? {
            total
                .outputs
                .iter_mut()
                .zip(&part)
                .for_each(|(whole, part)| whole.merge(part));
        }
        first_block += blocks;
        total.paths += adding;
        if paths.is_some() || precise(&total.outputs) {
            return Ok(total);
        }
        adding = total.paths;
        if 2 * adding > limits::AUTOMATIC_PATHS
            || 2.0 * adding as f64 * shape.work.in_all > limits::AUTOMATIC_WORK
        {
            return Ok(Estimate {
                capped: true,
                ..total
            });
        }
        budget.spend(adding as f64 * shape.work)?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A call on the sum of three normals, whose mean is sqrt(3 / (2 pi)).
    struct Call;

    impl Path for Call {
        fn run(&mut self, normals: &[Lanes], _: &mut [Stream], outputs: &mut [Lanes]) {
            outputs[0] = normals[0] + normals[1];
            outputs[1] = (outputs[0] + normals[2]).max(0.0);
        }
    }

    fn run(plan: Plan, target: f64) -> Estimate {
        let precise = |outputs: &[Moments]| outputs[1].standard_error() < target;
        estimate(
            Shape {
                draws: 3,
                outputs: 2,
                work: 1.0.into(),
            },
            plan,
            &Budget::long(),
            || Call,
            precise,
        )
        .unwrap()
    }

    fn call(paths: Option<usize>, seed: u64, target: f64) -> Estimate {
        run(
            Plan {
                paths,
                seed,
                sampling: Sampling::Stratified,
            },
            target,
        )
    }

    #[test]
    fn the_reported_error_matches_the_error_across_seeds() {
        let exact = (3.0 / std::f64::consts::TAU).sqrt();
        for (paths, sampling) in [200, 5001]
            .into_iter()
            .flat_map(|paths| [(paths, Sampling::Stratified), (paths, Sampling::Sobol)])
        {
            let runs = (0..400).map(|seed| {
                run(
                    Plan {
                        paths: Some(paths),
                        seed,
                        sampling,
                    },
                    0.0,
                )
                .outputs[1]
            });
            let scores = Moments::of(runs.map(|run| (run.mean - exact) / run.standard_error()));
            assert!(
                scores.mean.abs() < 0.2 && (scores.variance().sqrt() - 1.0).abs() < 0.15,
                "{scores:?}"
            );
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
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| call(Some(50_000), 7, 0.0).outputs[1].mean)
        };
        assert_eq!(on(1), on(5));
    }
}
