//! A request for swap rates that carry the cost of default risk and collateral, and its reply.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::forwards::{ForwardRate, InterestForward};
use super::market_paths::{MarketPaths, Setup};
use super::par_rate::Par;
use super::sobol_layout::Layout;
use super::survivor_legs::SimulatedSwap;
use super::swap::QuotedSwap;

use crate::base::error::{Error, Locate, Result, ensure, invalid};
use crate::base::limits::STORED_STATES;
use crate::base::warnings::Warnings;
use crate::base::work::Work;
use crate::collateral::agreement::{CallFrequency, Csa};
use crate::counterparty::trigger_readings::Signals;
use crate::market::Market;
use crate::market::credit::Credit;
use crate::numerics::sampling::Sampling;
use crate::pricing::Pricer;
use crate::pricing::legs::Legs;
use crate::product::Trade;
use crate::simulation::leg::{Flow, Leg};
use crate::simulation::paths::credit::CreditPaths;
use crate::simulation::paths::interest_rates::RatePaths;
use crate::simulation::paths::mortality::{MortalityPaths, PathPlan};
use crate::simulation::paths::six_factor::SixFactorPaths;
use crate::simulation::settings::Simulation;
use crate::simulation::timeline::{Timeline, months_apart};

/// Of one path on one date: its market, and the swap's legs.
const BYTES_OF_A_STATE: usize = 128;

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct RateTerms {
    /// The collateral agreement: fractions, thresholds and triggers. Default: none.
    #[serde(default)]
    pub csa: Csa,
    /// The contract years whose last payment is also priced alone. Default: all, but none for a `pension_swap`.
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

/// Errors point into the request. `credit` must be valid.
pub fn solve(
    mut pricer: Pricer,
    trade: &Trade,
    terms: &RateTerms,
    credit: &Credit,
) -> Result<CounterpartyRates> {
    let market = pricer.market;
    let budget = pricer.budget;
    check_agreement(&terms.csa)?;

    let count = pricer.simulation.paths.unwrap_or(Simulation::FAN_PATHS);
    ensure!(
        count >= 100,
        "/simulation/paths",
        "a regression needs at least 100 paths"
    );
    let QuotedSwap { legs, sign } = QuotedSwap::of(&mut pricer, trade).under("/trade")?;
    let risk_free_swap_rate = legs.par_rate().under("/trade")?;
    let leg = &legs.leg;
    leg.check_has_paths()?;
    check_model(market, terms, credit, &leg.currency)?;
    ensure!(
        !(leg.is_on_named_lives && terms.interest_rate_forwards),
        "/interest_rate_forwards",
        "these go with forwards on a cohort's survival, which a swap on named members does not have"
    );

    let last = leg.flows[leg.flows.len() - 1];
    let end = last.due.payment_date;
    let months_apart = months_apart(pricer.simulation.steps_per_year)?;
    let timeline = Timeline::regular(market.valuation_date, end, months_apart, &[])?;
    note_approximations(&mut pricer.warnings, leg, &timeline, count);
    let _room = pricer.budget.room_to_store(
        count,
        timeline.dates.len(),
        STORED_STATES,
        BYTES_OF_A_STATE,
    )?;
    let signals = Signals::new(&mut pricer, &terms.csa, true, &[leg], &leg.currency, end)?;
    let all_legs: Vec<&Leg> = std::iter::once(leg).chain(&signals.index).collect();
    let mortality = MortalityPaths::new(
        market,
        &all_legs,
        PathPlan::whole(market, &timeline.dates),
        budget,
    )?;
    let mut setup = Setup {
        pricer: &pricer,
        mortality: &mortality,
        timeline: &timeline,
        rates: RatePaths::new(market, &leg.currency, timeline.times(), None)?,
        model: credit.model.as_ref(),
        rules: terms.csa.rules(&timeline.dates, months_apart)?,
        layout: None,
        count,
    };
    let flows = forward_flows(&legs, terms.forward_years.as_deref())?;
    budget.spend(count as f64 * work_for_a_path(&setup, leg, &flows, terms))?;
    let walk = CreditPaths::new(credit, &mortality, &timeline, last.wait)?;
    let layout = || Layout::new(&mortality, leg, &timeline, &walk, count, budget);
    setup.layout = match pricer.simulation.sampling {
        Some(Sampling::Sobol) => Some(layout()?),
        Some(Sampling::Stratified) => None,
        // A request with too few paths for Sobol points, or no work to spare for them, has independent ones.
        None => match layout() {
            Err(Error::Invalid(_) | Error::TooMuchWork(_)) => None,
            other => Some(other?),
        },
    };

    let simulated = SimulatedSwap {
        paths: &MarketPaths::simulate(setup, &walk, &signals, &all_legs)?,
        legs: &legs,
        sign,
    };
    quote(&simulated, terms, &flows, risk_free_swap_rate)
}

/// Solves the whole swap, and each of `flows` alone.
fn quote(
    swap: &SimulatedSwap,
    terms: &RateTerms,
    flows: &[usize],
    risk_free_swap_rate: f64,
) -> Result<CounterpartyRates> {
    let setup = swap.paths.setup();
    let budget = setup.pricer.budget;
    let share = if terms.interest_rate_forwards {
        0.5
    } else {
        1.0
    };
    let payments = swap.legs.leg.flows.len();
    let solve_netted = || Par::solve(swap.paths, &swap.contract(0..payments, &swap.legs.fixed)?);
    let (netted, forwards) = if payments == 1 {
        let par = solve_netted()?;
        let restated = |_| Ok(ForwardRate::of_only_payment(swap.legs, par));
        (par, budget.map_stage(share, flows.len(), restated)?)
    } else {
        let forward = |index: usize| ForwardRate::solve(swap, flows[index]);
        budget.both(solve_netted, || {
            budget.map_stage(share, flows.len(), forward)
        })?
    };
    let interest_rate_forwards = match setup.model {
        Some(model) if terms.interest_rate_forwards => {
            let forward = |index: usize| InterestForward::solve(swap, model, flows[index]);
            Some(budget.map_stage(share, flows.len(), forward)?)
        }
        _ => None,
    };
    let spread = netted.level - netted.risk_free;
    Ok(CounterpartyRates {
        swap_rate: risk_free_swap_rate + spread,
        risk_free_swap_rate,
        spread_bp: 1e4 * spread,
        standard_error_bp: 1e4 * netted.standard_error,
        paths: setup.count,
        forwards,
        interest_rate_forwards,
        warnings: setup.pricer.warnings.clone(),
    })
}

/// The recursion knows the value on each date and nothing of the calls before, so it cannot carry these terms.
fn check_agreement(csa: &Csa) -> Result<()> {
    ensure!(
        !csa.leaves_out_fees(),
        "/csa/covers",
        "a par rate takes collateral as a share of the value, with the fee; /v1/exposure values that on experience_value"
    );
    for (side, terms) in csa.sides() {
        let Some(terms) = terms else { continue };
        let is_periodic = terms.call_frequency != CallFrequency::Daily;
        for (field, given) in [
            ("independent_amount", terms.independent_amount > 0.0),
            ("minimum_transfer", terms.minimum_transfer > 0.0),
            ("rounding", terms.rounding.is_some()),
            ("call_frequency", is_periodic),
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

fn check_model(market: &Market, terms: &RateTerms, credit: &Credit, currency: &str) -> Result<()> {
    let has_model = credit.model.is_some();
    ensure!(
        has_model || !terms.interest_rate_forwards,
        "/interest_rate_forwards",
        "these need the six-factor `model` in the credit terms"
    );
    ensure!(
        !has_model || market.short_rate(currency)?.is_none(),
        "/credit/model",
        "the six-factor model moves interest rates, so the curve must not"
    );
    Ok(())
}

fn note_approximations(warnings: &mut Warnings, leg: &Leg, timeline: &Timeline, paths: usize) {
    let is_simulated = |flow: &Flow| timeline.dates.binary_search(&flow.due.payment_date).is_ok();
    if !leg.flows.iter().all(is_simulated) {
        warnings.add("a payment between the dates simulated bears the spread of its whole step; raise steps_per_year to lessen that");
    }
    if has_few_lives(leg, paths) {
        warnings.add("these paths hold under 10,000 lives in all, so the error may be far above the one reported; raise paths");
    }
}

/// Whether `paths` hold too few people for rare deaths, or rare survivors, to show. Uneven pensions count as fewer people.
fn has_few_lives(leg: &Leg, paths: usize) -> bool {
    let sum_of_pensions = |power: i32| -> f64 {
        let cohorts = leg.groups.iter().flat_map(|group| &group.cohorts);
        cohorts
            .map(|cohort| cohort.lives * cohort.payment.powi(power))
            .sum()
    };
    if leg.luck.is_some() {
        return paths as f64 * leg.lives < 9999.5;
    }
    leg.sampling_risk && paths as f64 * sum_of_pensions(1).powi(2) < 9999.5 * sum_of_pensions(2)
}

/// The flows that are also priced alone: the last of each chosen year on which anyone is expected alive.
fn forward_flows(legs: &Legs, years: Option<&[i32]>) -> Result<Vec<usize>> {
    if legs.leg.is_on_named_lives {
        ensure!(
            years.is_none_or(<[i32]>::is_empty),
            "/forward_years",
            "a forward is on one cohort's survival, so a swap on named members is quoted only as a whole"
        );
        return Ok(vec![]);
    }
    let flows = &legs.leg.flows;
    let last_of = |year: i32| {
        let last = flows.iter().rposition(|flow| flow.due.year == year)?;
        let value = flows[last].weight() * legs.floating.amounts[last];
        (value > 0.0).then_some(last)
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

/// In path-steps, with `flows` priced alone as well as the whole swap.
fn work_for_a_path(setup: &Setup, leg: &Leg, flows: &[usize], terms: &RateTerms) -> Work {
    let dates = &setup.timeline.dates;
    let steps_to = |flow: &usize| {
        let end = leg.flows[*flow].due.payment_date;
        dates.partition_point(|date| *date < end)
    };
    let forwards_for_a_flow = 1 + usize::from(terms.interest_rate_forwards);
    let forward_steps = forwards_for_a_flow * flows.iter().map(steps_to).sum::<usize>();
    let solving = (forward_steps + dates.len()) as f64 * Par::work(setup.drivers());
    let drawing_mortality = (flows.len() + 2) as f64 * setup.mortality.work();
    let drawing_factors = dates.len() as f64 * SixFactorPaths::WORK;
    drawing_mortality + solving + drawing_factors
}
