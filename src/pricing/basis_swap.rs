//! Basis swaps (Dawson et al. 2010, equations 14 to 18).

use super::legs::agreed_or;
use super::legs::floating::{Expected, expect};
use super::pricer::Pricer;
use super::valuation::{Cashflow, Valuation};
use crate::base::error::{Locate, Result, invalid};
use crate::product::basis_swap::BasisSwap;
use crate::simulation::claim::Claim;
use crate::simulation::leg::Leg;

/// In the currency of the paid leg.
pub fn price(pricer: &mut Pricer, swap: &BasisSwap) -> Result<Valuation> {
    let market = pricer.market;
    // The schedule is the swap's own, so its faults must not be placed in a leg.
    if swap.schedule.remaining(market.valuation_date)?.is_empty() {
        return Ok(pricer.ended(&swap.pay.currency));
    }
    let spot = market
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
    let received = expect_independently(pricer, &receive)?;

    let ratio = paid.present_value / (spot * received.present_value);
    let par_factor = ratio.is_finite().then_some(ratio);
    let at_par = || {
        let detail = "the received leg is worth nothing, so no exchange factor balances the swap";
        par_factor.ok_or_else(|| invalid("/receive", detail))
    };
    let factor = agreed_or(
        pricer,
        &pay,
        "exchange_factor",
        swap.exchange_factor,
        at_par,
    )?;
    // At par the value is exactly 0, whatever the rounding.
    let receive_leg = if Some(factor) == par_factor {
        paid.present_value
    } else {
        factor * spot * received.present_value
    };

    let value = receive_leg - paid.present_value;
    let accuracy = paid.accuracy.with(received.accuracy.scaled(factor * spot));
    let mut rows = cashflows(&pay, &paid, -1.0);
    rows.extend(cashflows(&receive, &received, factor));
    Ok(Valuation {
        exchange_factor: par_factor,
        pay_leg: Some(paid.present_value),
        receive_leg: Some(receive_leg),
        cashflows: Some(rows),
        claims: vec![Claim::floating(pay, -1.0), Claim::floating(receive, factor)],
        ..Valuation::estimated(&swap.pay.currency, value, accuracy)
    })
}

/// On other random numbers than the first leg's, so that the two errors are independent.
fn expect_independently(pricer: &mut Pricer, leg: &Leg) -> Result<Expected> {
    let seed = pricer.simulation.seed;
    pricer.simulation.seed = !seed;
    let expected = expect(pricer, leg);
    pricer.simulation.seed = seed;
    expected
}

/// Of `multiple` times the leg, in its own currency.
fn cashflows(leg: &Leg, expected: &Expected, multiple: f64) -> Vec<Cashflow> {
    let amount = |flow: usize| multiple * expected.amounts[flow];
    let mut rows = Cashflow::rows(leg, &expected.amounts, None, amount);
    for row in &mut rows {
        row.currency = Some(leg.currency.clone());
    }
    rows
}
