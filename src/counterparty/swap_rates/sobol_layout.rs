//! Lays out the paths of a counterparty rate as Sobol points, under the measure of the bond to the last date.
//!
//! The discount along a path is most of a long contract's noise, and under that measure it hardly varies.

use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::market::six_factor::RATE_INTEGRAL;
use crate::numerics::bridge::{Bridge, FEWEST_PATHS};
use crate::numerics::dot;
use crate::numerics::lanes::{Lanes, combine};
use crate::numerics::monte_carlo::{Path, Shape, slopes};
use crate::numerics::random::Stream;
use crate::numerics::vector::vectorised;
use crate::simulation::leg::{Flow, Leg};
use crate::simulation::paths::credit::CreditPaths;
use crate::simulation::paths::mortality::{MortalityPaths, MortalityScenario};
use crate::simulation::paths::six_factor::{OWN_DRAWS, SixFactorPaths};
use crate::simulation::timeline::Timeline;
use crate::simulation::values::floating_leg::FloatingValuer;

/// This many dates, at even gaps, are enough to show the leading components.
const DATES_SAMPLED: usize = 25;

pub struct Layout {
    pub mortality: Bridge,
    /// With the six-factor model.
    pub factors: Option<Bridge>,
    /// The mean of the factors' draws, by step.
    drift: Vec<f64>,
}

/// The floating leg's value on some dates, and then what it pays in all.
struct Values<'a> {
    paths: &'a MortalityPaths<'a>,

    weights: &'a [f64],
    valuers: &'a [FloatingValuer],
    scenario: MortalityScenario,
}

impl Path for Values<'_> {
    fn run(&mut self, normals: &[Lanes], streams: &mut [Stream], outputs: &mut [Lanes]) {
        let mut amounts = vec![Lanes::ZERO; self.weights.len()];
        self.paths.build(&mut self.scenario, normals, streams);
        self.paths.amounts(&self.scenario, 0, &mut amounts);
        outputs.fill(combine(self.weights, &amounts));
        for (output, valuer) in outputs.iter_mut().zip(self.valuers) {
            *output = valuer.on(&self.scenario).value;
        }
    }
}

/// The gradients, in mortality's draws, of the floating leg's values.
fn mortality_slopes(
    paths: &MortalityPaths,
    leg: &Leg,
    timeline: &Timeline,
    budget: &Budget,
) -> Result<Vec<Vec<f64>>> {
    let end = leg.flows[leg.flows.len() - 1].due.payment_date;
    let gap = timeline.dates.len().div_ceil(DATES_SAMPLED);
    let moments = timeline.moments(leg, end).into_iter().step_by(gap);
    let moments: Vec<_> = moments.collect();
    let weights: Vec<f64> = leg.flows.iter().map(Flow::weight).collect();
    let valuers = FloatingValuer::each(paths, 0, &weights, &moments, budget)?;
    let work = paths.work() + valuers.len() as f64 * leg.marking_work();
    budget.spend(2.0 * paths.draws() as f64 * work)?;
    let shape = Shape {
        draws: paths.draws(),
        outputs: valuers.len() + 1,
        work,
    };
    let values = Values {
        paths,
        weights: &weights,
        valuers: &valuers,
        scenario: paths.scenario(),
    };
    Ok(slopes(shape, values))
}

/// The gradients, in the factors' draws, of the integrals that the credit terms follow, from the last date back.
fn factor_slopes(credit: &CreditPaths, walk: &SixFactorPaths, dates: usize) -> Vec<Vec<f64>> {
    let mut integrals = credit.integrals();
    if integrals.is_empty() {
        integrals.push(RATE_INTEGRAL);
    }
    let mut slopes = vec![];
    for integral in integrals {
        for date in (0..dates).rev().step_by(dates.div_ceil(DATES_SAMPLED)) {
            slopes.push(walk.slope(integral, date));
        }
    }
    slopes
}

impl Layout {
    /// `leg` is the first of `paths`, of which `count` will be drawn.
    pub fn new(
        paths: &MortalityPaths,
        leg: &Leg,
        timeline: &Timeline,
        credit: &CreditPaths,
        count: usize,
        budget: &Budget,
    ) -> Result<Self> {
        ensure!(
            count >= FEWEST_PATHS,
            "/simulation/paths",
            "Sobol points need at least {FEWEST_PATHS} paths here"
        );
        let mortality = Bridge::new(mortality_slopes(paths, leg, timeline, budget)?, 0);
        let Some(walk) = &credit.factors else {
            return Ok(Self {
                mortality,
                factors: None,
                drift: vec![],
            });
        };
        let dates = timeline.dates.len();
        let discount_slope = walk.slope(RATE_INTEGRAL, dates - 1);
        Ok(Self {
            mortality,
            factors: Some(Bridge::new(factor_slopes(credit, walk, dates), 1)),
            drift: discount_slope.into_iter().map(|slope| -slope).collect(),
        })
    }

    /// Moves the factors' draws to the bond's measure, and gives by date the log of the weight that undoes that.
    pub fn shift(&self, normals: &mut [Lanes]) -> Vec<Lanes> {
        let mut log_weights = vec![Lanes::ZERO; normals.len() / OWN_DRAWS + 1];
        let by_step = normals
            .chunks_mut(OWN_DRAWS)
            .zip(self.drift.chunks(OWN_DRAWS));
        vectorised!(for (step, (draws, drift)) in by_step.enumerate() {
            let log_likelihood_ratio = combine(drift, draws) + 0.5 * dot(drift, drift);
            log_weights[step + 1] = log_weights[step] - log_likelihood_ratio;
            for (draw, drift) in draws.iter_mut().zip(drift) {
                *draw += *drift;
            }
        });
        log_weights
    }
}
