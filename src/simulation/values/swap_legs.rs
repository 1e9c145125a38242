//! Both legs of a swap on a future date, exactly, as a function of the path and of the interest rate then.

use super::floating_leg::{FloatingValue, FloatingValuer, Moment};
use crate::base::calendar::anniversary;
use crate::base::error::{Result, ensure};
use crate::numerics::dot;
use crate::numerics::interpolation::EvenGrid;
use crate::numerics::lanes::Lanes;
use crate::numerics::vector::vectorised;
use crate::rates::short_rate::{Numeraire, ShortRate};
use crate::simulation::context::Context;
use crate::simulation::leg::{Flow, Leg};
use crate::simulation::paths::interest_rates::ForwardBond;
use crate::simulation::paths::mortality::{MortalityPaths, MortalityScenario};

const FEWEST_RATE_NODES: usize = 8;
const MOST_RATE_NODES: usize = 2000;

/// The legs on one date of a batch of paths, in the money of that day.
#[derive(Debug, Clone, Copy, Default)]
pub struct LegValues {
    pub floating: Lanes,
    pub annuity: Lanes,
    /// The amount alive as far as hazards are known, unless it was asked for on the day.
    pub alive: Lanes,
}

impl LegValues {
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

/// How a rate factor is laid on a grid.
#[derive(Debug, Clone, Copy)]
pub struct RateGrid {
    model: ShortRate,
    numeraire: Numeraire,
    /// How far the longest bond's logarithm moves between nodes. Its error is a fortieth of the fourth power.
    spacing: f64,
}

impl RateGrid {
    /// The nodes that one value is interpolated from.
    pub const STENCIL: usize = 4;

    /// For the few dates that decide a payoff.
    pub fn fine(model: ShortRate, numeraire: Numeraire) -> Self {
        Self {
            model,
            numeraire,
            spacing: 0.1,
        }
    }

    /// For every date of a timeline.
    pub fn coarse(model: ShortRate, numeraire: Numeraire) -> Self {
        Self {
            model,
            numeraire,
            spacing: 0.25,
        }
    }

    fn at(&self, wait: f64, longest_duration: f64) -> Result<EvenGrid> {
        let (low, high) = self.model.range(wait, self.numeraire);
        let needed = (high - low) * longest_duration / self.spacing;
        let count = FEWEST_RATE_NODES + needed.min(1e6) as usize;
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
pub struct SimulatedSwap<'a> {
    pub paths: &'a MortalityPaths<'a>,
    pub index: usize,
    pub leg: &'a Leg,
    pub fixed: &'a [f64],
}

impl SimulatedSwap<'_> {
    /// A valuer for the end of each of `years`, which come before the first flow. `counts_survivors`
    /// asks for the amount alive on that very day.
    pub fn on_anniversaries(
        &self,
        context: Context,
        years: &[i32],
        rates: Option<RateGrid>,
        counts_survivors: bool,
    ) -> Result<Vec<LegValuer>> {
        let moment = |year: &i32| Moment {
            date: anniversary(self.leg.start, *year),
            wait: self.leg.wait_until(*year),
            first_flow: 0,
        };
        let moments: Vec<Moment> = years.iter().map(moment).collect();
        let mut valuers = self.on_dates(context, &moments, rates)?;
        for (valuer, moment) in valuers.iter_mut().zip(moments).filter(|_| counts_survivors) {
            valuer.survivors = Some(FloatingValuer::of_survivors(
                self.paths,
                self.index,
                moment,
                context.budget,
            )?);
        }
        Ok(valuers)
    }

    /// A valuer for each moment. Without `rates`, today's forward rates are taken to come true.
    pub fn on_dates(
        &self,
        context: Context,
        moments: &[Moment],
        rates: Option<RateGrid>,
    ) -> Result<Vec<LegValuer>> {
        let Some(rates) = rates else {
            return self.on_forward_rates(context, moments);
        };
        let mut valuers = vec![];
        for &moment in moments {
            if moment.wait == 0.0 {
                valuers.extend(self.on_forward_rates(context, &[moment])?);
            } else {
                valuers.push(self.on_grid(context, moment, rates)?);
            }
        }
        Ok(valuers)
    }

    /// The dates share their weights, so one pass of the mortality model serves them all.
    fn on_forward_rates(&self, context: Context, moments: &[Moment]) -> Result<Vec<LegValuer>> {
        let nodes = self.nodes(context, &self.leg.weights(), moments)?;
        let mut valuers = vec![];
        for (node, &Moment { wait, .. }) in nodes.into_iter().zip(moments) {
            valuers.push(LegValuer {
                wait,
                discount: context.market.discount(&self.leg.currency, wait)?,
                grid: None,
                nodes: vec![node],
                survivors: None,
            });
        }
        Ok(valuers)
    }

    fn on_grid(&self, context: Context, moment: Moment, rates: RateGrid) -> Result<LegValuer> {
        let flows = &self.leg.flows;
        let wait = moment.wait;
        let bond =
            |flow: &Flow| ForwardBond::new(Some(rates.model), wait, (flow.wait - wait).max(0.0));
        let bonds: Vec<ForwardBond> = flows.iter().map(bond).collect();
        let grid = rates.at(wait, bonds[bonds.len() - 1].duration)?;
        let mut nodes = vec![];
        for node in 0..grid.count {
            let factor = grid.node(node);
            let weight =
                |(flow, bond): (&Flow, &ForwardBond)| flow.weight() * bond.surprise(factor);
            let weights: Vec<f64> = flows.iter().zip(&bonds).map(weight).collect();
            nodes.extend(self.nodes(context, &weights, &[moment])?);
        }
        Ok(LegValuer {
            wait,
            discount: context.market.discount(&self.leg.currency, wait)?,
            grid: Some(grid),
            nodes,
            survivors: None,
        })
    }

    /// A node for each moment, where `weights` say what a unit of amount is worth on each flow.
    fn nodes(
        &self,
        context: Context,
        weights: &[f64],
        moments: &[Moment],
    ) -> Result<Vec<RateNode>> {
        let valuers =
            FloatingValuer::each(self.paths, self.index, weights, moments, context.budget)?;
        let node = |(floating, moment): (FloatingValuer, &Moment)| {
            let unpaid = moment.first_flow;
            let annuity = dot(&weights[unpaid..], &self.fixed[unpaid..]);
            RateNode { floating, annuity }
        };
        Ok(valuers.into_iter().zip(moments).map(node).collect())
    }
}

/// Both legs at one level of the rate factor, in today's money.
struct RateNode {
    floating: FloatingValuer,
    annuity: f64,
}

/// Values both legs on one date: from a grid of the rate factor, or from the one node of certain rates.
pub struct LegValuer {
    wait: f64,
    discount: f64,
    grid: Option<EvenGrid>,
    nodes: Vec<RateNode>,
    survivors: Option<FloatingValuer>,
}

impl LegValuer {
    /// Years from the valuation date.
    pub fn wait(&self) -> f64 {
        self.wait
    }

    /// `factor` is the rate factor on this date.
    #[inline(always)]
    pub fn value(&self, scenario: &MortalityScenario, factor: Lanes) -> LegValues {
        let mut values = match self.grid {
            Some(grid) => self.interpolate(grid, scenario, factor),
            None => {
                let node = &self.nodes[0];
                let FloatingValue { value, alive } = node.floating.on(scenario);
                let growth = self.discount.recip();
                LegValues {
                    floating: growth * value,
                    annuity: (growth * node.annuity).into(),
                    alive,
                }
            }
        };
        if let Some(survivors) = &self.survivors {
            values.alive = survivors.on(scenario).value;
        }
        values
    }

    /// Each node that any of the paths needs is valued on them all.
    fn interpolate(
        &self,
        grid: EvenGrid,
        scenario: &MortalityScenario,
        factor: Lanes,
    ) -> LegValues {
        vectorised!({
            let (first_nodes, shares) = grid.stencil(factor);
            let mut lowest = u32::MAX;
            let mut highest = 0;
            for first in first_nodes {
                lowest = lowest.min(first);
                highest = highest.max(first);
            }
            let first_nodes = Lanes(first_nodes.map(f64::from));
            let growth = self.discount.recip();
            let mut values = LegValues::default();
            for index in lowest..highest + RateGrid::STENCIL as u32 {
                let node = &self.nodes[index as usize];
                let weight = share_at(f64::from(index) - first_nodes, shares) * growth;
                let FloatingValue { value, alive } = node.floating.on(scenario);
                values.floating += weight * value;
                values.annuity += weight * node.annuity;
                values.alive = alive;
            }
            values
        })
    }
}

/// On each path, the share of the node that is `offset` past the first of its stencil. Outside the stencil it is 0.
#[inline(always)]
fn share_at(offset: Lanes, shares: [Lanes; RateGrid::STENCIL]) -> Lanes {
    let mut found = Lanes::ZERO;
    for (place, share) in (0..).zip(shares) {
        let is_here = (offset - f64::from(place)).abs().below(0.5);
        found = is_here.choose(share, found);
    }
    found
}
