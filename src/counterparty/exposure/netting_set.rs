//! The exposure of a netting set under its collateral agreement, and the value of that risk.

use chrono::NaiveDate;

use super::cva::CreditIntegral;
use super::profile::{self, Wanted};
use super::report::Exposure;
use super::set_paths::{NettingSet, SetPaths};
use super::terms::{ExposureTerms, MarkingMethod};
use crate::base::budget::check_stored;
use crate::base::error::{Locate, Result, ensure};
use crate::base::limits::STORED_VALUES;
use crate::base::party::BySide;
use crate::base::warnings::Warnings;
use crate::collateral::agreement::Csa;
use crate::collateral::call::Account;
use crate::collateral::triggers::Signal;
use crate::counterparty::trigger_readings::Signals;
use crate::market::credit::Credit;
use crate::numerics::statistics::check_levels;
use crate::pricing::Pricer;
use crate::product::Trade;
use crate::simulation::claim::Claim;
use crate::simulation::leg::Leg;
use crate::simulation::settings::Simulation;
use crate::simulation::timeline::{Timeline, months_apart};

/// Adds what a reader must know of how the agreement and the models meet the grid.
fn note_approximations(
    warnings: &mut Warnings,
    csa: &Csa,
    credit: Option<&Credit>,
    months_apart: usize,
) -> Result<()> {
    for (side, terms) in csa.sides() {
        let months = terms.map_or(0, |terms| terms.call_frequency.months());
        ensure!(
            months <= months_apart || months % months_apart == 0,
            format!("/csa/{side}/call_frequency"),
            "calls must fall on the dates simulated; change steps_per_year"
        );
        if (1..months_apart).contains(&months) {
            warnings.add("calls between the dates simulated are left out of the profile; raise steps_per_year to see them");
        }
    }
    if credit.is_some_and(|credit| credit.model.is_some()) {
        warnings.add("the six-factor model gives the credit terms here; interest rates come from the market's curve");
    }
    Ok(())
}

/// The positions of the trades that have a claim which `paths` value by regression.
fn regressed_trades(paths: &SetPaths) -> Vec<usize> {
    let by_claim = paths.set.portfolio.trades();
    let mut trades: Vec<usize> = paths
        .valuer
        .regressed()
        .map(|claim| by_claim[claim])
        .collect();
    trades.dedup();
    trades
}

/// Errors point into the request. `credit` must be valid.
pub fn simulate(
    mut pricer: Pricer,
    trades: &[Trade],
    terms: &ExposureTerms,
    credit: Option<&Credit>,
) -> Result<Exposure> {
    let ExposureTerms {
        csa,
        posted,
        options,
        ..
    } = terms;
    let today = pricer.market.valuation_date;
    let count = pricer.simulation.paths.unwrap_or(Simulation::FAN_PATHS);
    let levels = options.quantiles.clone().unwrap_or(vec![0.05, 0.5, 0.95]);
    check_levels(&levels).under("/quantiles")?;
    // Today's option values are those of /v1/price, whatever the number of paths here.
    pricer.simulation.paths = None;
    let portfolio = pricer.portfolio(trades, terms.currency.as_deref())?;
    let end = portfolio
        .claims()
        .iter()
        .map(Claim::end)
        .fold(today, NaiveDate::max);
    let months_apart = months_apart(pricer.simulation.steps_per_year)?;
    note_approximations(&mut pricer.warnings, csa, credit, months_apart)?;
    let legs: Vec<&Leg> = portfolio.legs().collect();
    let signals = Signals::new(
        &mut pricer,
        csa,
        credit.is_some(),
        &legs,
        &portfolio.currency,
        end,
    )?;

    let is_all_fee = |claim: &Claim| claim.fee == Some(-1.0);
    ensure!(
        !csa.leaves_out_fees() || !portfolio.claims().iter().any(is_all_fee),
        "/csa/covers",
        "a swap with a fixed_rate of -1 has no fixed leg to tell its fee by"
    );
    let mut opening = Account::opening(BySide {
        own: posted.own,
        counterparty: posted.counterparty,
    });
    opening.hold_apart(posted.for_fees.into());
    let set = NettingSet {
        context: pricer.context(),
        portfolio: &portfolio,
        csa,
        signals: &signals,
        opening,
        regress_all: options.method == MarkingMethod::Regression,
        count,
        end,
    };
    let BySide { own, counterparty } = set.margin_periods();
    let timeline = Timeline::regular(today, end, months_apart, &[own, counterparty])?;
    check_stored(count, timeline.dates.len(), STORED_VALUES)?;
    set.foresee(&timeline)?;
    let rules = csa.rules(&timeline.dates, months_apart)?;
    let integral = credit
        .map(|credit| CreditIntegral::new(&set, credit))
        .transpose()?;

    let wanted = Wanted {
        confidence: options.confidence.unwrap_or(0.95),
        levels: &levels,
        samples: options.sample_paths.unwrap_or(10),
    };
    let profile_share = if credit.is_some() { 0.4 } else { 0.95 };
    let watched_credit = credit.filter(|_| csa.watches(Signal::CreditSpread));
    let (profile, regressed_trades) = pricer.budget.stage(profile_share, || {
        set.simulate(&timeline, watched_credit, |paths| {
            Ok((
                profile::simulate(paths, rules, &wanted)?,
                regressed_trades(paths),
            ))
        })
    })?;
    let adjustments = integral
        .map(|integral| pricer.budget.stage(1.0, || integral.simulate()))
        .transpose()?;

    // The earliest of equal peaks.
    let peak = profile.points.iter().rev().max_by(|one, other| {
        one.potential_future_exposure
            .total_cmp(&other.potential_future_exposure)
    });
    Ok(Exposure {
        name: terms.name.clone(),
        currency: portfolio.currency.clone(),
        confidence: wanted.confidence,
        quantiles: levels,
        simulated_paths: count,
        regressed_trades,
        peak_exposure: peak.map_or(0.0, |point| point.potential_future_exposure),
        peak_exposure_date: peak.map_or(end, |point| point.date),
        peak_expected_exposure: profile
            .points
            .iter()
            .map(|point| point.expected_exposure)
            .fold(0.0, f64::max),
        average_exposure: profile.average_exposure.into(),
        cva: adjustments.map(|found| found.cva.into()),
        dva: adjustments.map(|found| found.dva.into()),
        collateral_cost: adjustments.map(|found| found.collateral_cost.into()),
        profile: profile.points,
        paths: profile.samples,
        warnings: pricer.warnings,
    })
}
