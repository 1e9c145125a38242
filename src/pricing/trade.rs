//! Sends each kind of trade to its pricer.

use super::pricer::Pricer;
use super::valuation::Valuation;
use super::{annuity_option, basis_swap, cap, collar, future, pension, q_forward, swap, swaption};
use crate::base::error::{Locate, Result, invalid};
use crate::mortality::projection::Method;
use crate::product::{Right, Trade};

impl Pricer<'_> {
    /// Errors point into the trade. Warnings gather in the pricer, so that several trades can share them.
    pub fn price(&mut self, trade: &Trade) -> Result<Valuation> {
        let settings = self.simulation;
        let valuation = match trade {
            Trade::SurvivorSwap(swap) => swap::price(self, swap),
            Trade::SurvivorForward(forward) => swap::price(self, &forward.as_swap()),
            Trade::LongevityBond(bond) => swap::price_bond(self, bond),
            Trade::QForward(forward) => q_forward::price(self, forward),
            Trade::BasisSwap(swap) => basis_swap::price(self, swap),
            Trade::Future(future) => future::price(self, future),
            Trade::FutureOption(option) => future::price_option(self, option),
            Trade::Swaption(swaption) => swaption::price(self, swaption),
            Trade::Collar(terms) => collar::price(self, terms),
            Trade::Participating(structure) => collar::price_participating(self, structure),
            Trade::Cap(cap) => cap::price(self, cap, Right::Payer),
            Trade::Floor(floor) => cap::price(self, floor, Right::Receiver),
            Trade::GuaranteedAnnuityOption(option) => annuity_option::price(self, option),
            Trade::PensionSwap(swap) => pension::price_swap(self, swap),
            Trade::PensionLiability(terms) => pension::price_liability(self, terms),
        }?;
        // A pricer may fix the number of paths for itself, but not for the next trade.
        self.simulation = settings;
        self.check_choices_were_used(&valuation)?;
        Ok(valuation)
    }

    /// Refuses a quoted premium or a method that the trade's pricer had no use for.
    fn check_choices_were_used(&self, valuation: &Valuation) -> Result<()> {
        if self.quoted_premium.is_some() && valuation.implied_volatility.is_none() {
            let detail = "a premium implies a volatility only for a live swaption without a barrier, future option, cap or floor";
            return Err(invalid("", detail)).rooted("/quoted_premium");
        }
        if self.method == Some(Method::Bachelier) && valuation.greeks.is_none() {
            let detail = "bachelier prices a live option on a swap rate, given market.volatility";
            return Err(invalid("", detail)).rooted("/method");
        }
        Ok(())
    }
}
