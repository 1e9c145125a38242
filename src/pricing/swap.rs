//! Survivor swaps, forwards and bonds (Dawson et al. 2010, equations 7 to 13).

use super::legs::floating::expect;
use super::legs::{Legs, agreed_or};
use super::pricer::Pricer;
use super::valuation::{Cashflow, Valuation};
use crate::base::error::Result;
use crate::product::swap::{LongevityBond, SurvivorSwap};
use crate::simulation::claim::Claim;

pub fn price(pricer: &mut Pricer, swap: &SurvivorSwap) -> Result<Valuation> {
    let Some(legs) = Legs::of(pricer, swap)? else {
        return Ok(pricer.ended(&swap.lives.currency));
    };
    let agreed = swap.fixed.fixed_rate;
    let rate = agreed_or(pricer, &legs.leg, "fixed_rate", agreed, || legs.par_rate())?;
    let sign = swap.fixed.side.sign();
    if pricer.wants_value_alone {
        let value = sign * legs.value_at(rate);
        return Ok(Valuation::estimated(
            &legs.leg.currency,
            value,
            legs.floating.accuracy,
        ));
    }
    Ok(legs.struck(rate, sign))
}

pub fn price_bond(pricer: &mut Pricer, bond: &LongevityBond) -> Result<Valuation> {
    let leg = pricer.legs().on_lives(&bond.lives, &bond.schedule)?;
    if leg.flows.is_empty() {
        return Ok(pricer.ended(&leg.currency));
    }
    let expected = expect(pricer, &leg)?;
    let sign = bond.side.sign();
    let coupon = |flow: usize| sign * expected.amounts[flow];
    let value = sign * expected.present_value;
    Ok(Valuation {
        floating_leg: Some(expected.present_value),
        cashflows: Some(Cashflow::rows(&leg, &expected.amounts, None, coupon)),
        claims: vec![Claim::floating(leg, sign)],
        ..Valuation::estimated(&bond.lives.currency, value, expected.accuracy)
    })
}
