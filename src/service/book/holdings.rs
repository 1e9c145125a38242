//! Reads the trades that are in force on a date.

use futures_util::future::BoxFuture;

use crate::base::document::Kind;
use crate::book::valuation::{Held, of_trade};
use crate::book::{BookedTrade, NettingSet};
use crate::market::data::MarketData;
use crate::service::error::{Result, ServiceError};
use crate::service::resolve::Resolver;
use crate::service::runtime::Mode;

impl Resolver<'_> {
    /// The trades in force, of one netting set or of all, as they are stored. A part of a job has only its share.
    pub(super) async fn booked(&mut self, netting_set: Option<&NettingSet>) -> Result<Vec<Held>> {
        let set_name = netting_set.and_then(|set| set.stamp.name.as_deref());
        let versions = match self.service().mode() {
            // Reading a large book is itself work for the job.
            Mode::Check => return Err(ServiceError::Deferred),
            Mode::Job(job) if let Some(share) = &job.share => share.clone(),
            _ => self.in_force(Kind::Trades, None, set_name).await?,
        };
        let documents = self.load_versions::<BookedTrade>(&versions).await?;
        let mut trades = vec![];
        for (booked, stored) in documents.into_iter().zip(versions) {
            if !booked.terminated {
                trades.push(Held {
                    id: stored.name,
                    // So a withdrawal leaves no change of trade for an explanation to find.
                    version: booked.terms_version(),
                    trade: booked.trade.clone(),
                });
            }
        }
        self.link_statements(&mut trades).await?;
        Ok(trades)
    }

    /// The same, linked.
    pub(super) fn link_book<'b>(
        &'b mut self,
        netting_set: Option<&'b NettingSet>,
        market: &'b mut MarketData,
    ) -> BoxFuture<'b, Result<Vec<Held>>> {
        Box::pin(async move {
            let mut trades = self.booked(netting_set).await?;
            self.fetch_experience(&mut trades, market).await?;
            for Held { id, trade, .. } in &mut trades {
                // Little here waits, so a large book would hold its thread of the runtime.
                tokio::task::coop::consume_budget().await;
                of_trade(self.link_trade(trade, market).await, id)?;
            }
            Ok(trades)
        })
    }
}
