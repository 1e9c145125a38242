//! Links the fixings of closed polls: to settle a future, or to stand for a quote.

use std::sync::Arc;

use super::resolver::Resolver;
use crate::base::calendar::anniversary;
use crate::base::document::Kind;
use crate::base::error::{Locate, ensure};
use crate::market::data::MarketData;
use crate::polls::fixing::{Fixing, SETTLEMENT_DAYS};
use crate::product::Trade;
use crate::product::future::Future;
use crate::service::error::Result;

pub struct LinkedFixing {
    pub fixing: Arc<Fixing>,
    /// What was polled, with its terms linked.
    pub contract: Trade,
}

impl Resolver<'_> {
    /// `None` unless the poll has closed. Errors point at the poll's name.
    pub async fn fixing(
        &mut self,
        poll: &str,
        market: &mut MarketData,
    ) -> Result<Option<LinkedFixing>> {
        if !self.is_replay() {
            self.service().close_if_due(poll).await?;
        }
        let names = [poll.to_owned()];
        let Some(stored) = self
            .in_force(Kind::Fixings, Some(&names), None)
            .await?
            .pop()
        else {
            return Ok(None);
        };
        let fixing: Arc<Fixing> = self.load_version(&stored).await?;
        let mut contract = fixing.contract.clone();
        self.link_terms(&mut contract, market).await.placed_at("")?;
        Ok(Some(LinkedFixing { fixing, contract }))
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
        let date = self.date();
        let start = *swap.schedule.timing.start_date.get_or_insert(date);
        let expiry = anniversary(start, future.expiry_year as i32);
        if date < expiry {
            return Ok(());
        }
        let found = self.fixing(poll, market).await.under("/fixing")?;
        ensure!(
            found.is_some() || (date - expiry).num_days() <= SETTLEMENT_DAYS,
            "/fixing",
            "the future expired on {expiry}, and there is no closed poll named {poll:?}"
        );
        future.fixed_at = found
            .map(|polled| polled.fixing.settling(&polled.contract, &swap, expiry))
            .transpose()
            .placed_at("/fixing")?;
        Ok(())
    }
}
