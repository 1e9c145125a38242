//! What trades gain on each path: over one year, and over their whole life.

use super::blocks::block_sizes;
use super::claim::{Claim, Shape};
use super::paths::interest_rates::RateWalk;
use super::paths::joint::Stage;
use super::paths::mortality::{Horizon, Joint, Paths};
use super::portfolio::Portfolio;
use super::timeline::Timeline;
use super::values::claim_value::{self, Tracked};
use super::values::portfolio_value::Netting;
use crate::base::budget::check_stored;
use crate::base::error::Result;
use crate::base::limits::STORED_VALUES;
use crate::base::warnings::Warnings;
use crate::numerics::lanes::{Lanes, Mask, batches};
use crate::numerics::random::stream;
use crate::simulation::context::Context;

/// By path: the value after a year with that year's payments, discounted, less the value at its start. Both
/// have the news since an old state's clock, so that the difference has one year's.
pub fn one_year_gains(
    context: Context,
    set: &Portfolio,
    count: usize,
    warnings: &mut Warnings,
) -> Result<Vec<f64>> {
    let market = context.market;
    let (timeline, legs) = (
        Timeline::unpaid(market.valuation_date, &[0.0, 1.0]),
        set.legs().collect::<Vec<_>>(),
    );
    let paths = Paths::new(
        market,
        &legs,
        &timeline.cuts,
        Horizon::Whole,
        Joint::Correlated,
        context.budget,
    )?;
    let rates = set.rates(market, &timeline)?;
    let stage = Stage::new(&paths, &timeline, &rates);
    let netting = Netting::new(
        context,
        &stage,
        &set.claims,
        |claim, time| set.exchange(market, claim, time),
        false,
        count,
    )?;
    if netting.regressed().any(|regressed| regressed) {
        warnings.add("values in a year are regressed, whose error is not in the standard error of value at risk, and is largest far from the money");
    }
    let (sizes, seed) = (block_sizes(count), context.seed);
    let blocks = context.budget.map_stage(1.0, sizes.len(), |block| {
        let (mut random, mut scratch, mut values) =
            (stream(seed, block), netting.scratch(), [Lanes::ZERO; 2]);
        let gains = |count: usize| {
            netting.sample(&mut random, count, &mut scratch, &mut values);
            (values[1] * scratch.world.rates[stage.places[1]].deflator - values[0])
                .0
                .into_iter()
                .take(count)
        };
        Ok(batches(sizes[block]).flat_map(gains).collect::<Vec<f64>>())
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
    let (market, budget, claims) = (context.market, context.budget, holdings.concat());
    let (timeline, legs) = (
        Timeline::unpaid(market.valuation_date, &[0.0]),
        claims.iter().map(|claim| &claim.leg).collect::<Vec<_>>(),
    );
    legs.iter().try_for_each(|leg| leg.check_has_paths())?;
    check_stored(count, holdings.len(), STORED_VALUES)?;
    let paths = Paths::new(
        market,
        &legs,
        &timeline.cuts,
        Horizon::Whole,
        Joint::Correlated,
        budget,
    )?;
    budget.spend(2.0 * count as f64 * paths.work)?;
    let payments = legs.iter().flat_map(|leg| &leg.flows).map(|flow| flow.wait);
    let times = claims
        .iter()
        .flat_map(claim_value::anniversaries)
        .map(|(_, wait)| wait)
        .chain(payments)
        .chain([0.0]);
    let rates = RateWalk::new(market, currency, times.collect(), None)?;
    let stage = Stage::new(&paths, &timeline, &rates);
    let tracked: Vec<Tracked> = (0..claims.len())
        .map(|index| Tracked::new(context, &stage, &claims, index))
        .collect::<Result<_>>()?;
    let owners = || {
        holdings
            .iter()
            .enumerate()
            .flat_map(|(owner, claims)| claims.iter().map(move |_| owner))
    };
    let (sizes, seed) = (block_sizes(count), context.seed);
    let blocks = budget.map_stage(1.0, sizes.len(), |block| {
        let (mut random, mut world, mut sightings) = (stream(seed, block), stage.world(), vec![]);
        let mut values = vec![vec![]; holdings.len()];
        for count in batches(sizes[block]) {
            stage.sample(&mut random, count, &mut world);
            let (mut exercised, mut totals) =
                (Mask::from(false), vec![Lanes::ZERO; holdings.len()]);
            for (tracked, owner) in tracked.iter().zip(owners()) {
                if let Shape::Expiring(_) = tracked.claim.shape {
                    exercised = tracked.sight(&stage, &world, false, &mut sightings);
                    continue;
                }
                let paid = tracked
                    .payments(&stage, &world)
                    .iter()
                    .fold(Lanes::ZERO, |sum, payment| sum + payment.1);
                let held = exercised | Mask::from(!matches!(tracked.claim.shape, Shape::Delivered));
                totals[owner] += held.choose(tracked.claim.size * paid, 0.0);
            }
            values
                .iter_mut()
                .zip(totals)
                .for_each(|(values, total)| values.extend(&total.0[..count]));
        }
        Ok(values)
    })?;
    Ok((0..holdings.len())
        .map(|owner| {
            blocks
                .iter()
                .flat_map(|block| &block[owner])
                .copied()
                .collect()
        })
        .collect())
}
