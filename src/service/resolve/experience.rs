//! Links a trade that has started to the stored experience of its cohorts.

use std::sync::Arc;

use futures_util::future::BoxFuture;

use super::resolver::Resolver;
use crate::base::document::{Address, Kind};
use crate::base::error::ensure;
use crate::book::valuation::Held;
use crate::market::data::MarketData;
use crate::market::experience::Experience;
use crate::product::Trade;
use crate::service::error::Result;

impl Resolver<'_> {
    /// The cohorts of a trade that has started, whose experience is not yet in the market.
    fn unobserved(&self, trade: &mut Trade, market: &MarketData) -> Vec<String> {
        let has_started = trade
            .start_date_mut()
            .is_some_and(|start| start < self.date());
        if !has_started {
            return vec![];
        }
        let mut names = trade.cohort_names();
        names.retain(|name| {
            !market.experience.contains_key(name) && Address::check_name(name).is_ok()
        });
        names
    }

    /// Reads the experience of many trades together, so that linking each needs no query.
    pub async fn fetch_experience(
        &mut self,
        trades: &mut [Held],
        market: &MarketData,
    ) -> Result<()> {
        let wanted: Vec<String> = trades
            .iter_mut()
            .flat_map(|held| self.unobserved(&mut held.trade, market))
            .collect();
        let versions = self.in_force(Kind::Experience, Some(&wanted), None).await?;
        self.load_versions::<Experience>(&versions).await.map(drop)
    }

    /// Errors point into the trade.
    pub fn link_experience<'b>(
        &'b mut self,
        trade: &'b mut Trade,
        market: &'b mut MarketData,
    ) -> BoxFuture<'b, Result<()>> {
        Box::pin(async move {
            let Some(start) = trade.start_date_mut().filter(|start| *start < self.date()) else {
                return Ok(());
            };
            let wanted = self.unobserved(trade, market);
            for stored in self.in_force(Kind::Experience, Some(&wanted), None).await? {
                let experience: Arc<Experience> = self.load_version(&stored).await?;
                market
                    .experience
                    .insert(stored.name.clone(), experience.since_start());
                self.experience_starts
                    .insert(stored.name, experience.start_date);
            }
            for name in trade.cohort_names() {
                let Some(&counted_from) = self.experience_starts.get(&name) else {
                    continue;
                };
                ensure!(
                    counted_from == start,
                    "",
                    "the stored experience of {name:?} counts from {counted_from}, and the trade from {start}; give its cohort another name"
                );
            }
            Ok(())
        })
    }
}
