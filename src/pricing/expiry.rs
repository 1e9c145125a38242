//! Payoffs on future anniversaries. Mortality and rates are simulated only that far: the rest is exact.

use super::Pricer;
use super::leg::Leg;
use super::marking::{RateGrid, Seen, Watch, Watched};
use super::paths::{Horizon, Joint, Moment, News, Paths};
use crate::base::error::Result;
use crate::numerics::monte_carlo::{Estimate, Shape, Stream};
use crate::rates::short_rate::{Numeraire, ShortRate};

pub struct AtExpiry<'a> {
    paths: Paths<'a>,
    watches: Vec<Watch>,
    rates: Option<ShortRate>,
    numeraire: Numeraire,
    shape: Shape,
}

/// The moment of an anniversary before a leg's first flow, with its wait.
pub fn anniversary(leg: &Leg, year: i32) -> (Moment, f64) {
    (Moment { news: News::ToYear(year), first_flow: 0 }, f64::from(year) - leg.elapsed)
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
        let moments: Vec<_> = years.iter().map(|year| anniversary(leg, *year)).collect();
        let grid = rates.map(|model| RateGrid { model, numeraire, spacing: 0.1 });
        let watches = Watched { paths: &paths, index: 0, leg, fixed }.watches(pricer, &moments, grid)?;
        let waits = || watches.iter().map(|watch| watch.wait);
        let steps = |(before, wait): (f64, f64)| {
            rates.map_or(0, |model| model.steps_needed(wait - before, numeraire))
        };
        let rate_draws: usize = std::iter::once(0.0).chain(waits()).zip(waits()).map(steps).sum();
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
                    if let Some(model) = self.rates {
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
                    }
                    *seen = watch.see(&self.paths, &scenario, factor);
                }
                outputs.copy_from_slice(&payoff(&seen));
            }
        })
    }
}
