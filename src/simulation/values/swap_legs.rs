//! Both legs of a swap on a future date, exactly, as a function of the path and of the interest rate then.

use crate::base::error::{Result, ensure};
use crate::numerics::dot;
use crate::numerics::interpolation::EvenGrid;
use crate::numerics::lanes::Lanes;
use crate::numerics::vector::vectorised;
use crate::rates::short_rate::{Numeraire, ShortRate};
use crate::simulation::context::Context;
use crate::simulation::leg::{Flow, Leg};
use crate::simulation::paths::mortality::{Marker, Moment, Paths, Scenario};

const MOST_RATE_NODES: usize = 2000;

/// The legs on one date of a batch of paths, in the money of that day.
#[derive(Debug, Clone, Copy, Default)]
pub struct Seen {
    pub floating: Lanes,
    pub annuity: Lanes,
    /// The amount alive.
    pub alive: Lanes,
}

impl Seen {
    #[inline(always)]
    pub fn par_rate(&self) -> Lanes {
        self.floating / self.annuity - 1.0
    }

    /// What those alive gain by turning a unit into an annuity-due at `rate`.
    #[inline(always)]
    pub fn annuity_gain(&self, rate: f64) -> Lanes {
        rate * (self.alive + self.floating) - self.alive
    }
}

/// One date: both legs at each node of a grid of the rate factor, or at the one node of certain rates.
pub struct Watch {
    /// Years from the valuation date.
    pub wait: f64,
    discount: f64,
    grid: Option<EvenGrid>,
    nodes: Vec<(Marker, f64)>,
}

/// How a rate factor is laid on a grid.
#[derive(Debug, Clone, Copy)]
pub struct RateGrid {
    pub model: ShortRate,
    pub numeraire: Numeraire,
    /// How far the longest bond's logarithm moves between nodes. Its error is a fortieth of the fourth power.
    pub spacing: f64,
}

impl RateGrid {
    fn at(&self, wait: f64, longest_duration: f64) -> Result<EvenGrid> {
        let (low, high) = self.model.range(wait, self.numeraire);
        let count = 8 + ((high - low) * longest_duration / self.spacing).min(1e6) as usize;
        ensure!(
            count <= MOST_RATE_NODES,
            "",
            "rates are too volatile over this term: they need {count} grid nodes, and the limit is {MOST_RATE_NODES}"
        );
        Ok(EvenGrid {
            first: low,
            spacing: ((high - low) / (count - 1) as f64).max(1e-300),
            count,
        })
    }
}

/// The leg at `index` among some paths, with fixed amounts by flow.
pub struct Watched<'a> {
    pub paths: &'a Paths<'a>,
    pub index: usize,
    pub leg: &'a Leg,
    pub fixed: &'a [f64],
}

impl Watched<'_> {
    /// A watch for each moment with its wait. Without `rates`, today's forward rates are taken to come true.
    pub fn watches(
        &self,
        context: Context,
        moments: &[(Moment, f64)],
        rates: Option<RateGrid>,
    ) -> Result<Vec<Watch>> {
        let Self {
            paths,
            index,
            leg,
            fixed,
        } = *self;
        let today: Vec<f64> = leg.flows.iter().map(Flow::weight).collect();
        let nodes = |weights: &[f64], moments: &[Moment]| {
            let annuities = moments
                .iter()
                .map(|moment| dot(&weights[moment.first_flow..], &fixed[moment.first_flow..]));
            Ok(paths
                .markers(index, leg, weights, moments, context.budget)?
                .into_iter()
                .zip(annuities)
                .collect::<Vec<_>>())
        };
        let watch = |wait: f64, grid, nodes| {
            Ok(Watch {
                wait,
                discount: context.market.discount(&leg.currency, wait)?,
                grid,
                nodes,
            })
        };
        let Some(rates) = rates else {
            let all: Result<_> = nodes(
                &today,
                &moments
                    .iter()
                    .map(|(moment, _)| *moment)
                    .collect::<Vec<_>>(),
            );
            return all?
                .into_iter()
                .zip(moments)
                .map(|(node, (_, wait))| watch(*wait, None, vec![node]))
                .collect();
        };
        let on_grid = |&(moment, wait): &(Moment, f64)| {
            if wait == 0.0 {
                return watch(wait, None, nodes(&today, &[moment])?);
            }
            let bonds: Vec<(f64, f64)> = leg
                .flows
                .iter()
                .map(|flow| rates.model.bond(wait, (flow.wait - wait).max(0.0)))
                .collect();
            let (grid, mut all) = (rates.at(wait, bonds[bonds.len() - 1].1)?, vec![]);
            for factor in (0..grid.count).map(|node| grid.node(node)) {
                let weights: Vec<f64> = today
                    .iter()
                    .zip(&bonds)
                    .map(|(weight, (level, duration))| weight * (level - duration * factor).exp())
                    .collect();
                all.extend(nodes(&weights, &[moment])?);
            }
            watch(wait, Some(grid), all)
        };
        moments.iter().map(on_grid).collect()
    }
}

impl Watch {
    /// `factor` is the rate factor on this date.
    #[inline(always)]
    pub fn see(&self, paths: &Paths, scenario: &Scenario, factor: Lanes) -> Seen {
        if let Some(grid) = self.grid {
            return self.see_on_grid(grid, paths, scenario, factor);
        }
        let ((floating, alive), growth) = (
            paths.value(scenario, &self.nodes[0].0),
            self.discount.recip(),
        );
        Seen {
            floating: growth * floating,
            annuity: (growth * self.nodes[0].1).into(),
            alive,
        }
    }

    /// Each node that any of the paths needs is valued on them all.
    fn see_on_grid(
        &self,
        grid: EvenGrid,
        paths: &Paths,
        scenario: &Scenario,
        factor: Lanes,
    ) -> Seen {
        vectorised!({
            let ((firsts, weights), mut seen) = (grid.stencil(factor), Seen::default());
            let (lowest, highest) = firsts.iter().fold((u32::MAX, 0), |(low, high), first| {
                (low.min(*first), high.max(*first))
            });
            let firsts = Lanes(firsts.map(f64::from));
            for node in lowest..highest + 4 {
                let (offset, mut weight) = (f64::from(node) - firsts, Lanes::ZERO);
                for (place, share) in (0..).zip(weights) {
                    weight = (offset - f64::from(place))
                        .abs()
                        .below(0.5)
                        .choose(share, weight);
                }
                let ((marker, annuity), weight) =
                    (&self.nodes[node as usize], weight * self.discount.recip());
                let (floating, alive) = paths.value(scenario, marker);
                seen = Seen {
                    floating: seen.floating + weight * floating,
                    annuity: seen.annuity + weight * *annuity,
                    alive,
                };
            }
            seen
        })
    }
}
