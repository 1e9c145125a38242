//! Swap rates that carry the cost of default risk and collateral.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::economy::{Economy, ForwardRate, InterestForward};
use super::par_rate::Backward;
use super::sobol_layout::Layout;
use crate::base::budget::check_stored;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::limits::STORED_STATES;
use crate::base::warnings::Warnings;
use crate::collateral::agreement::{CallFrequency, Csa};
use crate::counterparty::trigger_readings::Signals;
use crate::market::credit::Credit;
use crate::numerics::sampling::Sampling;
use crate::pricing::Pricer;
use crate::pricing::legs::Legs;
use crate::product::Trade;
use crate::simulation::leg::Leg;
use crate::simulation::paths::credit::{CreditWalk, FactorWalk};
use crate::simulation::paths::interest_rates::RateWalk;
use crate::simulation::paths::mortality::{Horizon, Joint, Paths};
use crate::simulation::settings::Simulation;
use crate::simulation::timeline::Timeline;

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct RateTerms {
    /// The collateral agreement: fractions, thresholds and triggers. Default: none.
    #[serde(default)]
    pub csa: Csa,
    /// The contract years whose last payment is also priced alone. Default: all.
    #[schema(example = json!([15, 20, 25]), max_items = 150)]
    pub forward_years: Option<Vec<i32>>,
    /// Also price, for each of those years, a forward on the six-factor model's interbank rate. Default false.
    #[serde(default)]
    #[schema(example = false)]
    pub interest_rate_forwards: bool,
}

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct CounterpartyRates {
    /// The par rate of the whole trade, with its payments netted.
    pub swap_rate: f64,
    pub risk_free_swap_rate: f64,
    /// The first less the second, in basis points.
    pub spread_bp: f64,
    /// Of the spread, in basis points.
    pub standard_error_bp: f64,
    pub paths: usize,
    pub forwards: Vec<ForwardRate>,
    pub interest_rate_forwards: Option<Vec<InterestForward>>,
    pub warnings: Warnings,
}

/// The recursion knows the value on each date and nothing of the calls before, so it cannot carry these terms.
fn check_agreement(csa: &Csa) -> Result<()> {
    for (side, terms) in csa
        .sides()
        .into_iter()
        .filter_map(|(side, terms)| Some((side, terms?)))
    {
        for (field, given) in [
            ("independent_amount", terms.independent_amount > 0.0),
            ("minimum_transfer", terms.minimum_transfer > 0.0),
            ("rounding", terms.rounding.is_some()),
            (
                "call_frequency",
                terms.call_frequency != CallFrequency::Daily,
            ),
            ("margin_period_days", terms.margin_period_days > 0),
        ] {
            ensure!(
                !given,
                format!("/csa/{side}/{field}"),
                "a par rate takes collateral as a share of the value, so not {field}; /v1/exposure values that"
            );
        }
    }
    Ok(())
}

/// Whether `paths` hold too few people for rare deaths, or rare survivors, to show. Uneven pensions count as fewer people.
fn has_few_lives(leg: &Leg, paths: usize) -> bool {
    let cohorts = || leg.groups.iter().flat_map(|group| &group.cohorts);
    let sum = |power: i32| {
        cohorts()
            .map(|cohort| cohort.lives * cohort.payment.powi(power))
            .sum::<f64>()
    };
    leg.sampling_risk && paths as f64 * sum(1).powi(2) < 9999.5 * sum(2)
}

/// The flows that are also priced alone: the last of each chosen year on which anyone is expected alive.
fn forward_flows(legs: &Legs, years: Option<&[i32]>) -> Result<Vec<usize>> {
    let last_of = |year: i32| {
        legs.leg
            .flows
            .iter()
            .rposition(|flow| flow.due.year == year)
            .filter(|flow| legs.leg.flows[*flow].weight() * legs.floating.amounts[*flow] > 0.0)
    };
    let Some(years) = years else {
        return Ok((1..=150).filter_map(last_of).collect());
    };
    let chosen = |(index, year): (usize, &i32)| {
        last_of(*year).ok_or_else(|| {
            invalid(
                format!("/forward_years/{index}"),
                format!("the trade has nothing to pay in year {year}"),
            )
        })
    };
    years.iter().enumerate().map(chosen).collect()
}

/// Errors point into the request. `credit` must be valid.
pub fn solve(
    mut pricer: Pricer,
    trade: &Trade,
    terms: &RateTerms,
    credit: &Credit,
) -> Result<CounterpartyRates> {
    check_agreement(&terms.csa)?;
    let (market, budget, swap) = (
        pricer.market,
        pricer.budget,
        trade.as_swap().under("/trade")?,
    );
    let count = pricer.simulation.paths.unwrap_or(Simulation::FAN_PATHS);
    ensure!(
        count >= 100,
        "/simulation/paths",
        "a regression needs at least 100 paths"
    );
    let legs = Legs::of(&mut pricer, &swap)
        .under("/trade")?
        .ok_or_else(|| invalid("/trade", "the trade has ended, so it has no par rate"))?;
    let (leg, risk_free_swap_rate) = (&legs.leg, legs.par_rate().under("/trade")?);
    leg.check_has_paths()?;
    let (last, model) = (leg.flows[leg.flows.len() - 1], credit.model.as_ref());
    ensure!(
        model.is_some() || !terms.interest_rate_forwards,
        "/interest_rate_forwards",
        "these need the six-factor `model` in the credit terms"
    );
    ensure!(
        model.is_none() || market.short_rate(&leg.currency)?.is_none(),
        "/credit/model",
        "the six-factor model moves interest rates, so the curve must not"
    );
    let timeline = Timeline::new(
        market.valuation_date,
        last.due.payment_date,
        pricer.simulation.steps_per_year,
        &[],
    )?;
    if leg.flows.iter().any(|flow| {
        timeline
            .dates
            .binary_search(&flow.due.payment_date)
            .is_err()
    }) {
        pricer.warnings.add("a payment between the dates simulated bears the spread of its whole step; raise steps_per_year to lessen that");
    }
    if has_few_lives(leg, count) {
        pricer.warnings.add("these paths hold under 10,000 lives in all, so the error may be far above the one reported; raise paths");
    }
    check_stored(count, timeline.dates.len(), STORED_STATES)?;
    let signals = Signals::new(
        &mut pricer,
        &terms.csa,
        true,
        &[leg],
        &leg.currency,
        last.due.payment_date,
    )?;
    let all_legs: Vec<&Leg> = std::iter::once(leg).chain(&signals.index).collect();
    let paths = Paths::new(
        market,
        &all_legs,
        &timeline.cuts,
        Horizon::Whole,
        Joint::Correlated,
        budget,
    )?;
    let (rates, rules) = (
        RateWalk::new(market, &leg.currency, timeline.times(), None)?,
        terms.csa.rules(&timeline.dates, timeline.months_apart)?,
    );
    let mut economy = Economy {
        pricer: &pricer,
        legs: &legs,
        paths: &paths,
        timeline: &timeline,
        rates,
        model,
        rules,
        layout: None,
        simulated: Default::default(),
        count,
        sign: swap.fixed.side.sign(),
    };
    let flows = forward_flows(&legs, terms.forward_years.as_deref())?;
    let dates_of = |flow: &usize| {
        timeline
            .dates
            .partition_point(|date| *date < leg.flows[*flow].due.payment_date)
            * (1 + usize::from(terms.interest_rate_forwards))
    };
    let solving = (flows.iter().map(dates_of).sum::<usize>() + timeline.dates.len()) as f64
        * Backward::work(economy.drivers());
    budget.spend(
        count as f64
            * (solving
                + (flows.len() + 2) as f64 * paths.work
                + timeline.dates.len() as f64 * FactorWalk::WORK),
    )?;
    let walk = CreditWalk::new(credit, &paths, &timeline, last.wait)?;
    if pricer.simulation.sampling == Some(Sampling::Sobol) {
        economy.layout = Some(Layout::new(&paths, leg, &timeline, &walk, count, budget)?);
    }
    economy.simulate(&walk, &signals, &all_legs)?;
    let share = if terms.interest_rate_forwards {
        0.5
    } else {
        1.0
    };
    let solve_netted =
        || economy.solve(&economy.survivor_contract(0..leg.flows.len(), &legs.fixed)?);
    let solve_forwards = |par| {
        budget.map_stage(share, flows.len(), |index| {
            economy.forward(flows[index], par)
        })
    };
    let (netted, forwards) = match leg.flows.len() {
        1 => solve_netted().and_then(|par| Ok((par, solve_forwards(Some(par))?)))?,
        _ => budget.both(solve_netted, || solve_forwards(None))?,
    };
    let on_interest = |model| {
        budget.map_stage(share, flows.len(), |index| {
            economy.interest_forward(model, flows[index])
        })
    };
    let interest_rate_forwards = model
        .filter(|_| terms.interest_rate_forwards)
        .map(on_interest)
        .transpose()?;
    let spread = netted.level - netted.risk_free;
    Ok(CounterpartyRates {
        swap_rate: risk_free_swap_rate + spread,
        risk_free_swap_rate,
        spread_bp: 1e4 * spread,
        standard_error_bp: 1e4 * netted.standard_error,
        paths: count,
        forwards,
        interest_rate_forwards,
        warnings: pricer.warnings.clone(),
    })
}
