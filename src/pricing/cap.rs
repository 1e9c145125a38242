//! Caps and floors: an option on survival to each date. Interest rates are independent of it, so they only discount.

use super::options::bachelier::{Optionlet, Priced};
use crate::simulation::claim::{Claim, Shape};
use crate::simulation::payoffs::on_payment_dates::Payoffs;

use super::Pricer;
use super::legs::{Legs, agreed_or};
use super::legs::{fixed_basis, wang};
use super::options::rate_option::{Outcome, quoted_volatilities};
use super::valuation::{Accuracy, Cashflow, Valuation};
use crate::base::error::{Locate, Result, ensure};
use crate::product::Right;
use crate::product::cap::CapTerms;
use crate::simulation::paths::mortality::{Horizon, Joint, Paths};

pub fn price(pricer: &mut Pricer, terms: &CapTerms, right: Right) -> Result<Valuation> {
    let leg = pricer.legs().on_lives(&terms.lives, &terms.schedule)?;
    if leg.flows.is_empty() {
        return Ok(pricer.ended(&leg.currency));
    }
    let (fixed, agreed) = if let Some(survival) = &terms.strike_survival {
        ensure!(
            terms.strike.is_none() && terms.fixed_basis.is_none(),
            "/strike_survival",
            "strike_survival stands in place of strike and fixed_basis"
        );
        (
            fixed_basis::from_schedule(&leg, survival).under("/strike_survival")?,
            Some(0.0),
        )
    } else {
        (
            fixed_basis::amounts(pricer, &leg, &terms.lives, terms.fixed_basis.as_ref())?,
            terms.strike,
        )
    };
    let legs = Legs::new(pricer, leg, fixed)?;
    let (leg, expected) = (&legs.leg, &legs.floating.amounts);
    legs.par_rate()?;
    let strike = agreed_or(pricer, leg, "strike", agreed, || legs.par_rate())?;
    let optionlet = |index: usize| {
        let (flow, fixed) = (&leg.flows[index], legs.fixed[index]);
        let expiry = (flow.due.time - leg.elapsed).max(0.0);
        if (expected[index] / fixed).is_finite() {
            Optionlet {
                scale: flow.weight() * fixed,
                forward: expected[index] / fixed - 1.0,
                strike,
                expiry,
                right,
            }
        } else {
            // A date struck at nothing has no rate, and pays survival outright.
            Optionlet {
                scale: flow.weight() * expected[index],
                forward: 1.0,
                strike: 0.0,
                expiry: 0.0,
                right,
            }
        }
    };
    let options: Vec<Optionlet> = (0..leg.flows.len()).map(optionlet).collect();
    let strikes: Vec<f64> = legs
        .fixed
        .iter()
        .map(|fixed| (1.0 + strike) * fixed)
        .collect();
    let volatilities = quoted_volatilities(pricer, leg, &options, legs.annuity)?;
    let (values, outcome) = if let Some(volatilities) = &volatilities {
        let prices: Vec<Priced> = options
            .iter()
            .zip(volatilities)
            .map(|(option, volatility)| option.price(*volatility))
            .collect();
        let total = prices
            .iter()
            .fold(Priced::default(), |total, price| total.plus(1.0, *price));
        (
            prices.iter().map(|price| price.value).collect(),
            Outcome::quoted(total, legs.floating.accuracy.scaled(1.0 / legs.annuity)),
        )
    } else {
        let (amounts, accuracy) = from_model(pricer, &legs, &strikes, right)?;
        let values: Vec<f64> = leg
            .flows
            .iter()
            .zip(&amounts)
            .map(|(flow, amount)| flow.weight() * amount)
            .collect();
        (
            values,
            Outcome {
                value: leg.present_value(&amounts),
                accuracy,
                greeks: None,
            },
        )
    };
    let sign = terms.side.sign();
    let amount = |index: usize| {
        if values[index] == 0.0 {
            0.0
        } else {
            sign * values[index] / leg.flows[index].weight()
        }
    };
    Ok(Valuation {
        strike: terms.strike_survival.is_none().then_some(strike),
        volatility: volatilities
            .filter(|all| all.iter().all(|one| *one == all[0]))
            .map(|all| all[0]),
        implied_volatility: outcome.implied_volatility(pricer, &options),
        cashflows: Some(Cashflow::rows(leg, expected, Some(&legs.fixed), amount)),
        claims: vec![Claim {
            leg: leg.clone(),
            fixed: strikes,
            size: sign,
            shape: Shape::Strip(right),
        }],
        ..outcome.valuation(&legs, strike, sign, legs.annuity)
    })
}

/// The expected payoff on each flow, as an amount.
fn from_model(
    pricer: &mut Pricer,
    legs: &Legs,
    strikes: &[f64],
    right: Right,
) -> Result<(Vec<f64>, Accuracy)> {
    let (leg, expected) = (&legs.leg, &legs.floating.amounts);
    let intrinsic = |index: usize| (right.sign() * (expected[index] - strikes[index])).max(0.0);
    let by_date = leg.sole_group().filter(|group| {
        let has_law = |time: &f64| group.projection().survival_law(*time).is_some();
        group.wang_lambda != 0.0
            || (!pricer.must_simulate() && leg.times(group.first_flow).iter().all(has_law))
    });
    let Some(group) = by_date else {
        return simulate(pricer, legs, strikes, right);
    };
    let shares: Vec<f64> = (group.first_flow..strikes.len())
        .map(|index| (strikes[index] - leg.known[index]) / group.alive())
        .collect();
    let (calls, accuracy) = wang::survival_calls(pricer, leg, 0, Some(&shares))?;
    let parity = |index: usize| {
        if right == Right::Payer {
            0.0
        } else {
            strikes[index] - expected[index]
        }
    };
    let amount = |index: usize| {
        index
            .checked_sub(group.first_flow)
            .map_or(intrinsic(index), |at| {
                (group.alive() * calls[at] + parity(index)).max(0.0)
            })
    };
    let accuracy = accuracy.scaled(group.alive());
    Ok((
        (0..strikes.len()).map(amount).collect(),
        if right == Right::Payer {
            accuracy
        } else {
            accuracy.with(legs.floating.accuracy)
        },
    ))
}

fn simulate(
    pricer: &mut Pricer,
    legs: &Legs,
    strikes: &[f64],
    right: Right,
) -> Result<(Vec<f64>, Accuracy)> {
    let leg = &legs.leg;
    leg.check_has_paths()?;
    // Only time value is simulated, as the option that is out of the money on each date, unless all of it must be.
    let by_parity = if pricer.uses_parity() {
        right.sign()
    } else {
        0.0
    };
    let known: Vec<f64> = legs
        .floating
        .amounts
        .iter()
        .zip(strikes)
        .map(|(expected, strike)| (by_parity * (expected - strike)).max(0.0))
        .collect();
    let option = |(strike, known): (&f64, &f64)| {
        (
            *strike,
            if *known > 0.0 {
                -right.sign()
            } else {
                right.sign()
            },
        )
    };
    let options: Vec<_> = strikes.iter().zip(&known).map(option).collect();
    let paths = Paths::new(
        pricer.market,
        &[leg],
        &[1.0],
        Horizon::Whole,
        Joint::Correlated,
        pricer.budget,
    )?;
    let estimate = pricer.simulate_option(
        Payoffs::shape(&paths, leg),
        leg.present_value(&known),
        || Payoffs::new(&paths, leg, &options),
    )?;
    let amounts = known
        .iter()
        .zip(&estimate.outputs[2..])
        .map(|(known, simulated)| known + simulated.mean)
        .collect();
    Ok((amounts, Accuracy::of(&estimate, 1)))
}
