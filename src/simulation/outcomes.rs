//! What trades pay over their whole life, on each path.

use chrono::NaiveDate;

use super::blocks::block_sizes;
use super::claim::Claim;
use super::context::{Context, StreamKind};
use super::leg::Leg;
use super::paths::interest_rates::RatePaths;
use super::paths::joint::{JointPaths, JointScenario};
use super::paths::mortality::{MortalityPaths, PathPlan};

use super::timeline::Timeline;
use super::values::claim_value::ClaimValuer;

use crate::base::error::Result;
use crate::base::limits::STORED_VALUES;

use crate::numerics::lanes::{Lanes, Mask, batches};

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
    let _room =
        context
            .budget
            .room_to_store(count, holdings.len(), STORED_VALUES, 2 * size_of::<f64>())?;
    let timeline = Timeline::unpaid(context.market.valuation_date, 0);
    let looks: Vec<NaiveDate> = claims.iter().flat_map(Claim::looks).collect();
    let plan = PathPlan::whole(context.market, &looks);
    let mortality = MortalityPaths::new(context.market, &legs, plan, context.budget)?;
    let reading: f64 = (0..legs.len()).map(|leg| mortality.amounts_work(leg)).sum();
    context
        .budget
        .spend(count as f64 * (2.0 * mortality.work() + reading))?;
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
