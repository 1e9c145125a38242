//! Where an option on a swap is in its life: before its expiry, or exercised or lapsed after it.
//!
//! On its expiry date an option is worth its intrinsic value. After it, one settled in cash is worth nothing, and
//! one settled physically is worth the swap that was entered.

use super::underlying::{Holding, Underlying};
use crate::base::calendar::anniversary;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::pricing::legs::Legs;
use crate::pricing::pricer::Pricer;
use crate::pricing::valuation::Valuation;
use crate::product::Right;
use crate::product::swap::SurvivorSwap;
use crate::product::swaption::{Exercised, OptionTerms, Settlement};

/// The underlying's legs up to and on the expiry date; `None` after it.
pub fn live_legs(
    pricer: &mut Pricer,
    swap: &SurvivorSwap,
    expiry_year: u32,
) -> Result<Option<Legs>> {
    let today = pricer.market.valuation_date;
    let expiry = anniversary(swap.schedule.start(today), expiry_year as i32);
    if expiry < today {
        return Ok(None);
    }
    Legs::of(pricer, swap).under("/underlying")
}

/// Prices by `live` until the option is exercised or lapses. After that, `held` gives the trade's holding of the
/// right that was exercised, if its terms were agreed.
pub fn price_live_or_exercised(
    pricer: &mut Pricer,
    terms: &OptionTerms,
    held: impl FnOnce(Right) -> Option<Holding>,
    live: impl FnOnce(&mut Pricer, Underlying) -> Result<Valuation>,
) -> Result<Valuation> {
    let swap = terms.underlying.expiring(terms.expiry_year)?;
    if let Some(legs) = live_legs(pricer, swap, terms.expiry_year)? {
        if terms.exercised.is_none() {
            return live(pricer, Underlying::new(&legs, terms.expiry_year, None)?);
        }
        let expires_today = legs.leg.elapsed == f64::from(terms.expiry_year);
        ensure!(
            expires_today,
            "/exercised",
            "the option has not expired yet"
        );
    }
    let Some(right) = right_delivered(pricer, terms, swap)? else {
        return Ok(pricer.ended(&swap.lives.currency));
    };
    let Some(legs) = Legs::of(pricer, swap).under("/underlying")? else {
        return Ok(pricer.ended(&swap.lives.currency));
    };
    let Some(holding) = held(right) else {
        let detail = "the trade must hold the option exercised, with the strike and share agreed";
        return Err(invalid("/exercised", detail));
    };
    pricer
        .warnings
        .add("the option was exercised, so this is the value of the swap entered");
    let size = terms.side.sign() * right.sign() * holding.multiple;
    Ok(legs.struck(holding.strike, size))
}

/// The side of `swap` that an expired option has left its buyer with, if any of it is still to be paid.
fn right_delivered(
    pricer: &Pricer,
    terms: &OptionTerms,
    swap: &SurvivorSwap,
) -> Result<Option<Right>> {
    let remaining = swap
        .schedule
        .remaining(pricer.market.valuation_date)
        .under("/underlying")?;
    if remaining.is_empty() || terms.settlement == Settlement::Cash {
        return Ok(None);
    }
    match terms.exercised {
        Some(Exercised::Payer) => Ok(Some(Right::Payer)),
        Some(Exercised::Receiver) => Ok(Some(Right::Receiver)),
        Some(Exercised::None) => Ok(None),
        None => Err(invalid(
            "/exercised",
            "the option has expired and settles physically, so say what was exercised",
        )),
    }
}
