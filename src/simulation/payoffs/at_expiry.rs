//! Payoffs on future anniversaries. Mortality and rates are simulated only that far: the rest is exact.

use super::outputs::{FIRST_FLOW, GUIDE, PAYOFF};
use crate::base::calendar::anniversary;
use crate::base::error::Result;
use crate::numerics::lanes::Lanes;
use crate::numerics::monte_carlo::{Path, Shape};
use crate::numerics::random::Stream;
use crate::rates::short_rate::{Numeraire, ShortRate};
use crate::simulation::context::Context;
use crate::simulation::leg::Leg;
use crate::simulation::paths::mortality::{Horizon, MortalityPaths, MortalityScenario, PathPlan};
use crate::simulation::values::swap_legs::{LegValuer, LegValues, RateGrid, SimulatedSwap};

/// What a product makes of a batch of paths.
pub struct Payout {
    /// See [`GUIDE`].
    pub guide: Lanes,
    pub payoff: Lanes,
}

pub struct AtExpiry<'a> {
    paths: MortalityPaths<'a>,
    /// By anniversary.
    valuers: Vec<LegValuer>,
    rates: Option<ShortRate>,
    numeraire: Numeraire,
    shape: Shape,
}

impl<'a> AtExpiry<'a> {
    /// `years` are rising anniversaries after the valuation date and before the first flow. `fixed` is by flow.
    pub fn new(
        context: Context,
        leg: &'a Leg,
        fixed: &[f64],
        years: &[i32],
        numeraire: Numeraire,
    ) -> Result<Self> {
        let looks: Vec<_> = years
            .iter()
            .map(|year| anniversary(leg.start, *year))
            .collect();
        let plan = PathPlan {
            horizon: Horizon::LastLook,
            ..PathPlan::whole(context.market, &looks)
        };
        let paths = MortalityPaths::new(context.market, &[leg], plan, context.budget)?;
        let rates = context.market.short_rate(&leg.currency)?;
        let grid = rates.map(|model| RateGrid::fine(model, numeraire));
        let swap = SimulatedSwap {
            paths: &paths,
            index: 0,
            leg,
            fixed,
        };
        // An option on a fund pays those who are alive at its expiry.
        let is_on_fund = matches!(numeraire, Numeraire::Fund(_));
        let valuers = swap.on_anniversaries(context, years, grid, is_on_fund)?;

        let rate_draws = rates.map_or(0, |model| rate_steps(model, numeraire, &valuers));
        let nodes_per_date = if rates.is_some() {
            RateGrid::STENCIL
        } else {
            1
        };
        let marking_work = (valuers.len() * nodes_per_date) as f64 * leg.marking_work();
        let shape = Shape {
            draws: paths.draws() + rate_draws,
            outputs: FIRST_FLOW,
            work: paths.work() + 3.0 * rate_draws as f64 + marking_work,
        };
        Ok(Self {
            paths,
            valuers,
            rates,
            numeraire,
            shape,
        })
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// `payout` is given the legs' values on each anniversary.
    pub fn experiment<'e>(&'e self, payout: &'e dyn Fn(&[LegValues]) -> Payout) -> impl Path + 'e {
        Experiment {
            expiry: self,
            payout,
            scenario: self.paths.scenario(),
            factors: vec![Lanes::ZERO; self.valuers.len()],
            values: vec![LegValues::default(); self.valuers.len()],
        }
    }
}

/// How many steps take the rate factor through the dates of `valuers`.
fn rate_steps(model: ShortRate, numeraire: Numeraire, valuers: &[LegValuer]) -> usize {
    let mut steps = 0;
    let mut time = 0.0;
    for valuer in valuers {
        steps += model.steps_needed(valuer.wait() - time, numeraire);
        time = valuer.wait();
    }
    steps
}

struct Experiment<'a> {
    expiry: &'a AtExpiry<'a>,
    payout: &'a dyn Fn(&[LegValues]) -> Payout,
    scenario: MortalityScenario,
    /// The rate factor, by anniversary.
    factors: Vec<Lanes>,
    /// By anniversary.
    values: Vec<LegValues>,
}

impl Experiment<'_> {
    /// Moves the rate factor of the path in `lane` to each anniversary, with one of `normals` for each step.
    fn move_rates(
        &mut self,
        model: ShortRate,
        lane: usize,
        normals: &[Lanes],
        stream: &mut Stream,
    ) {
        let numeraire = self.expiry.numeraire;
        let mut normals = normals.iter();
        let mut time = 0.0;
        let mut factor = model.start();
        for (valuer, factors) in self.expiry.valuers.iter().zip(&mut self.factors) {
            let start = time;
            let end = valuer.wait();
            let steps = model.steps_needed(end - start, numeraire);
            for (step, normal) in (1..=steps).zip(&mut normals) {
                let next = if step == steps {
                    end
                } else {
                    start + (end - start) * step as f64 / steps as f64
                };
                factor = model.step(factor, (time, next), numeraire, normal.0[lane], stream);
                time = next;
            }
            factors.0[lane] = factor;
        }
    }
}

impl Path for Experiment<'_> {
    fn run(&mut self, normals: &[Lanes], streams: &mut [Stream], outputs: &mut [Lanes]) {
        let paths = &self.expiry.paths;
        let (mortality_normals, rate_normals) = normals.split_at(paths.draws());
        paths.build(&mut self.scenario, mortality_normals, streams);
        if let Some(model) = self.expiry.rates {
            for (lane, stream) in streams.iter_mut().enumerate() {
                self.move_rates(model, lane, rate_normals, stream);
            }
        }
        for (date, valuer) in self.expiry.valuers.iter().enumerate() {
            self.values[date] = valuer.value(&self.scenario, self.factors[date]);
        }
        let payout = (self.payout)(&self.values);
        outputs[GUIDE] = payout.guide;
        outputs[PAYOFF] = payout.payoff;
    }
}
