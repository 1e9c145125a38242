//! Writes into a trade every term that it leaves to the market, so that it is the same contract on any other.

use super::Pricer;
use super::legs::fixed_basis;
use super::valuation::Valuation;
use crate::base::error::{Locate, Result};
use crate::product::Trade;
use crate::product::swap::FixedBasis;

pub struct Frozen {
    pub trade: Trade,
    /// The terms that were left out.
    pub filled: Vec<&'static str>,
    pub valuation: Valuation,
}

/// A trade that has ended, and so has no claims, comes back with its start date alone. Errors point into the trade.
pub fn freeze(pricer: &mut Pricer, trade: &Trade) -> Result<Frozen> {
    let (mut valuation, mut frozen, mut filled) = (pricer.price(trade)?, trade.clone(), vec![]);
    if frozen.start_date_mut().is_none() {
        *frozen.start_date_mut() = Some(pricer.market.valuation_date);
        filled.push("start_date");
    }
    if let Some((at, lives, schedule, basis @ None)) = frozen
        .fixed_side_mut()
        .filter(|_| !valuation.claims.is_empty())
    {
        *basis = Some(FixedBasis::Schedule {
            survival: fixed_basis::default_schedule(pricer, lives, &schedule).under(at)?,
        });
        filled.push("fixed_basis");
        // Within a year a schedule is interpolated, so par is found again on it.
        valuation = pricer.price(&frozen)?;
    }
    let mut fill = |name: &'static str, term: &mut Option<f64>, found: Option<f64>| {
        if term.is_none() && found.is_some() {
            *term = found;
            filled.push(name);
        }
    };
    match &mut frozen {
        Trade::SurvivorSwap(swap) => fill(
            "fixed_rate",
            &mut swap.fixed.fixed_rate,
            valuation.fixed_rate,
        ),
        Trade::SurvivorForward(forward) => fill(
            "fixed_rate",
            &mut forward.fixed.fixed_rate,
            valuation.fixed_rate,
        ),
        Trade::QForward(forward) => {
            fill("fixed_rate", &mut forward.fixed_rate, valuation.fixed_rate)
        }
        Trade::BasisSwap(swap) => fill(
            "exchange_factor",
            &mut swap.exchange_factor,
            valuation.exchange_factor,
        ),
        Trade::Future(future) => fill(
            "price",
            &mut future.price,
            valuation
                .fixed_rate
                .map(|rate| future.quote_style.price_of(rate)),
        ),
        Trade::FutureOption(option) => fill("strike", &mut option.strike, valuation.strike),
        Trade::Swaption(swaption) => {
            fill("strike", &mut swaption.strike, valuation.strike);
            if let Some(barrier) = swaption
                .barrier
                .as_mut()
                .filter(|barrier| barrier.touched == Some(false))
            {
                // `touched` speaks of the days before the valuation date.
                barrier.checked_to = barrier
                    .checked_to
                    .or(pricer.market.valuation_date.pred_opt());
            }
        }
        Trade::Cap(cap) | Trade::Floor(cap) => fill("strike", &mut cap.strike, valuation.strike),
        Trade::Collar(collar) => {
            fill(
                "payer_strike",
                &mut collar.payer_strike,
                valuation.payer_strike,
            );
            fill(
                "receiver_strike",
                &mut collar.receiver_strike,
                valuation.receiver_strike,
            );
        }
        Trade::Participating(structure) => {
            fill("strike", &mut structure.strike, valuation.strike);
            fill(
                "receiver_share",
                &mut structure.receiver_share,
                valuation.receiver_share,
            );
        }
        Trade::LongevityBond(_) | Trade::GuaranteedAnnuityOption(_) => {}
    }
    Ok(Frozen {
        trade: frozen,
        filled,
        valuation,
    })
}
