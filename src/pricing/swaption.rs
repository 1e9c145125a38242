//! Swaptions, collars and participating structures.
//!
//! On its expiry date an option is worth its intrinsic value. After it, one settled in cash is worth nothing, and
//! one settled physically is worth the swap that was entered.

use super::Pricer;
use super::legs::{Legs, agreed_or};
use super::options::rate_option::{Outcome, RateOption};
use super::valuation::{Accuracy, OptionPart, Valuation};
use crate::base::calendar::anniversary;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::numerics::roots::find_root;
use crate::product::Right;
use crate::product::swap::SurvivorSwap;
use crate::product::swaption::{
    Collar, Exercised, OptionTerms, Participating, Settlement, Swaption,
};
use crate::simulation::claim::Holding;

/// The underlying's legs up to and on the expiry date; `None` after it.
pub fn live_legs(
    pricer: &mut Pricer,
    swap: &SurvivorSwap,
    expiry_year: u32,
) -> Result<Option<Legs>> {
    let today = pricer.market.valuation_date;
    if anniversary(swap.schedule.start(today), expiry_year as i32) < today {
        return Ok(None);
    }
    Legs::of(pricer, swap).under("/underlying")
}

/// Prices by `live` up to expiry. After it, `held` gives the strike and multiple of the option exercised.
fn by_stage(
    pricer: &mut Pricer,
    terms: &OptionTerms,
    held: impl Fn(Right) -> Option<(f64, f64)>,
    live: impl FnOnce(&mut Pricer, &Legs, RateOption) -> Result<Valuation>,
) -> Result<Valuation> {
    let swap = terms.underlying.expiring(terms.expiry_year)?;
    if let Some(legs) = live_legs(pricer, swap, terms.expiry_year)? {
        let expires_today = legs.leg.elapsed == f64::from(terms.expiry_year);
        ensure!(
            terms.exercised.is_none() || expires_today,
            "/exercised",
            "the option has not expired yet"
        );
        if terms.exercised.is_none() {
            return live(
                pricer,
                &legs,
                RateOption::new(&legs, terms.expiry_year, None)?,
            );
        }
    }
    let ended = swap
        .schedule
        .remaining(pricer.market.valuation_date)
        .under("/underlying")?
        .is_empty();
    let right = match terms.exercised {
        _ if ended || terms.settlement == Settlement::Cash => None,
        None => {
            return Err(invalid(
                "/exercised",
                "the option has expired and settles physically, so say what was exercised",
            ));
        }
        Some(Exercised::None) => None,
        Some(Exercised::Payer) => Some(Right::Payer),
        Some(Exercised::Receiver) => Some(Right::Receiver),
    };
    let legs = right
        .map(|_| Legs::of(pricer, swap))
        .transpose()
        .under("/underlying")?
        .flatten();
    let (Some(right), Some(legs)) = (right, legs) else {
        return Ok(pricer.ended(&swap.lives.currency));
    };
    let lacking = || {
        invalid(
            "/exercised",
            "the trade must hold the option exercised, with the strike and share agreed",
        )
    };
    let (strike, multiple) = held(right).ok_or_else(lacking)?;
    let size = terms.side.sign() * right.sign() * multiple;
    pricer
        .warnings
        .add("the option was exercised, so this is the value of the swap entered");
    Ok(legs.struck(strike, size))
}

pub fn price(pricer: &mut Pricer, swaption: &Swaption) -> Result<Valuation> {
    let held = |right: Right| {
        swaption
            .strike
            .filter(|_| right == swaption.right)
            .map(|strike| (strike, 1.0))
    };
    by_stage(pricer, &swaption.terms, held, |pricer, legs, mut option| {
        let strike = agreed_or(pricer, &legs.leg, "strike", swaption.strike, || {
            Ok(option.forward)
        })?;
        let multiple = swaption
            .barrier
            .map_or(Ok(1.0), |barrier| option.watch(barrier))?;
        let (holding, sign) = (
            Holding {
                right: swaption.right,
                strike,
                multiple,
            },
            swaption.terms.side.sign(),
        );
        let claims = option.claims(&[holding], sign, swaption.terms.settlement);
        Ok(Valuation {
            claims,
            ..option.valuation(pricer, holding, sign)?
        })
    })
}

/// Values one option, and fixes the number of paths so that every later value is on the same ones.
fn value_and_fix_paths(
    pricer: &mut Pricer,
    option: &mut RateOption,
    right: Right,
    strike: f64,
) -> Result<f64> {
    let outcome = option.value(
        pricer,
        &[Holding {
            right,
            strike,
            multiple: 1.0,
        }],
    )?;
    if let Accuracy::Simulated { paths, .. } = outcome.accuracy
        && outcome.greeks.is_none()
    {
        pricer.simulation.paths = Some(paths);
    }
    Ok(outcome.value)
}

/// Long a payer and short a multiple of a receiver. Terms that were `solved` make it worth exactly nothing.
fn structure(
    pricer: &mut Pricer,
    legs: &Legs,
    option: &mut RateOption,
    terms: &OptionTerms,
    [payer, receiver, share]: [f64; 3],
    solved: bool,
) -> Result<Valuation> {
    let holdings = [
        Holding {
            right: Right::Payer,
            strike: payer,
            multiple: 1.0,
        },
        Holding {
            right: Right::Receiver,
            strike: receiver,
            multiple: -share,
        },
    ];
    let outcome = option.value(pricer, &holdings)?;
    let outcome = Outcome {
        value: if solved { 0.0 } else { outcome.value },
        ..outcome
    };
    let valuation = outcome.valuation(legs, payer, terms.side.sign(), option.unit(pricer)?);
    let part = |holding: &Holding| {
        let Valuation {
            value,
            option_premium,
            implied_volatility,
            ..
        } = option.valuation(
            pricer,
            Holding {
                multiple: 1.0,
                ..*holding
            },
            1.0,
        )?;
        Ok(OptionPart {
            strike: holding.strike,
            value,
            option_premium,
            implied_volatility,
        })
    };
    let options = Some(holdings.iter().map(part).collect::<Result<_>>()?);
    Ok(Valuation {
        volatility: option.volatility(pricer, &holdings[0])?,
        options,
        claims: option.claims(&holdings, terms.side.sign(), terms.settlement),
        ..valuation
    })
}

pub fn price_collar(pricer: &mut Pricer, collar: &Collar) -> Result<Valuation> {
    let held = |right: Right| {
        if right == Right::Payer {
            collar.payer_strike.zip(Some(1.0))
        } else {
            collar.receiver_strike.zip(Some(-1.0))
        }
    };
    by_stage(pricer, &collar.terms, held, |pricer, legs, mut option| {
        let (payer, receiver) = match (collar.payer_strike, collar.receiver_strike) {
            (Some(payer), Some(receiver)) => {
                // The net value may be near 0, so the paths are chosen for the payer alone.
                value_and_fix_paths(pricer, &mut option, Right::Payer, payer)?;
                (payer, receiver)
            }
            (Some(payer), None) => (
                payer,
                balancing_strike(pricer, legs, &mut option, Right::Payer, payer)
                    .under("/payer_strike")?,
            ),
            (None, Some(receiver)) => (
                balancing_strike(pricer, legs, &mut option, Right::Receiver, receiver)
                    .under("/receiver_strike")?,
                receiver,
            ),
            (None, None) => {
                return Err(invalid(
                    "/payer_strike",
                    "give payer_strike, receiver_strike or both",
                ));
            }
        };
        let solved = collar.payer_strike.is_none() || collar.receiver_strike.is_none();
        let valuation = structure(
            pricer,
            legs,
            &mut option,
            &collar.terms,
            [payer, receiver, 1.0],
            solved,
        )?;
        Ok(Valuation {
            payer_strike: Some(payer),
            receiver_strike: Some(receiver),
            ..valuation
        })
    })
}

/// The strike at which the opposite option is worth as much as this one.
fn balancing_strike(
    pricer: &mut Pricer,
    legs: &Legs,
    option: &mut RateOption,
    right: Right,
    strike: f64,
) -> Result<f64> {
    let premium = value_and_fix_paths(pricer, option, right, strike)?;
    let mirrored = agreed_or(pricer, &legs.leg, "second strike", None, || {
        Ok(2.0 * option.forward - strike)
    })?;
    let opposite = if right == Right::Payer {
        Right::Receiver
    } else {
        Right::Payer
    };
    let mut excess = |strike: f64| {
        let gap = value_and_fix_paths(pricer, option, opposite, strike)? - premium;
        // A thousandth of a simulation's own error is as good as none.
        let tolerance = if pricer.simulation.paths.is_some() {
            1e-6
        } else {
            1e-11
        };
        Ok(if gap.abs() <= tolerance * premium {
            0.0
        } else {
            gap
        })
    };
    // On a quoted volatility the mirror image is exact, and from the model it is close.
    if excess(mirrored)? == 0.0 {
        return Ok(mirrored);
    }
    ensure!(
        premium > 0.0,
        "",
        "the option at this strike is worth nothing, so no other strike balances it"
    );
    for doublings in 0..12 {
        let width = 0.001 * f64::from(1 << (2 * doublings));
        if let Some(root) = find_root(&mut excess, mirrored - width, mirrored + width)? {
            return Ok(root);
        }
    }
    Err(invalid(
        "",
        "no strike of the opposite option balances this one",
    ))
}

pub fn price_participating(pricer: &mut Pricer, trade: &Participating) -> Result<Valuation> {
    let held = |right: Right| {
        trade.strike.zip(if right == Right::Payer {
            Some(1.0)
        } else {
            trade.receiver_share.map(|share| -share)
        })
    };
    by_stage(pricer, &trade.terms, held, |pricer, legs, mut option| {
        let strike = agreed_or(pricer, &legs.leg, "strike", trade.strike, || {
            Ok(option.forward)
        })?;
        let payer = value_and_fix_paths(pricer, &mut option, Right::Payer, strike)?;
        let balance = payer / value_and_fix_paths(pricer, &mut option, Right::Receiver, strike)?;
        let share = agreed_or(
            pricer,
            &legs.leg,
            "receiver_share",
            trade.receiver_share,
            || {
                ensure!(
                    balance.is_finite(),
                    "/strike",
                    "the receiver is worth nothing at this strike, so no amount of it pays for the payer"
                );
                Ok(balance)
            },
        )?;
        let valuation = structure(
            pricer,
            legs,
            &mut option,
            &trade.terms,
            [strike, strike, share],
            trade.receiver_share.is_none(),
        )?;
        Ok(Valuation {
            strike: Some(strike),
            receiver_share: Some(share),
            receiver_notional: Some(share * legs.annuity),
            ..valuation
        })
    })
}
