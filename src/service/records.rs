//! Links a trade to what has been recorded since it began: its cohorts' experience, and a future's fixing.

use std::sync::Arc;

use super::error::Result;
use super::resolver::Resolver;
use crate::base::calendar::anniversary;
use crate::base::document::{Address, Kind};
use crate::base::error::{Locate, ensure};
use crate::book::valuation::Held;
use crate::market::data::MarketData;
use crate::market::experience::Experience;
use crate::polls::fixing::{Fixing, SETTLEMENT_DAYS};
use crate::product::Trade;
use crate::product::future::Future;

impl Resolver<'_> {
    /// The cohorts of a trade that has started, whose experience is not yet in the market.
    fn unobserved(&self, trade: &mut Trade, market: &MarketData) -> Vec<String> {
        let mut names = if trade
            .start_date_mut()
            .is_some_and(|start| start < self.date)
        {
            trade.cohort_names()
        } else {
            vec![]
        };
        names.retain(|name| {
            !market.experience.contains_key(name) && Address::check_name(name).is_ok()
        });
        names
    }

    /// Reads the experience of many trades together, so that linking each needs no query.
    pub(super) async fn fetch_experience(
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
    pub(super) async fn link_experience(
        &mut self,
        trade: &mut Trade,
        market: &mut MarketData,
    ) -> Result<()> {
        let Some(start) = trade.start_date_mut().filter(|start| *start < self.date) else {
            return Ok(());
        };
        let (names, wanted) = (trade.cohort_names(), self.unobserved(trade, market));
        for (name, version) in self.in_force(Kind::Experience, Some(&wanted), None).await? {
            let experience: Arc<Experience> = self.load_version(&name, version).await?;
            market
                .experience
                .insert(name.clone(), experience.since_start());
            self.experience_starts.insert(name, experience.start_date);
        }
        for (name, counted_from) in names
            .iter()
            .filter_map(|name| self.experience_starts.get_key_value(name))
        {
            ensure!(
                *counted_from == start,
                "",
                "the stored experience of {name:?} counts from {counted_from}, and the trade from {start}; give its cohort another name"
            );
        }
        Ok(())
    }

    /// The fixing of a closed poll, with its contract linked. Errors point at the poll's name.
    pub(super) async fn fixing(
        &mut self,
        poll: &str,
        market: &mut MarketData,
    ) -> Result<Option<(Arc<Fixing>, Trade)>> {
        if !self.is_replay() {
            self.service.close_if_due(poll).await?;
        }
        let Some((name, version)) = self
            .in_force(Kind::Fixings, Some(&[poll.to_owned()]), None)
            .await?
            .pop()
        else {
            return Ok(None);
        };
        let fixing: Arc<Fixing> = self.load_version(&name, version).await?;
        let mut contract = fixing.contract.clone();
        self.link_terms(&mut contract, market).await.placed_at("")?;
        Ok(Some((fixing, contract)))
    }

    /// From its expiry on. While its poll can still close, a future is priced as one without a fixing.
    pub(super) async fn link_settlement(
        &mut self,
        future: &mut Future,
        market: &mut MarketData,
    ) -> Result<()> {
        let Some(poll) = &future.fixing else {
            return Ok(());
        };
        let mut swap = future.underlying.expiring(future.expiry_year)?.clone();
        let expiry = anniversary(
            *swap.schedule.timing.start_date.get_or_insert(self.date),
            future.expiry_year as i32,
        );
        if self.date < expiry {
            return Ok(());
        }
        let found = self.fixing(poll, market).await.under("/fixing")?;
        ensure!(
            found.is_some() || (self.date - expiry).num_days() <= SETTLEMENT_DAYS,
            "/fixing",
            "the future expired on {expiry}, and there is no closed poll named {poll:?}"
        );
        future.fixed_at = found
            .map(|(fixing, polled)| fixing.settling(&polled, &swap, expiry))
            .transpose()
            .placed_at("/fixing")?;
        Ok(())
    }
}
