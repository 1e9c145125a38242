//! Fits a portfolio's regressions on paths of their own.
//!
//! The paths that are reported can then be valued a batch at a time, and never see their own future.

use super::claim_value::Features;
use super::positions::{Followed, Position, Positions, Purpose};
use super::regression::{Basis, Fit, Regression};
use crate::base::error::Result;
use crate::numerics::lanes::{LANES, Lanes, batches};

use crate::numerics::statistics::Moments;
use crate::numerics::vector::vectorised;
use crate::simulation::context::{Context, StreamKind};

const FEWEST_PATHS: usize = 8192;
const MOST_PATHS: usize = 32_768;
/// Drawn first, to find the scale of each feature.
const PILOT_PATHS: usize = 512;
/// Few, since each holds a set of normal equations for every claim and point.
const TASKS: usize = 4;

pub struct Trained {
    /// By position, then point from its first. A position with an exact value has none.
    pub fits: Vec<Vec<Fit>>,
    /// By point, the standard error that fitting leaves in the mean value.
    pub errors: Vec<f64>,
}

/// What some training paths show.
struct Sample {
    /// Laid out as [`Trained::fits`].
    regressions: Vec<Vec<Regression>>,
    /// By point, of all that the regressed positions go on to pay.
    outcomes: Vec<Moments>,
}

/// `reported_paths` is how many paths the fits will value.
pub fn train(context: Context, positions: &Positions, reported_paths: usize) -> Result<Trained> {
    if !positions.all.iter().any(|position| position.is_regressed) {
        return Ok(Trained {
            fits: positions.all.iter().map(|_| vec![]).collect(),
            errors: vec![0.0; positions.joint.timeline.points.len()],
        });
    }
    let paths = (2 * reported_paths).clamp(FEWEST_PATHS, MOST_PATHS);
    let work = (paths + PILOT_PATHS) as f64 * positions.work(Purpose::Training);
    context.budget.spend(work)?;
    let bases = choose_bases(context, positions);
    let mut samples = context.budget.map(TASKS, |task| {
        Sample::draw(context, positions, &bases, task, paths / TASKS)
    })?;
    let mut whole = samples.remove(0);
    for sample in samples {
        whole.merge(&sample);
    }
    let fit = |by_point: &Vec<Regression>| by_point.iter().map(Regression::fit).collect();
    Ok(Trained {
        fits: whole.regressions.iter().map(fit).collect(),
        errors: whole.outcomes.iter().map(Moments::standard_error).collect(),
    })
}

/// A basis for each fit, scaled to the features on the pilot's paths.
fn choose_bases(context: Context, positions: &Positions) -> Vec<Vec<Basis>> {
    let nothing_yet = |position: &Position| {
        let points = if position.is_regressed {
            position.sizes.len()
        } else {
            0
        };
        vec![Features::<Moments>::default(); points]
    };
    let mut spreads: Vec<_> = positions.all.iter().map(nothing_yet).collect();
    let mut streams = context.streams(StreamKind::Pilot, 0);
    let mut scenario = positions.scenario();
    for _ in 0..PILOT_PATHS / LANES {
        positions.joint.draw(&mut scenario.market, &mut streams);
        positions.follow(&mut scenario, Purpose::Training, |followed| {
            for (spread, state) in spreads[followed.index].iter_mut().zip(followed.states) {
                spread.add(&state.features);
            }
        });
    }
    let bases = |by_point: &Vec<_>| by_point.iter().map(Basis::new).collect();
    spreads.iter().map(bases).collect()
}

impl Sample {
    fn draw(
        context: Context,
        positions: &Positions,
        bases: &[Vec<Basis>],
        task: usize,
        paths: usize,
    ) -> Result<Self> {
        let points = positions.joint.timeline.points.len();
        let empty = |by_point: &Vec<Basis>| by_point.iter().copied().map(Regression::new).collect();
        let mut sample = Self {
            regressions: bases.iter().map(empty).collect(),
            outcomes: vec![Moments::default(); points],
        };
        let mut streams = context.streams(StreamKind::Training, task);
        let mut scenario = positions.scenario();
        for count in batches(paths) {
            context.budget.check()?;
            let mut totals = vec![Lanes::ZERO; points];
            positions
                .joint
                .draw(&mut scenario.market, &mut streams[..count]);
            positions.follow(&mut scenario, Purpose::Training, |followed| {
                sample.add(&followed, count, &mut totals);
            });
            for (outcomes, total) in sample.outcomes.iter_mut().zip(totals) {
                outcomes.merge(&Moments::of_slice(&total.0[..count]));
            }
        }
        Ok(sample)
    }

    /// Adds `count` paths of one position to its regressions, and its outcomes to the batch's `totals` by point.
    fn add(&mut self, followed: &Followed, count: usize, totals: &mut [Lanes]) {
        let position = followed.position;
        let regressions = &mut self.regressions[followed.index];
        let totals = &mut totals[position.valuer.first_point()..];
        vectorised!(for (offset, state) in followed.states.iter().enumerate() {
            regressions[offset].add(state, count);
            let outcome = position.sizes[offset] * state.unit * state.outcome;
            totals[offset] += followed.held.choose(outcome, 0.0);
        });
    }

    fn merge(&mut self, other: &Self) {
        let others = other.regressions.iter().flatten();
        for (regression, other) in self.regressions.iter_mut().flatten().zip(others) {
            regression.merge(other);
        }
        for (outcomes, other) in self.outcomes.iter_mut().zip(&other.outcomes) {
            outcomes.merge(other);
        }
    }
}
