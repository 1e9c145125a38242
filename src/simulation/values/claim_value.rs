//! One claim along a batch of paths: its value where that is exact, and otherwise what a regression needs.

use chrono::NaiveDate;

use crate::simulation::paths::joint::{Stage, World};

use crate::base::calendar::anniversary;
use crate::base::error::Result;
use crate::numerics::lanes::{Lanes, Mask};

use super::swap_legs::{RateGrid, Watch, Watched};
use crate::numerics::vector::vectorised;
use crate::simulation::claim::{Claim, Expiring, Payoff, Shape};

use crate::rates::short_rate::Numeraire;
use crate::simulation::context::Context;
use crate::simulation::payoffs::at_expiry;

/// Above this a leg's exact value on a grid of interest rates, on every date, costs too much.
const MOST_MARKING_WORK: f64 = 8.0;

/// A claim of size 1 at one point.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sighting {
    /// The floating leg less the fixed, the amount alive, and the rate factor. The first is a linear claim's value.
    pub features: [Lanes; 3],
    /// Whether a barrier has been reached.
    pub touched: Mask,
    /// What the value is a multiple of: the fund, or 1.
    pub unit: Lanes,
    /// What the claim goes on to pay on this path, discounted to the point, in units.
    pub outcome: Lanes,
    /// The claim has expired unpaid, as it can before a close-out, so its outcome is its value.
    pub has_expired: bool,
}

pub struct Tracked<'a> {
    pub claim: &'a Claim,
    index: usize,
    /// By point, until the claim ends.
    watches: Vec<Watch>,
    /// A delivered swap counts from this point.
    pub first_point: usize,
    /// Whether the first feature is the value.
    pub is_exact: bool,
    /// Those of an expiring claim, each with its date.
    anniversaries: Vec<(NaiveDate, Watch)>,
    /// By flow: a place in the rate walk, and the bond from there.
    bonds: Vec<(usize, (f64, f64))>,
}

fn expiring(claim: &Claim) -> Option<&Expiring> {
    if let Shape::Expiring(expiring) = &claim.shape {
        Some(expiring)
    } else {
        None
    }
}

/// The years and times of the anniversaries on which a claim looks at rates.
pub fn anniversaries(claim: &Claim) -> impl Iterator<Item = (i32, f64)> {
    expiring(claim)
        .into_iter()
        .flat_map(|expiring| &expiring.years)
        .map(|year| (*year, f64::from(*year) - claim.leg.elapsed))
}

/// When the claim last pays.
pub fn end_of(claim: &Claim) -> NaiveDate {
    let last_flow = || {
        claim
            .leg
            .flows
            .last()
            .map_or(NaiveDate::MIN, |flow| flow.due.payment_date)
    };
    anniversaries(claim)
        .last()
        .map_or_else(last_flow, |(year, _)| anniversary(claim.leg.start, year))
}

impl<'a> Tracked<'a> {
    /// The claim at `index` of `claims`, whose legs are those of the stage's paths.
    pub fn new(context: Context, stage: &Stage, claims: &'a [Claim], index: usize) -> Result<Self> {
        let (claim, leg) = (&claims[index], &claims[index].leg);
        let watched = Watched {
            paths: stage.paths,
            index,
            leg,
            fixed: &claim.fixed,
        };
        let grid = |spacing: f64| {
            stage.rates.model.map(|model| RateGrid {
                model,
                numeraire: Numeraire::Cash,
                spacing,
            })
        };
        let on_grid = grid(0.25)
            .filter(|_| leg.marking_work() <= MOST_MARKING_WORK * leg.groups.len() as f64);
        // A swap that has been entered is valued on no less than its exercise knew.
        let option = matches!(claim.shape, Shape::Delivered).then(|| &claims[index - 1]);
        let moments = stage.timeline.moments(
            leg,
            end_of(claim),
            option
                .and_then(|option| anniversaries(option).last())
                .map(|(year, _)| year),
        );
        let first_point = option.map_or(0, |option| {
            stage
                .timeline
                .points
                .partition_point(|point| point.paid_to < end_of(option))
        });
        let (years, on_anniversaries): (Vec<_>, Vec<_>) = anniversaries(claim)
            .map(|(year, _)| {
                (
                    anniversary(leg.start, year),
                    at_expiry::anniversary(leg, year),
                )
            })
            .unzip();
        Ok(Self {
            claim,
            index,
            watches: watched.watches(
                context,
                &moments[first_point.min(moments.len())..],
                on_grid,
            )?,
            first_point,
            is_exact: matches!(claim.shape, Shape::Linear | Shape::Delivered)
                && on_grid.is_some() == stage.rates.model.is_some(),
            anniversaries: years
                .into_iter()
                .zip(if on_anniversaries.is_empty() {
                    vec![]
                } else {
                    watched.watches(context, &on_anniversaries, grid(0.1))?
                })
                .collect(),
            bonds: leg
                .flows
                .iter()
                .map(|flow| stage.rates.bond_before(flow.wait))
                .collect(),
        })
    }

    pub fn points(&self) -> usize {
        self.watches.len()
    }

    /// Whether a value below 0 is impossible.
    pub fn is_option(&self) -> bool {
        matches!(self.claim.shape, Shape::Strip(_))
            || expiring(self.claim)
                .is_some_and(|expiring| !matches!(expiring.payoff, Payoff::Future { .. }))
    }

    /// Those of a `Sighting`, `offset` points after the first.
    #[inline(always)]
    pub fn features(&self, stage: &Stage, world: &World, offset: usize) -> [Lanes; 3] {
        let factor = world.rates[stage.places[self.first_point + offset]].factor;
        let seen = self.watches[offset].see(stage.paths, &world.scenario, factor);
        [seen.floating - seen.annuity, seen.alive, factor]
    }

    /// Fills a sighting for each point from the first, with outcomes if they are `wanted`. Returns where an option was exercised.
    pub fn sight(
        &self,
        stage: &Stage,
        world: &World,
        wanted: bool,
        sightings: &mut Vec<Sighting>,
    ) -> Mask {
        let rates = |offset: usize| &world.rates[stage.places[self.first_point + offset]];
        sightings.clear();
        vectorised!(for offset in 0..self.points() {
            sightings.push(Sighting {
                features: self.features(stage, world, offset),
                unit: Lanes::ONE,
                ..Sighting::default()
            });
        });
        let points = &stage.timeline.points[self.first_point.min(stage.timeline.points.len())..];
        let Some(Expiring {
            barrier, payoff, ..
        }) = expiring(self.claim)
        else {
            let mut payments = if wanted {
                self.payments(stage, world)
            } else {
                vec![]
            };
            let mut later = Lanes::ZERO;
            for (offset, sighting) in sightings.iter_mut().enumerate().rev().filter(|_| wanted) {
                while let Some((_, amount)) =
                    payments.pop_if(|(date, _)| *date > points[offset].paid_to)
                {
                    later += amount;
                }
                sighting.outcome = later / rates(offset).deflator;
            }
            return false.into();
        };
        let (mut touched, mut amount, mut at_expiry) =
            (Mask::from(false), Lanes::ZERO, &world.rates[0]);
        for (date, watch) in &self.anniversaries {
            at_expiry = &world.rates[stage.rates.place(watch.wait)];
            let seen = watch.see(stage.paths, &world.scenario, at_expiry.factor);
            amount = payoff.amount(seen);
            if let Some(barrier) = barrier {
                touched = touched | barrier.is_reached_on(payoff.rate(seen));
                amount = barrier.leaves_alive(touched).choose(amount, 0.0);
                let since = sightings
                    .iter_mut()
                    .zip(points)
                    .filter(|(_, point)| *date <= point.paid_to);
                since.for_each(|(sighting, _)| sighting.touched = touched);
            }
        }
        for (offset, sighting) in sightings.iter_mut().enumerate() {
            let (now, discount) = (rates(offset), at_expiry.deflator / rates(offset).deflator);
            sighting.has_expired = self
                .anniversaries
                .iter()
                .all(|(_, watch)| watch.wait <= points[offset].time + 1e-9);
            (sighting.unit, sighting.outcome) = match payoff {
                Payoff::Rate { .. } => (Lanes::ONE, amount * discount),
                Payoff::Future { .. } => (Lanes::ONE, amount),
                Payoff::Annuity { .. } => (now.fund, amount * discount * at_expiry.fund / now.fund),
            };
        }
        amount.above(0.0)
    }

    /// Each flow's date and amount, discounted along the path.
    pub fn payments(&self, stage: &Stage, world: &World) -> Vec<(NaiveDate, Lanes)> {
        let (leg, mut amounts) = (&self.claim.leg, vec![Lanes::ZERO; self.bonds.len()]);
        stage
            .paths
            .amounts(&world.scenario, self.index, leg, &mut amounts);
        vectorised!(
            for (index, (place, (level, duration))) in self.bonds.iter().enumerate() {
                let (net, rates) = (
                    amounts[index] - self.claim.fixed[index],
                    &world.rates[*place],
                );
                let net = if let Shape::Strip(right) = self.claim.shape {
                    (right.sign() * net).max(0.0)
                } else {
                    net
                };
                amounts[index] = net
                    * leg.flows[index].weight()
                    * rates.surprise
                    * (*level - *duration * rates.factor).exp();
            }
        );
        leg.flows
            .iter()
            .map(|flow| flow.due.payment_date)
            .zip(amounts)
            .collect()
    }
}
