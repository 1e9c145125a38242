//! Basis swaps (Dawson et al. 2010, equations 14 to 18).

use super::Pricer;
use super::legs::agreed_or;
use super::legs::floating::{Expected, expect};
use super::valuation::{Cashflow, Valuation};
use crate::base::error::{Locate, Result, ensure};
use crate::product::basis_swap::BasisSwap;
use crate::simulation::claim::Claim;
use crate::simulation::leg::Leg;

pub fn price(pricer: &mut Pricer, swap: &BasisSwap) -> Result<Valuation> {
    // The schedule is the swap's own, so its faults must not be placed in a leg.
    if swap
        .schedule
        .remaining(pricer.market.valuation_date)?
        .is_empty()
    {
        return Ok(pricer.ended(&swap.pay.currency));
    }
    let spot = pricer
        .market
        .data
        .exchange_rate(&swap.receive.currency, &swap.pay.currency)?;
    let pay = pricer
        .legs()
        .on_lives(&swap.pay, &swap.schedule)
        .under("/pay")?;
    let receive = pricer
        .legs()
        .on_lives(&swap.receive, &swap.schedule)
        .under("/receive")?;
    let paid = expect(pricer, &pay)?;
    // Other random numbers for the second leg, so that the two errors are independent.
    pricer.simulation.seed = !pricer.simulation.seed;
    let received = expect(pricer, &receive);
    pricer.simulation.seed = !pricer.simulation.seed;
    let received = received?;
    let par = Some(paid.present_value / (spot * received.present_value))
        .filter(|factor| factor.is_finite());
    let factor = agreed_or(
        pricer,
        &pay,
        "exchange_factor",
        swap.exchange_factor,
        || {
            ensure!(
                par.is_some(),
                "/receive",
                "the received leg is worth nothing, so no exchange factor balances the swap"
            );
            Ok(par.unwrap_or_default())
        },
    )?;
    let receive_leg = if Some(factor) == par {
        paid.present_value
    } else {
        factor * spot * received.present_value
    };
    let rows = |leg: &Leg, expected: &Expected, multiple: f64| {
        let rows = Cashflow::rows(leg, &expected.amounts, None, |flow| {
            multiple * expected.amounts[flow]
        });
        rows.into_iter()
            .map(|row| Cashflow {
                currency: Some(leg.currency.clone()),
                ..row
            })
            .collect::<Vec<_>>()
    };
    let accuracy = paid.accuracy.with(received.accuracy.scaled(factor * spot));
    let valuation = Valuation {
        exchange_factor: par,
        pay_leg: Some(paid.present_value),
        receive_leg: Some(receive_leg),
        cashflows: Some([rows(&pay, &paid, -1.0), rows(&receive, &received, factor)].concat()),
        ..Valuation::estimated(&pay.currency, receive_leg - paid.present_value, accuracy)
    };
    Ok(Valuation {
        claims: vec![Claim::floating(pay, -1.0), Claim::floating(receive, factor)],
        ..valuation
    })
}
