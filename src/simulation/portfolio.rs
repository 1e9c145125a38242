//! Several trades, as claims whose values net in one currency.

use chrono::NaiveDate;

use super::claim::Claim;
use super::leg::Leg;
use super::paths::interest_rates::RatePaths;
use super::timeline::Timeline;
use crate::base::error::{Result, ensure};
use crate::market::Market;

pub struct Portfolio {
    pub currency: String,
    /// The value of the trades on the valuation date.
    pub today: f64,
    /// The part of it that is settled on that date, by trades that then end.
    pub settled_today: f64,
    claims: Vec<Claim>,
    trades: Vec<usize>,
}

impl Portfolio {
    pub fn empty(currency: &str) -> Self {
        Self {
            currency: currency.to_owned(),
            today: 0.0,
            settled_today: 0.0,
            claims: vec![],
            trades: vec![],
        }
    }

    /// Adds a claim of the trade at position `trade`. A delivered swap must follow its option.
    pub fn push(&mut self, trade: usize, claim: Claim) {
        self.claims.push(claim);
        self.trades.push(trade);
    }

    pub fn claims(&self) -> &[Claim] {
        &self.claims
    }

    /// By claim, the position of its trade.
    pub fn trades(&self) -> &[usize] {
        &self.trades
    }

    /// By claim.
    pub fn legs(&self) -> impl Iterator<Item = &Leg> {
        self.claims.iter().map(|claim| &claim.leg)
    }

    /// The dates on which valuing it on `timeline` looks at mortality.
    pub fn looks(&self, timeline: &Timeline) -> Vec<NaiveDate> {
        let mut looks = timeline.looks();
        looks.extend(self.claims.iter().flat_map(Claim::looks));
        looks
    }

    /// Over the timeline and the anniversaries on which a claim looks at rates.
    pub fn rates(&self, market: &Market, timeline: &Timeline) -> Result<RatePaths> {
        let needs_fund = self.claims.iter().any(Claim::is_on_fund);
        ensure!(
            !needs_fund || market.data.fund.is_some(),
            "/market/fund",
            "the future value of an annuity option needs its fund's volatility and rate_correlation"
        );
        let fund = market.data.fund.filter(|_| needs_fund);
        let points = timeline.points.iter().map(|point| point.time);
        let anniversaries = self.claims.iter().flat_map(Claim::anniversary_waits);
        let times = points.chain(anniversaries).collect();
        RatePaths::new(market, &self.currency, times, fund)
    }

    /// The price of `currency` in the portfolio's, for delivery after `time`.
    pub fn forward_exchange_rate(&self, market: &Market, currency: &str, time: f64) -> Result<f64> {
        let spot = market.data.exchange_rate(currency, &self.currency)?;
        let foreign_discount = market.discount(currency, time)?;
        let own_discount = market.discount(&self.currency, time)?;
        Ok(spot * foreign_discount / own_discount)
    }
}
