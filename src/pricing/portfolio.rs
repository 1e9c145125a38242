//! Prices several trades into one portfolio of claims.

use super::pricer::Pricer;
use super::valuation::Valuation;
use crate::base::error::{Locate, Result, ensure};
use crate::product::Trade;
use crate::simulation::portfolio::Portfolio;

/// The share of a request's progress that pricing its trades stands for.
const PROGRESS_SHARE: f64 = 0.05;

impl Pricer<'_> {
    /// As `price`, with the claims of any trade.
    pub fn price_with_claims(&mut self, trade: &Trade) -> Result<Valuation> {
        let wanted_before = std::mem::replace(&mut self.wants_claims, true);
        let valuation = self.price(trade);
        self.wants_claims = wanted_before;
        valuation
    }

    /// In `currency`, or else in that of the first trade. Errors point into `/trades`.
    pub fn portfolio(&mut self, trades: &[Trade], currency: Option<&str>) -> Result<Portfolio> {
        let mut portfolio = Portfolio::empty(currency.unwrap_or_default());
        let share = PROGRESS_SHARE / trades.len() as f64;
        for (index, trade) in trades.iter().enumerate() {
            let pointer = format!("/trades/{index}");
            let valuation = self
                .budget
                .stage(share, || self.price_with_claims(trade))
                .under(&pointer)?;
            if portfolio.currency.is_empty() {
                portfolio.currency.clone_from(&valuation.currency);
            }
            let spot = self
                .market
                .data
                .exchange_rate(&valuation.currency, &portfolio.currency)?;
            portfolio.today += valuation.value * spot;
            let today = self.market.valuation_date;
            if valuation.claims.iter().all(|claim| claim.end() <= today) {
                portfolio.settled_today += valuation.value * spot;
            }
            for mut claim in valuation.claims {
                if claim.expiring().is_some() {
                    claim.quoted_volatilities.extend(valuation.volatility);
                }
                claim.leg.check_has_paths()?;
                self.check_conversion(&claim.leg.currency, &portfolio.currency, &pointer)?;
                portfolio.push(index, claim);
            }
        }
        Ok(portfolio)
    }

    /// Exchange rates are not simulated, and their forwards come true only under certain interest rates.
    fn check_conversion(&mut self, from: &str, to: &str, pointer: &str) -> Result<()> {
        if from == to {
            return Ok(());
        }
        let from_model = self.market.short_rate(from)?;
        let to_model = self.market.short_rate(to)?;
        ensure!(
            from_model.is_none() && to_model.is_none(),
            pointer,
            "a set in both {to} and {from} needs certain interest rates in each"
        );
        self.warnings.add(format!(
            "{from} is converted at today's forward exchange rates, so currency risk is left out"
        ));
        Ok(())
    }
}
