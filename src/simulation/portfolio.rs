//! The trades of a set as claims in one currency.

use super::claim::{Claim, Expiring, Payoff, Shape};
use super::leg::Leg;
use super::paths::interest_rates::RateWalk;
use super::timeline::Timeline;
use super::values::claim_value;
use crate::base::error::{Result, ensure};
use crate::base::warnings::Warnings;
use crate::market::Market;

pub struct Portfolio {
    pub currency: String,
    pub today: f64,
    pub claims: Vec<Claim>,
    /// By claim, the position of its trade.
    pub trades: Vec<usize>,
}

impl Portfolio {
    pub fn legs(&self) -> impl Iterator<Item = &Leg> {
        self.claims.iter().map(|claim| &claim.leg)
    }

    /// Says where the first step of a path holds more than its own news.
    pub fn note_stale_states(&self, market: &Market, warnings: &mut Warnings) -> Result<()> {
        let today = market.valuation_date;
        for population in self.legs().flat_map(|leg| &leg.populations) {
            let lead = market.state(population)?.clock_on(today).lead_today()?;
            if lead > 0 {
                warnings.add(format!("{population}: the news of {lead} years since the state's clock arrives just after the valuation date"));
            }
        }
        Ok(())
    }

    /// Over the timeline and the anniversaries on which a claim looks at rates.
    pub fn rates(&self, market: &Market, timeline: &Timeline) -> Result<RateWalk> {
        let is_on_fund = |claim: &Claim| {
            matches!(
                claim.shape,
                Shape::Expiring(Expiring {
                    payoff: Payoff::Annuity { .. },
                    ..
                })
            )
        };
        let has_fund = self.claims.iter().any(is_on_fund);
        ensure!(
            !has_fund || market.data.fund.is_some(),
            "/market/fund",
            "the future value of an annuity option needs its fund's volatility and rate_correlation"
        );
        let anniversaries = self
            .claims
            .iter()
            .flat_map(claim_value::anniversaries)
            .map(|(_, wait)| wait);
        let times = timeline
            .points
            .iter()
            .map(|point| point.time)
            .chain(anniversaries);
        RateWalk::new(
            market,
            &self.currency,
            times.collect(),
            market.data.fund.filter(|_| has_fund),
        )
    }

    /// A claim's currency in the set's, after `time`.
    pub fn exchange(&self, market: &Market, Claim { leg, .. }: &Claim, time: f64) -> Result<f64> {
        let spot = market.data.exchange_rate(&leg.currency, &self.currency)?;
        Ok(spot * market.discount(&leg.currency, time)? / market.discount(&self.currency, time)?)
    }
}
