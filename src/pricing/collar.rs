//! Collars and participating structures: long a payer swaption, and short a multiple of a receiver.
//!
//! A term that the trade leaves out is solved so that the structure costs nothing.

use super::legs::agreed_or;
use super::options::exercise::price_live_or_exercised;
use super::options::rate_option::RateOption;
use super::options::underlying::Holding;
use super::pricer::Pricer;
use super::valuation::{Accuracy, OptionPart, Valuation};
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::numerics::roots::find_root;
use crate::product::Right;
use crate::product::swaption::{Collar, OptionTerms, Participating};

/// How many times the search for a strike is made four times wider.
const WIDENINGS: u32 = 12;

struct Structure {
    payer_strike: f64,
    receiver_strike: f64,
    /// The receivers sold for each payer bought.
    receiver_share: f64,
    /// One of these was solved, so the structure is worth exactly nothing.
    is_solved: bool,
}

pub fn price(pricer: &mut Pricer, collar: &Collar) -> Result<Valuation> {
    let held = |right: Right| match right {
        Right::Payer => Some(Holding::one(right, collar.payer_strike?)),
        Right::Receiver => Some(receivers_sold(collar.receiver_strike?, 1.0)),
    };
    price_live_or_exercised(pricer, &collar.terms, held, |pricer, underlying| {
        let mut option = RateOption::new(underlying);
        let structure = settle_strikes(pricer, &mut option, collar)?;
        Ok(Valuation {
            payer_strike: Some(structure.payer_strike),
            receiver_strike: Some(structure.receiver_strike),
            ..structure.valuation(pricer, &mut option, &collar.terms)?
        })
    })
}

pub fn price_participating(pricer: &mut Pricer, trade: &Participating) -> Result<Valuation> {
    let held = |right: Right| match right {
        Right::Payer => Some(Holding::one(right, trade.strike?)),
        Right::Receiver => Some(receivers_sold(trade.strike?, trade.receiver_share?)),
    };
    price_live_or_exercised(pricer, &trade.terms, held, |pricer, underlying| {
        let mut option = RateOption::new(underlying);
        let structure = settle_share(pricer, &mut option, trade)?;
        Ok(Valuation {
            strike: Some(structure.payer_strike),
            receiver_share: Some(structure.receiver_share),
            receiver_notional: Some(structure.receiver_share * underlying.legs.annuity),
            ..structure.valuation(pricer, &mut option, &trade.terms)?
        })
    })
}

fn receivers_sold(strike: f64, share: f64) -> Holding {
    Holding {
        right: Right::Receiver,
        strike,
        multiple: -share,
    }
}

impl Structure {
    fn valuation(
        &self,
        pricer: &mut Pricer,
        option: &mut RateOption,
        terms: &OptionTerms,
    ) -> Result<Valuation> {
        let underlying = option.underlying();
        let payer = Holding::one(Right::Payer, self.payer_strike);
        let receivers = receivers_sold(self.receiver_strike, self.receiver_share);
        let holdings = [payer, receivers];
        let mut net = option.value(pricer, &holdings)?;
        if self.is_solved {
            net.value = 0.0;
        }
        let sign = terms.side.sign();
        let unit = underlying.unit(pricer)?;
        let parts = vec![
            part(pricer, option, payer)?,
            part(pricer, option, receivers)?,
        ];
        Ok(Valuation {
            volatility: option.volatility(pricer, &payer)?,
            options: Some(parts),
            claims: underlying.claims(&holdings, sign, terms.settlement),
            ..net.valuation(underlying.legs, self.payer_strike, sign, unit)
        })
    }
}

/// One of the holding's options, bought.
fn part(pricer: &mut Pricer, option: &mut RateOption, holding: Holding) -> Result<OptionPart> {
    let valuation = option.valuation(pricer, Holding::one(holding.right, holding.strike), 1.0)?;
    Ok(OptionPart {
        strike: holding.strike,
        value: valuation.value,
        option_premium: valuation.option_premium,
        implied_volatility: valuation.implied_volatility,
    })
}

/// Values one option, and fixes the number of paths so that every later value is on the same ones.
fn value_and_fix_paths(
    pricer: &mut Pricer,
    option: &mut RateOption,
    right: Right,
    strike: f64,
) -> Result<f64> {
    let priced = option.value(pricer, &[Holding::one(right, strike)])?;
    if let Accuracy::Simulated { paths, .. } = priced.accuracy
        && priced.greeks.is_none()
    {
        pricer.simulation.paths = Some(paths);
    }
    Ok(priced.value)
}

fn settle_strikes(
    pricer: &mut Pricer,
    option: &mut RateOption,
    collar: &Collar,
) -> Result<Structure> {
    let (payer_strike, receiver_strike) = match (collar.payer_strike, collar.receiver_strike) {
        (Some(payer), Some(receiver)) => {
            // The net value may be near 0, so the paths are chosen for the payer alone.
            value_and_fix_paths(pricer, option, Right::Payer, payer)?;
            (payer, receiver)
        }
        (Some(payer), None) => {
            let receiver = balancing_strike(pricer, option, Right::Payer, payer);
            (payer, receiver.under("/payer_strike")?)
        }
        (None, Some(receiver)) => {
            let payer = balancing_strike(pricer, option, Right::Receiver, receiver);
            (payer.under("/receiver_strike")?, receiver)
        }
        (None, None) => {
            let detail = "give payer_strike, receiver_strike or both";
            return Err(invalid("/payer_strike", detail));
        }
    };
    Ok(Structure {
        payer_strike,
        receiver_strike,
        receiver_share: 1.0,
        is_solved: collar.payer_strike.is_none() || collar.receiver_strike.is_none(),
    })
}

/// The strike at which the opposite option is worth as much as this one.
fn balancing_strike(
    pricer: &mut Pricer,
    option: &mut RateOption,
    right: Right,
    strike: f64,
) -> Result<f64> {
    let underlying = option.underlying();
    let premium = value_and_fix_paths(pricer, option, right, strike)?;
    let mirror = || Ok(2.0 * underlying.forward - strike);
    let mirrored = agreed_or(pricer, &underlying.legs.leg, "second strike", None, mirror)?;
    let opposite = match right {
        Right::Payer => Right::Receiver,
        Right::Receiver => Right::Payer,
    };
    let mut excess = |strike: f64| {
        let gap = value_and_fix_paths(pricer, option, opposite, strike)? - premium;
        // A thousandth of a simulation's own error is as good as none.
        let tolerance = if pricer.simulation.paths.is_some() {
            1e-6
        } else {
            1e-11
        };
        let is_balanced = gap.abs() <= tolerance * premium;
        Ok(if is_balanced { 0.0 } else { gap })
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
    for widening in 0..WIDENINGS {
        let width = 0.001 * f64::from(4_u32.pow(widening));
        if let Some(root) = find_root(&mut excess, mirrored - width, mirrored + width)? {
            return Ok(root);
        }
    }
    Err(invalid(
        "",
        "no strike of the opposite option balances this one",
    ))
}

fn settle_share(
    pricer: &mut Pricer,
    option: &mut RateOption,
    trade: &Participating,
) -> Result<Structure> {
    let underlying = option.underlying();
    let leg = &underlying.legs.leg;
    let strike = agreed_or(pricer, leg, "strike", trade.strike, || {
        Ok(underlying.forward)
    })?;
    let payer = value_and_fix_paths(pricer, option, Right::Payer, strike)?;
    let receiver = value_and_fix_paths(pricer, option, Right::Receiver, strike)?;
    let balancing_share = || {
        let share = payer / receiver;
        ensure!(
            share.is_finite(),
            "/strike",
            "the receiver is worth nothing at this strike, so no amount of it pays for the payer"
        );
        Ok(share)
    };
    let agreed = trade.receiver_share;
    Ok(Structure {
        payer_strike: strike,
        receiver_strike: strike,
        receiver_share: agreed_or(pricer, leg, "receiver_share", agreed, balancing_share)?,
        is_solved: agreed.is_none(),
    })
}
