//! Payoffs on future anniversaries. Mortality and rates are simulated only that far: the rest is exact.

use crate::base::error::Result;
use crate::numerics::lanes::Lanes;
use crate::numerics::monte_carlo::{Path, Shape};
use crate::numerics::random::Stream;
use crate::rates::short_rate::{Numeraire, ShortRate};
use crate::simulation::context::Context;
use crate::simulation::leg::Leg;
use crate::simulation::paths::mortality::{Horizon, Joint, Moment, News, Paths, Scenario};
use crate::simulation::values::swap_legs::{RateGrid, Seen, Watch, Watched};

pub struct AtExpiry<'a> {
    paths: Paths<'a>,
    watches: Vec<Watch>,
    rates: Option<ShortRate>,
    numeraire: Numeraire,
    shape: Shape,
}

/// The moment of an anniversary before a leg's first flow, with its wait.
pub fn anniversary(leg: &Leg, year: i32) -> (Moment, f64) {
    (
        Moment {
            news: News::ToYear(year),
            first_flow: 0,
        },
        f64::from(year) - leg.elapsed,
    )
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
        let horizon = Horizon::Year(years[years.len() - 1]);
        let paths = Paths::new(
            context.market,
            &[leg],
            &[1.0],
            horizon,
            Joint::Correlated,
            context.budget,
        )?;
        let rates = context.market.short_rate(&leg.currency)?;
        let moments: Vec<_> = years.iter().map(|year| anniversary(leg, *year)).collect();
        let grid = rates.map(|model| RateGrid {
            model,
            numeraire,
            spacing: 0.1,
        });
        let watches = Watched {
            paths: &paths,
            index: 0,
            leg,
            fixed,
        }
        .watches(context, &moments, grid)?;
        let waits = || watches.iter().map(|watch| watch.wait);
        let steps = |(before, wait): (f64, f64)| {
            rates.map_or(0, |model| model.steps_needed(wait - before, numeraire))
        };
        let rate_draws: usize = std::iter::once(0.0)
            .chain(waits())
            .zip(waits())
            .map(steps)
            .sum();
        let markers = watches.len() * if rates.is_some() { 4 } else { 1 };
        let work = paths.work + 3.0 * rate_draws as f64 + markers as f64 * leg.marking_work();
        Ok(Self {
            shape: Shape {
                draws: paths.draws + rate_draws,
                outputs: 2,
                work,
            },
            paths,
            watches,
            rates,
            numeraire,
        })
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Its outputs are those of `payoff`.
    pub fn experiment<'e>(&'e self, payoff: &'e dyn Fn(&[Seen]) -> [Lanes; 2]) -> impl Path + 'e {
        Run {
            expiry: self,
            payoff,
            scenario: self.paths.scenario(),
            factors: vec![Lanes::ZERO; self.watches.len()],
            seen: vec![Seen::default(); self.watches.len()],
        }
    }
}

struct Run<'a> {
    expiry: &'a AtExpiry<'a>,
    payoff: &'a dyn Fn(&[Seen]) -> [Lanes; 2],
    scenario: Scenario,
    /// The rate factor, by watch.
    factors: Vec<Lanes>,
    seen: Vec<Seen>,
}

impl Run<'_> {
    /// Moves the rate factor of the path in `lane` to each watch, by the normals that mortality leaves.
    fn draw_rates(&mut self, lane: usize, normals: &[Lanes], stream: &mut Stream) {
        let AtExpiry {
            paths,
            watches,
            rates,
            numeraire,
            ..
        } = self.expiry;
        let Some(model) = rates else { return };
        let (mut draws, mut time, mut factor) = (normals[paths.draws..].iter(), 0.0, model.start());
        for (watch, factors) in watches.iter().zip(&mut self.factors) {
            let (count, start) = (model.steps_needed(watch.wait - time, *numeraire), time);
            for (step, z) in (1..=count).zip(&mut draws) {
                let next = if step == count {
                    watch.wait
                } else {
                    start + (watch.wait - start) * step as f64 / count as f64
                };
                factor = model.step(factor, (time, next), *numeraire, z.0[lane], stream);
                time = next;
            }
            factors.0[lane] = factor;
        }
    }
}

impl Path for Run<'_> {
    fn run(&mut self, normals: &[Lanes], streams: &mut [Stream], outputs: &mut [Lanes]) {
        let AtExpiry { paths, watches, .. } = self.expiry;
        paths.build_given(&mut self.scenario, normals, streams);
        streams
            .iter_mut()
            .enumerate()
            .for_each(|(lane, stream)| self.draw_rates(lane, normals, stream));
        for ((watch, factor), seen) in watches.iter().zip(&self.factors).zip(&mut self.seen) {
            *seen = watch.see(paths, &self.scenario, *factor);
        }
        outputs.copy_from_slice(&(self.payoff)(&self.seen));
    }
}
