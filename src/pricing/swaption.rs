//! Swaptions, with or without a barrier.

use super::legs::agreed_or;
use super::options::exercise::price_live_or_exercised;
use super::options::rate_option::RateOption;
use super::options::underlying::{Holding, Underlying};
use super::pricer::Pricer;
use super::valuation::Valuation;
use crate::base::error::Result;
use crate::product::Right;
use crate::product::swaption::Swaption;

pub fn price(pricer: &mut Pricer, swaption: &Swaption) -> Result<Valuation> {
    let held = |right: Right| {
        let strike = swaption.strike?;
        (right == swaption.right).then_some(Holding::one(right, strike))
    };
    price_live_or_exercised(pricer, &swaption.terms, held, |pricer, underlying| {
        price_live(pricer, swaption, underlying)
    })
}

fn price_live(
    pricer: &mut Pricer,
    swaption: &Swaption,
    mut underlying: Underlying,
) -> Result<Valuation> {
    let leg = &underlying.legs.leg;
    let strike = agreed_or(pricer, leg, "strike", swaption.strike, || {
        Ok(underlying.forward)
    })?;
    let multiple = match swaption.barrier {
        Some(barrier) => underlying.watch(barrier)?,
        None => 1.0,
    };
    let holding = Holding {
        right: swaption.right,
        strike,
        multiple,
    };
    let sign = swaption.terms.side.sign();
    let valuation = RateOption::new(underlying).valuation(pricer, holding, sign)?;
    Ok(Valuation {
        claims: underlying.claims(&[holding], sign, swaption.terms.settlement),
        ..valuation
    })
}
