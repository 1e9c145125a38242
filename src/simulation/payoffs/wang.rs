//! Means under Wang's transform by simulation. The transform reweights each date by the ranks of its paths.

use super::on_payment_dates::FlowPayoffs;
use super::outputs::FIRST_FLOW;
use crate::base::error::Result;
use crate::numerics::lanes::{Lanes, batches, combine};
use crate::numerics::monte_carlo::{Path, design};
use crate::numerics::random::{Stream, lane_streams, stream};
use crate::numerics::sampling::{Design, Sampling, Slot};
use crate::numerics::statistics::Moments;
use crate::numerics::{dot, normal};
use crate::simulation::context::Context;
use crate::simulation::leg::Leg;
use crate::simulation::paths::mortality::{MortalityPaths, PathPlan};
use crate::simulation::values::floating_leg::FlowAmounts;

/// Paths ranked together. Enough that the outermost ranks carry little of the transform's weight.
const BLOCK: usize = 2048;
const FEWEST_BLOCKS: usize = 16;
const SMALLEST_BLOCK: usize = 64;

/// What is to be estimated on each flow.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// The mean of survival, whose law holds every shock since the clock. Where its `plain` mean is known exactly, only
    /// the transform's addition is simulated.
    Survival { plain: Option<&'a [f64]> },
    /// The mean excess of survival over `strikes`, under the news after today, scaled to these transformed `means`.
    Calls {
        strikes: &'a [f64],
        means: &'a [f64],
    },
}

pub struct WangEstimate {
    pub by_flow: Vec<f64>,
    /// Of their present value.
    pub standard_error: f64,
    pub paths: usize,
}

/// One block of paths, in order of survival on each flow.
struct Ranked {
    by_flow: Vec<Vec<f64>>,
    /// By rank, what the transform adds to a path's equal weight.
    extra_weights: Vec<f64>,
}

impl Ranked {
    fn addition(&self, values: &[f64]) -> f64 {
        dot(&self.extra_weights, values)
    }

    fn mean(&self, values: &[f64]) -> f64 {
        values.iter().sum::<f64>() / values.len() as f64 + self.addition(values)
    }

    fn estimate(&self, flow: usize, wanted: Wanted) -> f64 {
        let survival = &self.by_flow[flow];
        match wanted {
            Wanted::Survival { plain: None } => self.mean(survival),
            Wanted::Survival { plain: Some(plain) } => plain[flow] + self.addition(survival),
            Wanted::Calls { strikes, means } => {
                let scale =
                    Some(means[flow] / self.mean(survival)).filter(|scale| scale.is_finite());
                let excess = |alive: &f64| (scale.unwrap_or(1.0) * alive - strikes[flow]).max(0.0);
                self.mean(&survival.iter().map(excess).collect::<Vec<f64>>())
            }
        }
    }
}

struct Ranking<'a> {
    paths: &'a MortalityPaths<'a>,
    amounts: &'a FlowAmounts,
    design: Design,
    lambda: f64,
    /// By rank, before the correction for a finite sample.
    extra_weights: Vec<f64>,
}

impl Ranking<'_> {
    fn block(&self, mut stream: Stream) -> Ranked {
        let size = self.extra_weights.len();
        let shape = FlowPayoffs::shape(self.paths, self.amounts);
        let block = self.design.block(size, &mut stream);
        let mut streams = lane_streams(stream);
        let mut experiment = FlowPayoffs::new(self.paths, self.amounts, &[]);
        let mut normals = vec![Lanes::ZERO; shape.draws];
        let mut outputs = vec![Lanes::ZERO; shape.outputs];
        let mut scores: Vec<f64> = vec![];
        let mut by_flow = vec![Vec::<f64>::new(); shape.outputs - FIRST_FLOW];
        for count in batches(size) {
            let slots = (scores.len()..size).map(|index| Slot { block, index });
            self.design.fill(slots, &mut streams[..count], &mut normals);
            scores.extend(&combine(&self.design.directions[0], &normals).0[..count]);
            experiment.run(&normals, &mut streams[..count], &mut outputs);
            for (survival, output) in by_flow.iter_mut().zip(&outputs[FIRST_FLOW..]) {
                survival.extend(&output.0[..count]);
            }
        }
        for values in by_flow.iter_mut().chain([&mut scores]) {
            values.sort_unstable_by(f64::total_cmp);
        }
        // The transform adds exactly lambda to a normal's mean, which measures the bias of ranking a finite sample.
        let correction = self.lambda / dot(&self.extra_weights, &scores);
        let correction = if correction.is_finite() {
            correction
        } else {
            1.0
        };
        let extra_weights = self
            .extra_weights
            .iter()
            .map(|weight| correction * weight)
            .collect();
        Ranked {
            by_flow,
            extra_weights,
        }
    }
}

/// On each flow of the group at `index` of `leg`, from at least `paths` paths.
pub fn simulate(
    context: Context,
    leg: &Leg,
    index: usize,
    wanted: Wanted,
    paths: usize,
) -> Result<WangEstimate> {
    let Context {
        market,
        budget,
        seed,
    } = context;
    let leg = leg.survival_of(index);
    let group = &leg.groups[0];
    let dates = leg.count_dates();
    let mut plan = PathPlan::whole(market, &dates);
    if let Wanted::Survival { .. } = wanted {
        plan.origin = group.projection().span().clock().start();
        // Only shocks that pass have a law that depends on the dates looked at.
        if group.projection().shocks_persist() {
            plan.looks = &[];
        }
    }
    let mortality = MortalityPaths::new(market, &[&leg], plan, budget)?;
    let amounts = match wanted {
        Wanted::Survival { .. } => FlowAmounts::realised(0),
        Wanted::Calls { .. } => FlowAmounts::as_seen(&mortality, 0, budget)?,
    };

    let paths = paths.max(SMALLEST_BLOCK * FEWEST_BLOCKS);
    let blocks = paths.div_ceil(BLOCK).max(FEWEST_BLOCKS);
    let size = paths.div_ceil(blocks);
    let shape = FlowPayoffs::shape(&mortality, &amounts);
    let sorting_work = 2.0 * leg.flows.len() as f64;
    budget.spend((blocks * size) as f64 * (shape.work + sorting_work))?;
    let lambda = group.wang_lambda;
    let distorted = |rank: usize| normal::cdf(normal::quantile(rank as f64 / size as f64) - lambda);
    let extra_weight = |rank: usize| distorted(rank + 1) - distorted(rank) - 1.0 / size as f64;
    let ranking = Ranking {
        paths: &mortality,
        amounts: &amounts,
        design: design(
            shape,
            Sampling::Stratified,
            FlowPayoffs::new(&mortality, &amounts, &[]),
        ),
        lambda,
        extra_weights: (0..size).map(extra_weight).collect(),
    };
    let by_block = budget.map_stage(1.0, blocks, |block| {
        let ranked = ranking.block(stream(seed, (index << 20) + block));
        Ok((0..leg.flows.len())
            .map(|flow| ranked.estimate(flow, wanted))
            .collect::<Vec<f64>>())
    })?;
    let mean = |flow: usize| Moments::of(by_block.iter().map(|means| means[flow])).mean;
    let values = by_block.iter().map(|means| leg.present_value(means));
    Ok(WangEstimate {
        by_flow: (0..leg.flows.len()).map(mean).collect(),
        standard_error: Moments::of(values).standard_error(),
        paths: blocks * size,
    })
}
