//! One claim along a batch of paths: its value where that is exact, and otherwise what a regression needs.

use chrono::NaiveDate;

use super::floating_leg::FlowAmounts;
use super::swap_legs::{LegValuer, RateGrid, SimulatedSwap};
use crate::base::calendar::anniversary;
use crate::base::error::Result;
use crate::numerics::lanes::{Lanes, Mask};
use crate::numerics::vector::vectorised;
use crate::rates::short_rate::Numeraire;
use crate::simulation::claim::{Claim, ClaimKind, Expiring, Payoff};
use crate::simulation::context::Context;
use crate::simulation::paths::interest_rates::{PaymentDiscount, RateState};
use crate::simulation::paths::joint::{JointPaths, JointScenario};
use crate::simulation::timeline::Point;

/// Above this a leg's exact value on a grid of interest rates, on every date, costs too much.
const MOST_MARKING_WORK: f64 = 8.0;

fn affords_grid(claim: &Claim) -> bool {
    let leg = &claim.leg;
    // Named lives have a hundred groups, each of which would need a pass of its lattice for every date and node.
    let has_many_groups = leg.is_on_named_lives && !leg.groups.is_empty();
    !has_many_groups && leg.marking_work() <= MOST_MARKING_WORK * leg.groups.len() as f64
}

/// Whether the claim's value along `joint` is its `swap_value`, and so needs no regression.
pub fn is_exact(claim: &Claim, joint: &JointPaths) -> bool {
    let is_linear = matches!(claim.kind, ClaimKind::Linear | ClaimKind::Delivered);
    is_linear && (joint.rates.model.is_none() || affords_grid(claim))
}

/// What a claim's value depends on, or something about each of those things.
#[derive(Debug, Clone, Copy, Default)]
pub struct Features<T> {
    /// The floating leg less the fixed, which is a linear claim's value.
    pub swap_value: T,
    /// The amount alive.
    pub alive: T,
    pub rate_factor: T,
}

/// A claim of size 1 at one point.
#[derive(Debug, Clone, Copy, Default)]
pub struct ClaimState {
    pub features: Features<Lanes>,
    /// Whether a barrier has been reached.
    pub touched: Mask,
    /// What the value is a multiple of: the fund, or 1.
    pub unit: Lanes,
    /// What the claim goes on to pay on this path, discounted to the point, in units.
    pub outcome: Lanes,
    /// The claim has expired unpaid, as it can before a close-out, so its outcome is its value.
    pub has_expired: bool,
}

/// A date on which an expiring claim looks at its underlying.
struct Anniversary {
    date: NaiveDate,
    legs: LegValuer,
}

/// An `offset` here counts the timeline's points from the claim's first.
pub struct ClaimValuer<'a> {
    joint: &'a JointPaths<'a>,
    claim: &'a Claim,
    amounts: FlowAmounts,
    first_point: usize,
    /// By offset, until the claim ends.
    legs: Vec<LegValuer>,

    anniversaries: Vec<Anniversary>,
    /// By flow.
    discounts: Vec<PaymentDiscount>,
}

impl<'a> ClaimValuer<'a> {
    /// The claim at `index` of `claims`, whose legs are those of the paths.
    pub fn new(
        context: Context,
        joint: &'a JointPaths<'a>,
        claims: &'a [Claim],
        index: usize,
    ) -> Result<Self> {
        let claim = &claims[index];
        let leg = &claim.leg;
        let swap = SimulatedSwap {
            paths: joint.mortality,
            index,
            leg,
            fixed: &claim.fixed,
        };

        // A delivered swap counts from its option's expiry.
        let option = matches!(claim.kind, ClaimKind::Delivered).then(|| &claims[index - 1]);
        let first_point = option.map_or(0, |option| {
            let points = &joint.timeline.points;
            points.partition_point(|point| point.paid_to < option.end())
        });

        let dates = joint.timeline.moments(leg, claim.end());
        let dates = &dates[first_point.min(dates.len())..];

        let model = joint.rates.model;
        let grid = model
            .filter(|_| affords_grid(claim))
            .map(|model| RateGrid::coarse(model, Numeraire::Cash));

        let discounts = leg
            .flows
            .iter()
            .map(|flow| joint.rates.payment_discount(flow.wait));
        let amounts = match claim.kind {
            ClaimKind::Strip(_) => FlowAmounts::as_seen(joint.mortality, index, context.budget)?,
            _ => FlowAmounts::realised(index),
        };
        Ok(Self {
            joint,
            claim,
            amounts,
            first_point,
            legs: swap.on_dates(context, dates, grid)?,

            anniversaries: anniversaries(context, joint, &swap, claim)?,
            discounts: discounts.collect(),
        })
    }

    pub fn claim(&self) -> &'a Claim {
        self.claim
    }

    pub fn first_point(&self) -> usize {
        self.first_point
    }

    /// By offset.
    pub fn points(&self) -> &'a [Point] {
        let points = &self.joint.timeline.points;
        &points[self.first_point..][..self.legs.len()]
    }

    #[inline(always)]
    fn rates<'s>(&self, scenario: &'s JointScenario, offset: usize) -> &'s RateState {
        self.joint.rates_at(scenario, self.first_point + offset)
    }

    #[inline(always)]
    pub fn features(&self, scenario: &JointScenario, offset: usize) -> Features<Lanes> {
        let rate_factor = self.rates(scenario, offset).factor;
        let legs = self.legs[offset].value(&scenario.mortality, rate_factor);
        Features {
            swap_value: legs.floating - legs.annuity,
            alive: legs.alive,
            rate_factor,
        }
    }

    /// The value of the fixed amounts that remain.
    #[inline(always)]
    pub fn fixed_leg(&self, scenario: &JointScenario, offset: usize) -> Lanes {
        let rate_factor = self.rates(scenario, offset).factor;
        self.legs[offset]
            .value(&scenario.mortality, rate_factor)
            .annuity
    }

    /// Fills `states` by offset, and returns where an option was exercised. A claim that does not expire gets its
    /// outcomes only if they are asked for.
    pub fn follow(
        &self,
        scenario: &JointScenario,
        with_outcomes: bool,
        states: &mut Vec<ClaimState>,
    ) -> Mask {
        states.clear();
        vectorised!(for offset in 0..self.legs.len() {
            states.push(ClaimState {
                features: self.features(scenario, offset),
                unit: Lanes::ONE,
                ..ClaimState::default()
            });
        });
        if let Some(expiring) = self.claim.expiring() {
            return self.follow_to_expiry(expiring, scenario, states);
        }
        if with_outcomes {
            self.sum_later_payments(scenario, states);
        }
        false.into()
    }

    /// Sets each outcome to the payments after its point.
    fn sum_later_payments(&self, scenario: &JointScenario, states: &mut [ClaimState]) {
        let payments = self.discounted_payments(scenario);
        let mut backward = self.claim.leg.flows.iter().zip(&payments).rev().peekable();
        let mut later = Lanes::ZERO;
        for (offset, point) in self.points().iter().enumerate().rev() {
            while let Some((_, payment)) =
                backward.next_if(|(flow, _)| flow.due.payment_date > point.paid_to)
            {
                later += *payment;
            }
            states[offset].outcome = later / self.rates(scenario, offset).deflator;
        }
    }

    /// Watches the barrier, and sets each outcome to the payoff. Returns where that is positive.
    fn follow_to_expiry(
        &self,
        expiring: &Expiring,
        scenario: &JointScenario,
        states: &mut [ClaimState],
    ) -> Mask {
        let payoff = expiring.payoff;
        let mut touched = Mask::from(false);
        // The last anniversary is the expiry, so these end as they are then.
        let mut amount = Lanes::ZERO;
        let mut at_expiry = &scenario.rates[0];

        for anniversary in &self.anniversaries {
            at_expiry = &scenario.rates[self.joint.rates.place(anniversary.legs.wait())];
            let legs = anniversary
                .legs
                .value(&scenario.mortality, at_expiry.factor);
            amount = payoff.amount(legs);
            if let Some(barrier) = &expiring.barrier {
                touched = touched | barrier.is_reached_on(payoff.rate(legs));
                amount = barrier.leaves_alive(touched).choose(amount, 0.0);
                for (state, point) in states.iter_mut().zip(self.points()) {
                    if anniversary.date <= point.paid_to {
                        state.touched = touched;
                    }
                }
            }
        }
        let expiry = self.claim.end();
        for (offset, (state, point)) in states.iter_mut().zip(self.points()).enumerate() {
            let now = self.rates(scenario, offset);
            let discount = at_expiry.deflator / now.deflator;
            state.has_expired = expiry <= point.date;
            match payoff {
                Payoff::Rate { .. } => state.outcome = amount * discount,
                Payoff::Future { .. } => state.outcome = amount,
                Payoff::Annuity { .. } => {
                    state.unit = now.fund;
                    state.outcome = amount * discount * at_expiry.fund / now.fund;
                }
            }
        }
        amount.above(0.0)
    }

    /// What a claim of size 1 pays on each flow, discounted to today along the path.
    pub fn discounted_payments(&self, scenario: &JointScenario) -> Vec<Lanes> {
        let claim = self.claim;
        let mut amounts = vec![Lanes::ZERO; self.discounts.len()];
        self.amounts
            .fill(self.joint.mortality, &scenario.mortality, &mut amounts);
        vectorised!(for (flow, discount) in self.discounts.iter().enumerate() {
            let net = amounts[flow] - claim.fixed[flow];
            let paid = match claim.kind {
                ClaimKind::Strip(right) => (right.sign() * net).max(0.0),
                _ => net,
            };
            let on_forward_rates = paid * claim.leg.flows[flow].weight();
            let rates = &scenario.rates[discount.place];
            amounts[flow] =
                on_forward_rates * rates.surprise * discount.bond.surprises(rates.factor);
        });
        amounts
    }
}

fn anniversaries(
    context: Context,
    joint: &JointPaths,
    swap: &SimulatedSwap,
    claim: &Claim,
) -> Result<Vec<Anniversary>> {
    let years = claim.anniversaries();
    // Even a pass over no dates may be charged for.
    if years.is_empty() {
        return Ok(vec![]);
    }
    let grid = joint
        .rates
        .model
        .map(|model| RateGrid::fine(model, Numeraire::Cash));
    let valuers = swap.on_anniversaries(context, years, grid, claim.is_on_fund())?;
    let dated = |(year, legs): (&i32, LegValuer)| Anniversary {
        date: anniversary(swap.leg.start, *year),
        legs,
    };
    Ok(years.iter().zip(valuers).map(dated).collect())
}
