//! Means under Wang's transform (Dowd et al. 2006, equations 5 and 6), which reweights each date by its ranks.

use super::floating::LINEAR_PATHS;
use crate::base::error::Result;
use crate::mortality::projection::{CohortPath, Draws, Method, Sampler, Span, survival_under};
use crate::numerics::lanes::{LANES, Lanes, batches, combine};
use crate::numerics::monte_carlo::{Path, Shape, design};
use crate::numerics::normal_map::Quantiles;
use crate::numerics::random::{Stream, lane_streams, stream};
use crate::numerics::sampling::{Sampling, Slot};
use crate::numerics::statistics::Moments;
use crate::numerics::{dot, normal};
use crate::pricing::Pricer;
use crate::pricing::valuation::Accuracy;
use crate::simulation::leg::Leg;

/// Paths ranked together. Enough that the outermost ranks carry little of the transform's weight.
const BLOCK: usize = 2048;
const FEWEST_BLOCKS: usize = 16;

/// For one group of `leg`, on each of its flows: the mean of the positive part of survival less the strike, which
/// without `strikes` is the mean of survival. The accuracy is that of their present value.
pub fn survival_calls(
    pricer: &Pricer,
    leg: &Leg,
    index: usize,
    strikes: Option<&[f64]>,
) -> Result<(Vec<f64>, Accuracy)> {
    let group = &leg.groups[index];
    let times = leg.times(group.first_flow);
    let strike = |flow: usize| strikes.map_or(0.0, |strikes| strikes[flow]);
    let laws: Option<Vec<_>> = times
        .iter()
        .map(|time| group.projection().survival_law(*time))
        .collect();
    if let Some(laws) = laws.filter(|_| !pricer.must_simulate()) {
        pricer.budget.spend(
            laws.len() as f64
                * if group.wang_lambda == 0.0 {
                    100.0
                } else {
                    2.0 * Quantiles::COST
                },
        )?;
        let calls = laws
            .iter()
            .enumerate()
            .map(|(flow, law)| law.wang_call(group.wang_lambda, strike(flow)));
        return Ok((calls.collect(), Accuracy::Exact(Method::ClosedForm)));
    }
    // Where the plain mean is known exactly, only the transform's addition to it is simulated.
    let exact = (strikes.is_none() && !pricer.must_simulate())
        .then(|| group.projected.expected_survival(&times, pricer.budget))
        .transpose()?;
    if let Some(exact) = exact.as_ref().filter(|_| group.wang_lambda == 0.0) {
        return Ok((exact.to_vec(), Accuracy::Exact(group.projection().method())));
    }
    simulate(
        pricer,
        leg,
        index,
        &strike,
        exact.as_deref().map(Vec::as_slice),
    )
}

/// A batch of paths of one cohort's survival. Its one output is the sum of `weights` times that.
struct Survival<'a> {
    sampler: &'a Sampler<'a>,
    span: &'a Span,
    times: &'a [f64],
    weights: &'a [f64],
    period_draws: usize,
    path: CohortPath,
}

impl Survival<'_> {
    /// By path, then time.
    fn each(&mut self, normals: &[Lanes]) -> impl Iterator<Item = Vec<f64>> {
        let (period, cohort) = normals.split_at(self.period_draws);
        (self.sampler)(Draws { period, cohort }, &mut self.path);
        (0..LANES).map(|lane| survival_under(self.span, &self.path.hazards_of(lane), self.times))
    }
}

impl Path for Survival<'_> {
    fn run(&mut self, normals: &[Lanes], _: &mut [Stream], outputs: &mut [Lanes]) {
        let weights = self.weights;
        outputs[0]
            .0
            .iter_mut()
            .zip(self.each(normals))
            .for_each(|(value, survival)| *value = dot(weights, &survival));
    }
}

fn simulate(
    pricer: &Pricer,
    leg: &Leg,
    index: usize,
    strike: &(impl Fn(usize) -> f64 + Sync),
    exact: Option<&[f64]>,
) -> Result<(Vec<f64>, Accuracy)> {
    pricer.check_may_simulate()?;
    let group = &leg.groups[index];
    let (projection, times, lambda) = (
        group.projection(),
        leg.times(group.first_flow),
        group.wang_lambda,
    );
    let weights: Vec<f64> = leg.flows[group.first_flow..]
        .iter()
        .map(|flow| flow.weight())
        .collect();
    let (steps, (factors, cohort_draws)) = (projection.span().last_step(), projection.draws());
    let sampler = projection.sampler(&[1.0], steps, pricer.budget)?;
    let new_batch = || Survival {
        sampler: &sampler,
        span: projection.span(),
        times: &times,
        weights: &weights,
        period_draws: steps * factors,
        path: CohortPath::default(),
    };
    let shape = Shape {
        draws: steps * factors + cohort_draws,
        outputs: 1,
        work: (steps * factors + 2 * times.len()) as f64,
    };
    let wanted = pricer
        .simulation
        .paths
        .unwrap_or(LINEAR_PATHS)
        .max(64 * FEWEST_BLOCKS);
    let blocks = wanted.div_ceil(BLOCK).max(FEWEST_BLOCKS);
    let size = wanted.div_ceil(blocks);
    pricer.budget.spend((blocks * size) as f64 * shape.work)?;
    let design = design(shape, Sampling::Stratified, new_batch());
    let distorted = |rank: usize| normal::cdf(normal::quantile(rank as f64 / size as f64) - lambda);
    let extra_weights: Vec<f64> = (0..size)
        .map(|rank| distorted(rank + 1) - distorted(rank) - 1.0 / size as f64)
        .collect();
    let block = |block: usize| {
        let mut stream = stream(pricer.simulation.seed, (index << 20) + block);
        let (block, mut normals) = (
            design.block(size, &mut stream),
            vec![Lanes::ZERO; shape.draws],
        );
        let mut streams = lane_streams(stream);
        let mut paths = new_batch();
        let mut scores: Vec<f64> = vec![];
        let mut columns = vec![Vec::with_capacity(size); times.len()];
        for count in batches(size) {
            let slots = (scores.len()..size).map(|index| Slot { block, index });
            design.fill(slots, &mut streams[..count], &mut normals);
            scores.extend(&combine(&design.directions[0], &normals).0[..count]);
            for survival in paths.each(&normals).take(count) {
                for (flow, (column, alive)) in columns.iter_mut().zip(survival).enumerate() {
                    column.push((alive - strike(flow)).max(0.0));
                }
            }
        }
        // The transform adds exactly lambda to a normal's mean, which measures the bias of ranking a finite sample.
        scores.sort_by(f64::total_cmp);
        let correction = Some(lambda / dot(&extra_weights, &scores))
            .filter(|ratio| ratio.is_finite())
            .unwrap_or(1.0);
        let mean = |(flow, mut column): (usize, Vec<f64>)| {
            column.sort_unstable_by(f64::total_cmp);
            let plain = exact.map_or_else(
                || column.iter().sum::<f64>() / size as f64,
                |exact| exact[flow],
            );
            plain + correction * dot(&extra_weights, &column)
        };
        Ok(columns
            .into_iter()
            .enumerate()
            .map(mean)
            .collect::<Vec<f64>>())
    };
    let results = pricer.budget.map_stage(1.0, blocks, block)?;
    let means = (0..times.len())
        .map(|flow| Moments::of(results.iter().map(|means| means[flow])).mean)
        .collect();
    let standard_error =
        Moments::of(results.iter().map(|means| dot(&weights, means))).standard_error();
    Ok((
        means,
        Accuracy::Simulated {
            standard_error,
            paths: blocks * size,
        },
    ))
}
