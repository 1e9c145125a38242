//! Survivor swaps, forwards and bonds (Dawson et al. 2010, equations 7 to 13).

use super::legs::floating::expect;
use crate::simulation::claim::Claim;

use super::Pricer;
use super::legs::{Legs, agreed_or};
use super::valuation::{Cashflow, Valuation};
use crate::base::error::Result;
use crate::product::swap::{LongevityBond, SurvivorSwap};

pub fn price(pricer: &mut Pricer, swap: &SurvivorSwap) -> Result<Valuation> {
    let Some(legs) = Legs::of(pricer, swap)? else {
        return Ok(pricer.ended(&swap.lives.currency));
    };
    let rate = agreed_or(
        pricer,
        &legs.leg,
        "fixed_rate",
        swap.fixed.fixed_rate,
        || legs.par_rate(),
    )?;
    Ok(legs.struck(rate, swap.fixed.side.sign()))
}

pub fn price_bond(pricer: &mut Pricer, bond: &LongevityBond) -> Result<Valuation> {
    let leg = pricer.legs().on_lives(&bond.lives, &bond.schedule)?;
    if leg.flows.is_empty() {
        return Ok(pricer.ended(&leg.currency));
    }
    let (expected, sign) = (expect(pricer, &leg)?, bond.side.sign());
    let valuation = Valuation {
        floating_leg: Some(expected.present_value),
        cashflows: Some(Cashflow::rows(&leg, &expected.amounts, None, |flow| {
            sign * expected.amounts[flow]
        })),
        ..Valuation::estimated(
            &leg.currency,
            sign * expected.present_value,
            expected.accuracy,
        )
    };
    Ok(Valuation {
        claims: vec![Claim::floating(leg, sign)],
        ..valuation
    })
}
