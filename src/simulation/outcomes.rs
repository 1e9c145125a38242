//! What trades gain on each path: over one year, and over their whole life.

use chrono::NaiveDate;

use super::blocks::block_sizes;
use super::claim::Claim;
use super::context::{Context, StreamKind};
use super::leg::Leg;
use super::paths::interest_rates::RatePaths;
use super::paths::joint::{JointPaths, JointScenario};
use super::paths::mortality::{MortalityPaths, PathPlan};
use super::portfolio::Portfolio;
use super::timeline::Timeline;
use super::values::claim_value::ClaimValuer;
use super::values::portfolio_value::PortfolioValuer;
use crate::base::budget::room_to_store;
use crate::base::error::Result;
use crate::base::limits::STORED_VALUES;
use crate::base::warnings::Warnings;
use crate::numerics::lanes::{Lanes, Mask, batches};

/// By path: the value after a year with that year's payments, discounted, less the price today.
pub fn one_year_gains(
    context: Context,
    portfolio: &Portfolio,
    count: usize,
    warnings: &mut Warnings,
) -> Result<Vec<f64>> {
    let timeline = Timeline::unpaid(context.market.valuation_date, 1);
    let legs: Vec<&Leg> = portfolio.legs().collect();
    let mortality = whole_paths(context, &legs, &portfolio.looks(&timeline))?;
    let rates = portfolio.rates(context.market, &timeline)?;
    let joint = JointPaths::new(&mortality, &timeline, &rates);
    let valuer = PortfolioValuer::new(context, &joint, portfolio, false, count)?;
    if valuer.regressed().next().is_some() {
        warnings.add("values in a year are regressed, whose error is not in the standard error of value at risk, and is largest far from the money");
    }

    let sizes = block_sizes(count);
    let blocks = context.budget.map_stage(1.0, sizes.len(), |block| {
        let mut paths = valuer.block(context, block);
        let mut values = [Lanes::ZERO; 2];
        let mut gains = Vec::with_capacity(sizes[block]);
        for count in batches(sizes[block]) {
            context.budget.check()?;
            valuer.draw(&mut paths, count, &mut values);
            let [_, after_year] = values;
            let deflator = joint.rates_at(paths.market(), 1).deflator;
            let gain = after_year * deflator - (portfolio.today - portfolio.settled_today);
            gains.extend(&gain.0[..count]);
        }
        Ok(gains)
    })?;
    Ok(blocks.concat())
}

/// By holding, then path: all that its claims pay, discounted along the path. They are in `currency`, and any
/// swaption among them settles physically.
pub fn realised_values(
    context: Context,
    holdings: &[Vec<Claim>],
    currency: &str,
    count: usize,
) -> Result<Vec<Vec<f64>>> {
    let claims = holdings.concat();
    let legs: Vec<&Leg> = claims.iter().map(|claim| &claim.leg).collect();
    legs.iter().try_for_each(|leg| leg.check_has_paths())?;
    // By block, and then again by holding.
    let _room = room_to_store(count, holdings.len(), STORED_VALUES, 2 * size_of::<f64>())?;
    let timeline = Timeline::unpaid(context.market.valuation_date, 0);
    let looks: Vec<NaiveDate> = claims.iter().flat_map(Claim::looks).collect();
    let mortality = whole_paths(context, &legs, &looks)?;
    context
        .budget
        .spend(2.0 * count as f64 * mortality.work())?;
    let rates = RatePaths::new(context.market, currency, event_times(&claims), None)?;
    let joint = JointPaths::new(&mortality, &timeline, &rates);
    let valuers: Vec<ClaimValuer> = (0..claims.len())
        .map(|index| ClaimValuer::new(context, &joint, &claims, index))
        .collect::<Result<_>>()?;

    let sizes = block_sizes(count);
    let blocks = context.budget.map_stage(1.0, sizes.len(), |block| {
        let mut streams = context.streams(StreamKind::Reported, block);
        let mut scenario = joint.scenario();
        let mut by_holding = vec![Vec::<f64>::new(); holdings.len()];
        for count in batches(sizes[block]) {
            context.budget.check()?;
            joint.draw(&mut scenario, &mut streams[..count]);
            let mut remaining = valuers.as_slice();
            for (holding, values) in holdings.iter().zip(&mut by_holding) {
                let (of_holding, rest) = remaining.split_at(holding.len());
                values.extend(&total_paid(of_holding, &scenario).0[..count]);
                remaining = rest;
            }
        }
        Ok(by_holding)
    })?;
    let of_holding = |holding: usize| {
        let values = blocks.iter().flat_map(|block| &block[holding]);
        values.copied().collect()
    };
    Ok((0..holdings.len()).map(of_holding).collect())
}

fn whole_paths<'a>(
    context: Context,
    legs: &[&'a Leg],
    looks: &[NaiveDate],
) -> Result<MortalityPaths<'a>> {
    let plan = PathPlan::whole(context.market, looks);
    MortalityPaths::new(context.market, legs, plan, context.budget)
}

/// Today, and whenever a claim looks at rates or pays.
fn event_times(claims: &[Claim]) -> Vec<f64> {
    let anniversaries = claims.iter().flat_map(Claim::anniversary_waits);
    let flows = claims.iter().flat_map(|claim| &claim.leg.flows);
    let payments = flows.map(|flow| flow.wait);
    anniversaries.chain(payments).chain([0.0]).collect()
}

/// What the claims pay, discounted along the path. An option pays only through the swap that it delivers.
fn total_paid(valuers: &[ClaimValuer], scenario: &JointScenario) -> Lanes {
    let mut exercised = Mask::from(false);
    let mut total = Lanes::ZERO;
    for valuer in valuers {
        let claim = valuer.claim();
        if claim.expiring().is_some() {
            exercised = valuer.follow(scenario, false, &mut vec![]);
            continue;
        }
        let payments = valuer.discounted_payments(scenario);
        let paid = payments
            .iter()
            .fold(Lanes::ZERO, |sum, payment| sum + *payment);
        total += claim.held(exercised).choose(claim.size * paid, 0.0);
    }
    total
}
