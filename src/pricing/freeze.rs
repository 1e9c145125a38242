//! Writes into a trade every term that it leaves to the market, so that it is the same contract on any other.

use chrono::NaiveDate;

use super::legs::fixed_basis;
use super::pricer::Pricer;
use super::valuation::Valuation;
use crate::base::error::{Locate, Result};
use crate::product::Trade;

pub struct Frozen {
    pub trade: Trade,
    /// The terms that were left out.
    pub filled: Vec<&'static str>,
    pub valuation: Valuation,
}

/// A trade that has ended, and so has no claims, comes back with its start date alone. Errors point into the trade.
pub fn freeze(pricer: &mut Pricer, trade: &Trade) -> Result<Frozen> {
    let today = pricer.market.valuation_date;
    let mut frozen = Frozen {
        valuation: pricer.price(trade)?,
        trade: trade.clone(),
        filled: vec![],
    };
    frozen.fill_start_date(today);
    frozen.fill_fixed_basis(pricer)?;
    frozen.fill_par_terms();
    frozen.date_barrier_check(today);
    Ok(frozen)
}

impl Frozen {
    fn fill_start_date(&mut self, today: NaiveDate) {
        let start_date = self.trade.start_date_mut();
        if start_date.is_none() {
            *start_date = Some(today);
            self.filled.push("start_date");
        }
    }

    fn fill_fixed_basis(&mut self, pricer: &mut Pricer) -> Result<()> {
        if self.valuation.claims.is_empty() {
            return Ok(());
        }
        if let Some((pointer, lives, schedule, basis @ None)) = self.trade.fixed_side_mut() {
            *basis = Some(fixed_basis::default_schedule(pricer, lives, &schedule).under(pointer)?);
            self.filled.push("fixed_basis");
            // Par is found again on the stored numbers, so that rounding leaves no value on the booking date.
            self.valuation = pricer.price(&self.trade)?;
        }
        Ok(())
    }

    /// The rates, strikes and shares that the valuation found.
    fn fill_par_terms(&mut self) {
        let found = &self.valuation;
        let mut fill = |name: &'static str, term: &mut Option<f64>, value: Option<f64>| {
            if term.is_none() && value.is_some() {
                *term = value;
                self.filled.push(name);
            }
        };
        match &mut self.trade {
            Trade::SurvivorSwap(swap) => {
                fill("fixed_rate", &mut swap.fixed.fixed_rate, found.fixed_rate);
            }
            Trade::SurvivorForward(forward) => {
                let term = &mut forward.fixed.fixed_rate;
                fill("fixed_rate", term, found.fixed_rate);
            }
            Trade::QForward(forward) => {
                fill("fixed_rate", &mut forward.fixed_rate, found.fixed_rate);
            }
            Trade::BasisSwap(swap) => {
                let term = &mut swap.exchange_factor;
                fill("exchange_factor", term, found.exchange_factor);
            }
            Trade::Future(future) => {
                let style = future.quote_style;
                let price = found.fixed_rate.map(|rate| style.price_of(rate));
                fill("price", &mut future.price, price);
            }
            Trade::FutureOption(option) => fill("strike", &mut option.strike, found.strike),
            Trade::Swaption(swaption) => fill("strike", &mut swaption.strike, found.strike),
            Trade::Cap(cap) | Trade::Floor(cap) => fill("strike", &mut cap.strike, found.strike),
            Trade::Collar(collar) => {
                fill("payer_strike", &mut collar.payer_strike, found.payer_strike);
                let term = &mut collar.receiver_strike;
                fill("receiver_strike", term, found.receiver_strike);
            }
            Trade::Participating(structure) => {
                fill("strike", &mut structure.strike, found.strike);
                let term = &mut structure.receiver_share;
                fill("receiver_share", term, found.receiver_share);
            }
            Trade::PensionSwap(swap) => fill("fixed_rate", &mut swap.fixed_rate, found.fixed_rate),
            Trade::LongevityBond(_)
            | Trade::GuaranteedAnnuityOption(_)
            | Trade::PensionLiability(_) => {}
        }
    }

    /// A barrier's `touched` speaks of the days before the valuation date, which a later valuation must know.
    fn date_barrier_check(&mut self, today: NaiveDate) {
        if let Trade::Swaption(swaption) = &mut self.trade
            && let Some(barrier) = &mut swaption.barrier
            && barrier.touched == Some(false)
        {
            barrier.checked_to = barrier.checked_to.or(today.pred_opt());
        }
    }
}
