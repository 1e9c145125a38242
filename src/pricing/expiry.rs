//! A swap's legs on future anniversaries. Mortality and rates are simulated only that far: the rest is exact.

use super::Pricer;
use super::leg::{Flow, Leg};
use super::paths::{Horizon, Joint, Marker, Moment, News, Paths};
use crate::base::error::{Result, ensure};
use crate::numerics::dot;
use crate::numerics::interpolation::EvenGrid;
use crate::numerics::monte_carlo::{Estimate, Shape, Stream};
use crate::rates::short_rate::{Numeraire, ShortRate};

const MOST_RATE_NODES: usize = 2000;

/// The legs on one anniversary of one path, in the money of that day.
#[derive(Debug, Clone, Copy, Default)]
pub struct Seen {
    pub floating: f64,
    pub annuity: f64,
    /// The amount alive.
    pub alive: f64,
}

impl Seen {
    pub fn par_rate(&self) -> f64 {
        self.floating / self.annuity - 1.0
    }
}

/// One anniversary: both legs at each node of a grid of the rate factor, or at the one node of certain rates.
struct Watch {
    wait: f64,
    grid: Option<EvenGrid>,
    nodes: Vec<(Marker, f64)>,
}

pub struct AtExpiry<'a> {
    paths: Paths<'a>,
    watches: Vec<Watch>,
    rates: Option<ShortRate>,
    numeraire: Numeraire,
    shape: Shape,
}

impl<'a> AtExpiry<'a> {
    /// `years` are rising anniversaries after the valuation date and before the first flow. `fixed` is by flow.
    pub fn new(
        pricer: &Pricer,
        leg: &'a Leg,
        fixed: &[f64],
        years: &[i32],
        numeraire: Numeraire,
    ) -> Result<Self> {
        leg.check_has_paths()?;
        pricer.check_may_simulate()?;
        let horizon = Horizon::Year(years[years.len() - 1]);
        let paths = Paths::new(pricer.market, &[leg], &[1.0], horizon, Joint::Correlated, pricer.budget)?;
        let rates = pricer.market.short_rate(&leg.currency)?;
        let (mut watches, mut rate_draws, mut before) = (vec![], 0, 0.0);
        for year in years {
            let wait = f64::from(*year) - leg.elapsed;
            let discount = pricer.market.discount(&leg.currency, wait)?;
            let bond = |flow: &Flow| rates.map_or((0.0, 0.0), |model| model.bond(wait, flow.wait - wait));
            let bonds: Vec<(f64, f64)> = leg.flows.iter().map(bond).collect();
            let grid = rates
                .map(|model| rate_grid(model.range(wait, numeraire), bonds[bonds.len() - 1].1))
                .transpose()?;
            let mut nodes = vec![];
            for factor in
                grid.map_or(vec![0.0], |grid| (0..grid.count).map(|index| grid.node(index)).collect())
            {
                let weight = |(flow, (level, duration)): (&Flow, &(f64, f64))| {
                    flow.weight() / discount * (level - duration * factor).exp()
                };
                let weights: Vec<f64> = leg.flows.iter().zip(&bonds).map(weight).collect();
                let moment = Moment { news: News::ToYear(*year), first_flow: 0 };
                let markers = paths.markers(0, leg, &weights, &[moment], pricer.budget)?;
                nodes.extend(markers.into_iter().map(|marker| (marker, dot(&weights, fixed))));
            }
            rate_draws += rates.map_or(0, |model| model.steps_needed(wait - before, numeraire));
            before = wait;
            watches.push(Watch { wait, grid, nodes });
        }
        let markers = watches.len() * if rates.is_some() { 4 } else { 1 };
        let work = paths.work + 3.0 * rate_draws as f64 + markers as f64 * leg.marking_work();
        Ok(Self {
            shape: Shape { draws: paths.draws + rate_draws, outputs: 2, work },
            paths,
            watches,
            rates,
            numeraire,
        })
    }

    /// The mean of the second number that `payoff` gives; the first is a smooth guide to it. `known` is added to
    /// that mean when its precision is judged.
    pub fn simulate(
        &self,
        pricer: &mut Pricer,
        known: f64,
        payoff: impl Fn(&[Seen]) -> [f64; 2] + Sync,
    ) -> Result<Estimate> {
        let payoff = &payoff;
        pricer.simulate_option(self.shape, known, || {
            let (mut scenario, mut seen) = (self.paths.scenario(), vec![Seen::default(); self.watches.len()]);
            move |draws: &[f64], stream: &mut Stream, outputs: &mut [f64]| {
                self.paths.sample(draws, stream, &mut scenario);
                let (mut rate_draws, mut time) = (draws[self.paths.draws..].iter(), 0.0);
                let mut factor = self.rates.map_or(0.0, |model| model.start());
                for (watch, seen) in self.watches.iter().zip(&mut seen) {
                    let at = |node: usize| self.paths.value(&scenario, &watch.nodes[node].0);
                    let (Some(model), Some(grid)) = (self.rates, watch.grid) else {
                        let (floating, alive) = at(0);
                        *seen = Seen { floating, annuity: watch.nodes[0].1, alive };
                        continue;
                    };
                    let (count, start) = (model.steps_needed(watch.wait - time, self.numeraire), time);
                    for (step, z) in (1..=count).zip(&mut rate_draws) {
                        let next = if step == count {
                            watch.wait
                        } else {
                            start + (watch.wait - start) * step as f64 / count as f64
                        };
                        factor = model.step(factor, (time, next), self.numeraire, *z, stream);
                        time = next;
                    }
                    *seen = Seen::default();
                    for (node, weight) in grid.stencil(factor) {
                        let (floating, alive) = at(node);
                        *seen = Seen {
                            floating: seen.floating + weight * floating,
                            annuity: seen.annuity + weight * watch.nodes[node].1,
                            alive,
                        };
                    }
                }
                outputs.copy_from_slice(&payoff(&seen));
            }
        })
    }
}

/// Nodes between which the longest bond moves by a tenth, so that cubic interpolation is good to a few millionths.
fn rate_grid((low, high): (f64, f64), longest_duration: f64) -> Result<EvenGrid> {
    let count = 8 + ((high - low) * longest_duration / 0.1).min(1e6) as usize;
    ensure!(
        count <= MOST_RATE_NODES,
        "",
        "rates are too volatile over this term: they need {count} grid nodes, and the limit is {MOST_RATE_NODES}"
    );
    Ok(EvenGrid { first: low, spacing: ((high - low) / (count - 1) as f64).max(1e-300), count })
}
