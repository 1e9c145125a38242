//! Reads the trades that are in force on a date.

use futures_util::future::BoxFuture;
use futures_util::{FutureExt, StreamExt, stream};

use crate::base::document::Kind;
use crate::base::memory::Room;
use crate::book::valuation::{Held, of_trade};
use crate::book::{BookedTrade, NettingSet};
use crate::market::data::MarketData;
use crate::product::Trade;
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::service::resolve::Resolver;
use crate::service::runtime::Mode;
use crate::service::runtime::blocking::READING_DOCUMENTS;
use crate::store::book::terms::{BookedTerms, LONGEST_TERMS};
use crate::store::documents::NamedVersion;

/// Trades in one query. A book of no more is read as whole versions, which the cache then keeps.
const AT_ONCE: usize = 1000;
/// Enough that Postgres writes some while others are parsed.
const QUERIES_AT_ONCE: usize = 3;

impl Service {
    /// For a large book, the terms of each plain trade. The cache would cost such a book more than it saves, and would
    /// lose the market data to it. Empty for a small book.
    async fn terms_of_many(&self, versions: &[NamedVersion]) -> Result<Vec<Option<Trade>>> {
        if versions.len() <= AT_ONCE {
            return Ok(vec![]);
        }
        let batches: Vec<_> = versions
            .chunks(AT_ONCE)
            .map(|some| self.terms_of(some).boxed())
            .collect();
        let mut batches = stream::iter(batches).buffered(QUERIES_AT_ONCE);
        let bytes = versions.len() * size_of::<Option<Trade>>();
        let room = Room::for_input(bytes, "reading the book")?;
        let mut terms = Vec::with_capacity(versions.len());
        drop(room);
        while let Some(batch) = batches.next().await {
            terms.extend(batch?);
        }
        Ok(terms)
    }

    async fn terms_of(&self, versions: &[NamedVersion]) -> Result<Vec<Option<Trade>>> {
        let _room = Room::for_input(2 * LONGEST_TERMS * versions.len(), "reading the book")?;
        let rows = self.store()?.booked_terms(versions).await?;
        // One that does not parse is read again whole, which reports why.
        let parse = |row: BookedTerms| serde_json::from_str(&row.trade?).ok();
        READING_DOCUMENTS
            .run(move || rows.into_iter().map(parse).collect())
            .await
    }
}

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
        let mut terms = self.service().terms_of_many(&versions).await?;
        terms.resize_with(versions.len(), || None);
        let (read, unread): (Vec<_>, Vec<_>) = versions
            .iter()
            .zip(&terms)
            .partition(|(_, terms)| terms.is_some());
        let [read, unread] = [read, unread]
            .map(|some| Vec::from_iter(some.into_iter().map(|(stored, _)| stored.clone())));
        self.record_use(Kind::Trades, &read);
        let mut documents = self
            .load_versions::<BookedTrade>(&unread)
            .await?
            .into_iter();
        let mut trades = Vec::with_capacity(versions.len());
        for (NamedVersion { name: id, version }, terms) in versions.into_iter().zip(terms) {
            if let Some(trade) = terms {
                trades.push(Held { id, version, trade });
            } else if let Some(booked) = documents.next().filter(|booked| !booked.terminated) {
                trades.push(Held {
                    id,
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
