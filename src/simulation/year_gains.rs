//! What a portfolio gains over the next year, on each path.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::blocks::block_sizes;
use super::claim::{Claim, ClaimKind, Payoff};
use super::context::Context;
use super::leg::Leg;
use super::paths::interest_rates::PaymentDiscount;
use super::paths::joint::{JointPaths, JointScenario};
use super::paths::mortality::{MortalityPaths, PathPlan};
use super::portfolio::Portfolio;
use super::timeline::Timeline;
use super::values::floating_leg::{FloatingValuer, Moment};
use super::values::portfolio_value::{PortfolioValuer, Valuing};
use super::values::swap_legs::{LegValuer, RateGrid, SimulatedSwap};
use crate::base::calendar::anniversary;
use crate::base::error::Result;
use crate::base::warnings::Warnings;
use crate::base::work::Work;
use crate::numerics::lanes::{Lanes, batches};
use crate::numerics::normal;
use crate::rates::short_rate::Numeraire;

/// The timeline's point a year from today.
const HORIZON: usize = 1;

/// The mean positive part of a normal variable: Bachelier's formula.
fn mean_excess(mean: Lanes, deviation: f64) -> Lanes {
    if deviation == 0.0 {
        return mean.max(0.0);
    }
    mean.map(|mean| {
        let score = mean / deviation;
        (mean * normal::cdf(score) + deviation * normal::density(score)).max(0.0)
    })
}

/// One payment of a swap, a cap or a floor, on the news up to its count or to the horizon, whichever is first.
struct Payment {
    amount: FloatingValuer,
    fixed: f64,
    /// For a cap or floor: 1 or -1, and the deviation that a quoted volatility leaves in the amount.
    option: Option<(f64, f64)>,
    /// Of a unit, today, in the portfolio's currency.
    weight: f64,
    discount: PaymentDiscount,
}

impl Payment {
    fn new(
        context: Context,
        joint: &JointPaths,
        place: usize,
        claim: &Claim,
        flow: usize,
        spot: f64,
    ) -> Result<Self> {
        let leg = &claim.leg;
        let horizon = joint.timeline.points[HORIZON];
        let due = leg.flows[flow].due;
        let wait = due.time - leg.elapsed;
        let moment = Moment {
            date: due.date.min(horizon.date),
            wait: wait.min(horizon.time),
            first_flow: flow,
        };
        let mut unit = vec![0.0; leg.flows.len()];
        unit[flow] = 1.0;
        let mut valuers =
            FloatingValuer::each(joint.mortality, place, &unit, &[moment], context.budget)?;
        let years_left = if due.date > horizon.date {
            (wait - horizon.time).max(0.0)
        } else {
            0.0
        };
        let volatility = claim.quoted_volatilities.get(flow).copied().unwrap_or(0.0);
        Ok(Self {
            amount: valuers.remove(0),
            fixed: claim.fixed[flow],
            option: match claim.kind {
                ClaimKind::Strip(right) => Some((right.sign(), volatility * years_left.sqrt())),
                _ => None,
            },
            weight: spot * claim.size * leg.flows[flow].weight(),
            discount: joint.rates.payment_discount(leg.flows[flow].wait),
        })
    }

    fn discounted_value(&self, scenario: &JointScenario) -> Lanes {
        let net = self.amount.on(&scenario.mortality).value - self.fixed;
        let paid = match self.option {
            Some((sign, deviation)) => mean_excess(sign * net, deviation),
            None => net,
        };
        let rates = &scenario.rates[self.discount.place];
        self.weight * paid * rates.surprise * self.discount.bond.surprises(rates.factor)
    }
}

/// An option on a rate that outlives the horizon, and is then worth what its quoted volatility says.
struct QuotedOption {
    legs: LegValuer,
    payoff: Payoff,
    deviation: f64,
    /// From its expiry back to the horizon.
    discount: f64,
    /// In the portfolio's currency.
    size: f64,
}

impl QuotedOption {
    fn new(
        context: Context,
        joint: &JointPaths,
        place: usize,
        claim: &Claim,
        portfolio: &Portfolio,
    ) -> Result<Option<Self>> {
        let horizon = joint.timeline.points[HORIZON];
        let (Some(expiring), Some(expiry)) = (claim.expiring(), claim.anniversary_waits().last())
        else {
            return Ok(None);
        };
        if !is_quoted_past(claim, horizon.date) {
            return Ok(None);
        }
        let leg = &claim.leg;
        let swap = SimulatedSwap {
            paths: joint.mortality,
            index: place,
            leg,
            fixed: &claim.fixed,
        };
        let moment = Moment {
            date: horizon.date,
            wait: horizon.time,
            first_flow: 0,
        };
        let grid = joint
            .rates
            .model
            .map(|model| RateGrid::fine(model, Numeraire::Cash));
        let discount = |wait: f64| context.market.discount(&leg.currency, wait);
        Ok(Some(Self {
            legs: swap.on_dates(context, &[moment], grid)?.remove(0),
            payoff: expiring.payoff,
            deviation: claim.quoted_volatilities[0] * (expiry - horizon.time).max(0.0).sqrt(),
            discount: discount(expiry)? / discount(horizon.time)?,
            size: claim.size
                * portfolio.forward_exchange_rate(context.market, &leg.currency, horizon.time)?,
        }))
    }

    /// In the money of the horizon.
    fn value(&self, scenario: &JointScenario, rate_factor: Lanes) -> Lanes {
        let Payoff::Rate {
            par,
            right,
            strike,
            notional,
        } = self.payoff
        else {
            return Lanes::ZERO;
        };
        let legs = self.legs.value(&scenario.mortality, rate_factor);
        let annuity = legs.annuity / (1.0 + par);
        let scale = notional.map_or(annuity, |notional| (notional * self.discount).into());
        let in_the_money = right.sign() * (self.payoff.rate(legs) - strike);
        self.size * scale * mean_excess(in_the_money, self.deviation)
    }
}

fn is_quoted_past(claim: &Claim, horizon: NaiveDate) -> bool {
    !claim.quoted_volatilities.is_empty() && claim.end() > horizon
}

/// How many of the claim's first flows are each a `Payment`. One that is counted within the year must hear no later
/// news, and a quoted option needs no regression.
fn separate_flows(claim: &Claim, horizon: NaiveDate) -> usize {
    let flows = &claim.leg.flows;
    match claim.kind {
        ClaimKind::Strip(_) if is_quoted_past(claim, horizon) => flows.len(),
        ClaimKind::Strip(_) | ClaimKind::Linear => {
            flows.partition_point(|flow| flow.due.date <= horizon)
        }
        ClaimKind::Delivered | ClaimKind::Expiring(_) => 0,
    }
}

/// The claim without what is valued separately. It keeps its leg, and so its place among the paths.
fn remainder(claim: &Claim, horizon: NaiveDate) -> Claim {
    let mut rest = claim.clone();
    let separate = separate_flows(claim, horizon);
    for flow in &mut rest.leg.flows[..separate] {
        flow.due.size = 0.0;
    }
    if separate == claim.leg.flows.len() || is_quoted_past(claim, horizon) {
        rest.kind = ClaimKind::Linear;
        rest.size = 0.0;
    }
    rest
}

/// A portfolio's next year, by path.
#[derive(Default)]
pub struct Years {
    /// The value after it with its payments, discounted, less the price today. An option that expires within it counts
    /// for its payoff.
    pub gains: Vec<f64>,
    /// By population, the standard shock to each of its factors. Empty unless they were wanted.
    pub shocks: BTreeMap<String, Vec<Vec<f64>>>,
}

impl Years {
    fn extend(&mut self, more: Self) {
        self.gains.extend(more.gains);
        for (population, shocks) in more.shocks {
            self.shocks.entry(population).or_default().extend(shocks);
        }
    }
}

pub fn simulate(
    context: Context,
    portfolio: &Portfolio,
    count: usize,
    wants_shocks: bool,
    warnings: &mut Warnings,
) -> Result<Years> {
    let market = context.market;
    let horizon = anniversary(market.valuation_date, 1);
    let timeline = Timeline::unpaid(market.valuation_date, 1);
    let mut rest = Portfolio::empty(&portfolio.currency);
    let mut looks = vec![];
    for (claim, trade) in portfolio.claims().iter().zip(portfolio.trades()) {
        rest.push(*trade, remainder(claim, horizon));
        let separate = &claim.leg.flows[..separate_flows(claim, horizon)];
        looks.extend(separate.iter().map(|flow| flow.due.date.min(horizon)));
    }
    looks.extend(rest.looks(&timeline));
    let legs: Vec<&Leg> = rest.legs().collect();
    let mortality = MortalityPaths::new(
        market,
        &legs,
        PathPlan::whole(market, &looks),
        context.budget,
    )?;
    let rates = rest.rates(market, &timeline)?;
    let joint = JointPaths::new(&mortality, &timeline, &rates);
    let valuer = PortfolioValuer::new(context, &joint, &rest, Valuing::default(), count)?;
    if valuer.regressed().next().is_some() {
        warnings.add("values in a year are regressed, whose error is not in the standard error of value at risk, and is largest far from the money");
    }

    let mut payments = vec![];
    let mut options = vec![];
    for (place, claim) in portfolio.claims().iter().enumerate() {
        let separate = separate_flows(claim, horizon);
        let valuing_apart = (count * separate) as f64 * claim.leg.marking_work();
        context.budget.spend(Work::added(valuing_apart))?;
        let spot = market
            .data
            .exchange_rate(&claim.leg.currency, &portfolio.currency)?;
        for flow in 0..separate {
            payments.push(Payment::new(context, &joint, place, claim, flow, spot)?);
        }
        options.extend(QuotedOption::new(context, &joint, place, claim, portfolio)?);
    }

    let sizes = block_sizes(count);
    let blocks = context.budget.map_stage(1.0, sizes.len(), |block| {
        let mut paths = valuer.block(context, block);
        let mut values = [Lanes::ZERO; 2];
        let mut years = Years::default();
        for count in batches(sizes[block]) {
            context.budget.check()?;
            valuer.draw(&mut paths, count, &mut values);
            let scenario = paths.market();
            let rates = joint.rates_at(scenario, HORIZON);
            let mut at_horizon = values[HORIZON];
            for option in &options {
                at_horizon += option.value(scenario, rates.factor);
            }
            let mut gain =
                at_horizon * rates.deflator - (portfolio.today - portfolio.settled_today);
            for payment in &payments {
                gain += payment.discounted_value(scenario);
            }
            years.gains.extend(&gain.0[..count]);
            if wants_shocks {
                for (population, moves) in mortality.moves_to(&scenario.mortality, horizon) {
                    let of_path = |lane: usize| moves.iter().map(|factor| factor.0[lane]).collect();
                    let shocks = years.shocks.entry(population.to_owned()).or_default();
                    shocks.extend((0..count).map(of_path));
                }
            }
        }
        Ok(years)
    })?;
    let mut years = Years::default();
    blocks.into_iter().for_each(|block| years.extend(block));
    Ok(years)
}
