//! The trades of a set as claims in one currency.

use super::values::claim_value;
use super::paths::interest_rates::RateWalk;
use super::timeline::Timeline;
use crate::base::error::{Locate, Result, ensure};
use crate::market::Market;
use crate::pricing::Pricer;
use super::claim::{Claim, Expiring, Payoff, Shape};
use super::leg::Leg;
use crate::product::Trade;

pub struct Netted {
    pub currency: String,
    pub today: f64,
    pub claims: Vec<Claim>,
    /// By claim, the position of its trade.
    pub trades: Vec<usize>,
}

impl Netted {
    /// In `currency`, or else in that of the first trade. Errors point into `/trades`.
    pub fn of(pricer: &mut Pricer, trades: &[Trade], currency: Option<&str>) -> Result<Self> {
        let mut set = Self {
            currency: currency.unwrap_or_default().to_owned(),
            today: 0.0,
            claims: vec![],
            trades: vec![],
        };
        for (index, trade) in trades.iter().enumerate() {
            let valuation = pricer
                .budget
                .stage(0.05 / trades.len() as f64, || pricer.price(trade))
                .under(format!("/trades/{index}"))?;
            if set.currency.is_empty() {
                set.currency.clone_from(&valuation.currency);
            }
            set.today += valuation.value
                * pricer
                    .market
                    .data
                    .exchange_rate(&valuation.currency, &set.currency)?;
            for Claim { leg, .. } in &valuation.claims {
                leg.check_has_paths()?;
                if leg.currency != set.currency {
                    let certain = pricer
                        .market
                        .short_rate(&leg.currency)?
                        .or(pricer.market.short_rate(&set.currency)?)
                        .is_none();
                    ensure!(
                        certain,
                        format!("/trades/{index}"),
                        "a set in both {} and {} needs certain interest rates in each",
                        set.currency,
                        leg.currency
                    );
                    pricer.warnings.add(format!(
                        "{} is converted at today's forward exchange rates, so currency risk is left out",
                        leg.currency
                    ));
                }
            }
            set.trades.extend(valuation.claims.iter().map(|_| index));
            set.claims.extend(valuation.claims);
        }
        Ok(set)
    }

    pub fn legs(&self) -> impl Iterator<Item = &Leg> {
        self.claims.iter().map(|claim| &claim.leg)
    }

    /// Says where the first step of a path holds more than its own news.
    pub fn note_stale_states(&self, pricer: &mut Pricer) -> Result<()> {
        let today = pricer.market.valuation_date;
        for population in self.legs().flat_map(|leg| &leg.populations) {
            let lead = pricer.market.state(population)?.lead(today, today)?;
            if lead > 0 {
                pricer.warnings.add(format!("{population}: the news of {lead} years since the state's clock arrives just after the valuation date"));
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
            .flat_map(claims::anniversaries)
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
