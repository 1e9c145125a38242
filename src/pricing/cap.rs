//! Caps and floors: an option on survival to each date. Interest rates are independent of it, so they only discount.

use super::legs::{Legs, agreed_or, fixed_basis, wang};
use super::options::bachelier::{Optionlet, Priced};
use super::options::option_value::{OptionValue, quoted_volatilities};
use super::pricer::Pricer;
use super::valuation::{Accuracy, Cashflow, Valuation};
use crate::base::error::{Locate, Result, ensure};
use crate::product::Right;
use crate::product::cap::CapTerms;
use crate::simulation::claim::{Claim, ClaimKind};
use crate::simulation::leg::{Group, Leg};
use crate::simulation::paths::mortality::{MortalityPaths, PathPlan};
use crate::simulation::payoffs::on_payment_dates::{FlowOption, FlowPayoffs};
use crate::simulation::payoffs::outputs::{FIRST_FLOW, PAYOFF};
use crate::simulation::values::floating_leg::FlowAmounts;

/// The value of the options on every date, to their buyer.
struct StripValue {
    by_flow: Vec<f64>,
    total: OptionValue,
}

impl StripValue {
    fn on_volatilities(legs: &Legs, options: &[Optionlet], volatilities: &[f64]) -> Self {
        let mut by_flow = vec![];
        let mut total = Priced::default();
        for (option, volatility) in options.iter().zip(volatilities) {
            let priced = option.price(*volatility);
            by_flow.push(priced.value);
            total = total.plus(1.0, priced);
        }
        Self {
            by_flow,
            total: OptionValue::quoted(total, legs.par_rate_accuracy()),
        }
    }

    /// From the expected payoff on each flow, as an amount.
    fn of_payoffs(leg: &Leg, payoffs: &[f64], accuracy: Accuracy) -> Self {
        let by_flow = leg
            .flows
            .iter()
            .zip(payoffs)
            .map(|(flow, payoff)| flow.weight() * payoff);
        Self {
            by_flow: by_flow.collect(),
            total: OptionValue::modelled(leg.present_value(payoffs), accuracy),
        }
    }
}

/// A cap is a strip of payers, and a floor of receivers.
pub fn price(pricer: &mut Pricer, terms: &CapTerms, right: Right) -> Result<Valuation> {
    let leg = pricer.legs().on_lives(&terms.lives, &terms.schedule)?;
    if leg.flows.is_empty() {
        return Ok(pricer.ended(&leg.currency));
    }
    let fixed = strike_basis(pricer, &leg, terms)?;
    let legs = Legs::new(pricer, leg, fixed)?;
    let leg = &legs.leg;
    let par_rate = legs.par_rate()?;
    let struck_on_survival = terms.strike_survival.is_some();
    let agreed = if struck_on_survival {
        Some(0.0)
    } else {
        terms.strike
    };
    let strike = agreed_or(pricer, leg, "strike", agreed, || Ok(par_rate))?;
    let sign = terms.side.sign();
    let mut claim = Claim {
        kind: ClaimKind::Strip(right),
        ..legs.claim(strike, sign)
    };

    let options: Vec<Optionlet> = (0..leg.flows.len())
        .map(|index| optionlet(&legs, index, strike, right))
        .collect();
    let volatilities = quoted_volatilities(pricer, leg, &options, legs.annuity)?;
    let value = match &volatilities {
        Some(volatilities) => StripValue::on_volatilities(&legs, &options, volatilities),
        None => from_model(pricer, &legs, &claim.fixed, right)?,
    };

    let on_amounts = volatilities.iter().flatten().zip(&legs.fixed);
    claim.quoted_volatilities = on_amounts
        .map(|(volatility, basis)| volatility * basis)
        .collect();

    let expected_payoff = |index: usize| {
        if value.by_flow[index] == 0.0 {
            return 0.0;
        }
        sign * value.by_flow[index] / leg.flows[index].weight()
    };
    let cashflows = Cashflow::rows(
        leg,
        &legs.floating.amounts,
        Some(&legs.fixed),
        expected_payoff,
    );
    let flat_volatilities = volatilities.filter(|all| all.iter().all(|one| *one == all[0]));
    Ok(Valuation {
        strike: (!struck_on_survival).then_some(strike),
        volatility: flat_volatilities.map(|all| all[0]),
        implied_volatility: value.total.implied_volatility(pricer, &options),
        cashflows: Some(cashflows),
        claims: vec![claim],
        ..value.total.valuation(&legs, strike, sign, legs.annuity)
    })
}

/// The amounts that the strike is a rate on, by flow.
fn strike_basis(pricer: &mut Pricer, leg: &Leg, terms: &CapTerms) -> Result<Vec<f64>> {
    let Some(survival) = &terms.strike_survival else {
        return fixed_basis::amounts(pricer, leg, &terms.lives, terms.fixed_basis.as_ref());
    };
    ensure!(
        terms.strike.is_none() && terms.fixed_basis.is_none(),
        "/strike_survival",
        "strike_survival stands in place of strike and fixed_basis"
    );
    fixed_basis::from_schedule(leg, survival).under("/strike_survival")
}

/// The option on the flow at `index`, as one on a rate.
fn optionlet(legs: &Legs, index: usize, strike: f64, right: Right) -> Optionlet {
    let flow = &legs.leg.flows[index];
    let expected = legs.floating.amounts[index];
    let fixed = legs.fixed[index];
    if !(expected / fixed).is_finite() {
        // A date struck at nothing has no rate, and pays survival outright.
        return Optionlet {
            scale: flow.weight() * expected,
            forward: 1.0,
            strike: 0.0,
            expiry: 0.0,
            right,
        };
    }
    Optionlet {
        scale: flow.weight() * fixed,
        forward: expected / fixed - 1.0,
        strike,
        expiry: (flow.due.time - legs.leg.elapsed).max(0.0),
        right,
    }
}

/// `strikes` are amounts, by flow.
fn from_model(
    pricer: &mut Pricer,
    legs: &Legs,
    strikes: &[f64],
    right: Right,
) -> Result<StripValue> {
    if let Some(group) = legs.leg.sole_group()
        && let Some(value) = date_by_date(pricer, legs, group, strikes, right)?
    {
        return Ok(value);
    }
    simulate(pricer, legs, strikes, right)
}

/// From the law of the survival of the leg's only `group` to each date, where it has one. A floor follows by parity.
fn date_by_date(
    pricer: &Pricer,
    legs: &Legs,
    group: &Group,
    strikes: &[f64],
    right: Right,
) -> Result<Option<StripValue>> {
    let leg = &legs.leg;
    let expected = &legs.floating.amounts;
    let alive = group.alive();
    let as_survival = |amounts: &[f64]| -> Vec<f64> {
        let unobserved = amounts.iter().zip(&leg.known).skip(group.first_flow);
        unobserved
            .map(|(amount, known)| (amount - known) / alive)
            .collect()
    };
    let Some(calls) = wang::calls(pricer, leg, &as_survival(strikes), &as_survival(expected))?
    else {
        return Ok(None);
    };
    let payoff = |index: usize| {
        if index < group.first_flow {
            return (right.sign() * (expected[index] - strikes[index])).max(0.0);
        }
        let parity = match right {
            Right::Payer => 0.0,
            Right::Receiver => strikes[index] - expected[index],
        };
        (alive * calls.values[index - group.first_flow] + parity).max(0.0)
    };
    let payoffs: Vec<f64> = (0..strikes.len()).map(payoff).collect();
    // The options are scaled to the floating leg, and so bear its error as far as they are in the money. That is taken
    // to be each one's share of the value of itself and its opposite.
    let mut exposed = 0.0;
    let mut whole = 0.0;
    for (index, flow) in leg.flows.iter().enumerate() {
        let either_way = 2.0 * payoffs[index] - right.sign() * (expected[index] - strikes[index]);
        let share = if either_way > 0.0 {
            payoffs[index] / either_way
        } else {
            0.0
        };
        exposed += share * flow.weight() * expected[index];
        whole += flow.weight() * expected[index];
    }
    let leg_accuracy =
        legs.floating
            .accuracy
            .scaled(if whole > 0.0 { exposed / whole } else { 0.0 });
    let accuracy = match calls.accuracy {
        exact @ Accuracy::Exact(_) => exact,
        simulated => simulated.scaled(alive).with(leg_accuracy),
    };
    Ok(Some(StripValue::of_payoffs(leg, &payoffs, accuracy)))
}

/// Only time value is simulated, as the option that is out of the money on each date, unless all of it must be.
fn simulate(pricer: &mut Pricer, legs: &Legs, strikes: &[f64], right: Right) -> Result<StripValue> {
    let leg = &legs.leg;
    leg.check_has_paths()?;
    let parity_sign = if pricer.uses_parity() {
        right.sign()
    } else {
        0.0
    };
    let mut payoffs = vec![];
    let mut options = vec![];
    for (expected, &strike) in legs.floating.amounts.iter().zip(strikes) {
        let known = (parity_sign * (expected - strike)).max(0.0);
        let sign = if known > 0.0 {
            -right.sign()
        } else {
            right.sign()
        };
        payoffs.push(known);
        options.push(FlowOption { strike, sign });
    }
    let known_value = leg.present_value(&payoffs);
    let looks = leg.count_dates();
    let paths = MortalityPaths::new(
        pricer.market,
        &[leg],
        PathPlan::whole(pricer.market, &looks),
        pricer.budget,
    )?;
    let amounts = FlowAmounts::as_seen(&paths, 0, pricer.budget)?;
    let shape = FlowPayoffs::shape(&paths, &amounts);
    let experiment = || FlowPayoffs::new(&paths, &amounts, &options);
    let estimate = pricer.simulate_option(shape, known_value, experiment)?;
    for (payoff, simulated) in payoffs.iter_mut().zip(&estimate.outputs[FIRST_FLOW..]) {
        *payoff += simulated.mean;
    }
    Ok(StripValue::of_payoffs(
        leg,
        &payoffs,
        Accuracy::of(&estimate, PAYOFF),
    ))
}
