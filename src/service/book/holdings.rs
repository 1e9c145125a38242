//! Reads the trades that are in force on a date.

use futures_util::future::BoxFuture;
use futures_util::{FutureExt, StreamExt, stream};

use crate::base::document::Kind;
use crate::base::memory::Room;
use crate::book::valuation::{Held, of_trade};
use crate::book::{BookedTrade, NettingSet};
use crate::market::data::MarketData;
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
    /// Of a large book, in order: the trades that are short, and not terminated or withdrawn. The cache would cost such a
    /// book more than it saves, and would lose the market data to it. Empty for a small book.
    async fn plain_trades(&self, versions: &[NamedVersion]) -> Result<Vec<Held>> {
        if versions.len() <= AT_ONCE {
            return Ok(vec![]);
        }
        let batches: Vec<_> = versions
            .chunks(AT_ONCE)
            .map(|some| self.plain_among(some).boxed())
            .collect();
        let mut batches = stream::iter(batches).buffered(QUERIES_AT_ONCE);
        let room = Room::for_input(versions.len() * size_of::<Held>(), "reading the book")?;
        let mut trades = Vec::with_capacity(versions.len());
        drop(room);
        while let Some(batch) = batches.next().await {
            trades.extend(batch?);
        }
        Ok(trades)
    }

    async fn plain_among(&self, versions: &[NamedVersion]) -> Result<Vec<Held>> {
        let _room = Room::for_input(2 * LONGEST_TERMS * versions.len(), "reading the book")?;
        let rows = self.store()?.booked_terms(versions).await?;
        // One that does not parse is read again whole, which reports why.
        let parse = |(stored, row): (NamedVersion, BookedTerms)| {
            Some(Held {
                trade: serde_json::from_str(&row.trade?).ok()?,
                id: stored.name,
                version: stored.version,
            })
        };
        let versions = versions.to_vec();
        let parse_all = move || {
            let mut trades = Vec::with_capacity(versions.len());
            trades.extend(versions.into_iter().zip(rows).filter_map(parse));
            trades
        };
        READING_DOCUMENTS.run(parse_all).await
    }
}

/// The versions that are among `trades`, and the others. Both lists are in one order.
fn by_whether_in(
    trades: &[Held],
    versions: Vec<NamedVersion>,
) -> (Vec<NamedVersion>, Vec<NamedVersion>) {
    let mut ids = trades.iter().map(|held| &held.id).peekable();
    versions
        .into_iter()
        .partition(|one| ids.next_if_eq(&&one.name).is_some())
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
        let mut trades = self.service().plain_trades(&versions).await?;
        let (plain, others) = by_whether_in(&trades, versions);
        self.record_use(Kind::Trades, &plain);
        let documents = self.load_versions::<BookedTrade>(&others).await?;
        for (booked, stored) in documents.into_iter().zip(others) {
            if !booked.terminated {
                trades.push(Held {
                    id: stored.name,
                    // So a withdrawal leaves no change of trade for an explanation to find.
                    version: booked.terms_version(),
                    trade: booked.trade.clone(),
                });
            }
        }
        if !plain.is_empty() {
            trades.sort_unstable_by(|one, other| one.id.cmp(&other.id));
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
