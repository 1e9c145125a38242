//! Polls and their quotes. Quoting and closing take turns on the poll's row, and tell the time by the database's clock.

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_with::skip_serializing_none;
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::documents::NamedVersion;
use super::outage::UnlessDown;
use super::precondition::Precondition;
use super::{Store, json};
use crate::base::document::{Kind, Stamp};
use crate::polls::fixing::Fixing;
use crate::polls::{PollTerms, Quote};

#[derive(Debug)]
pub struct StoredPoll {
    pub terms: PollTerms,
    pub created_by: Option<String>,
    pub is_closed: bool,
    pub is_due: bool,
}

#[derive(sqlx::FromRow)]
struct PollRow {
    terms: String,
    created_by: Option<String>,
    is_closed: bool,
    is_due: bool,
}

impl PollRow {
    fn parse(self) -> sqlx::Result<StoredPoll> {
        let terms =
            json::from_text(&self.terms).map_err(|cause| sqlx::Error::Decode(cause.into()))?;
        Ok(StoredPoll {
            terms,
            created_by: self.created_by,
            is_closed: self.is_closed,
            is_due: self.is_due,
        })
    }
}

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct PollSummary {
    pub name: String,
    pub closes_at: DateTime<Utc>,
    /// Left out while it is open.
    pub closed_at: Option<DateTime<Utc>>,
}

/// One revision of one dealer's quote.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct QuoteRecord {
    pub dealer: String,
    /// From 1.
    pub revision: i32,
    pub bid: f64,
    pub offer: f64,
    pub received_at: DateTime<Utc>,
    pub created_by: Option<String>,
}

/// Which revisions of a poll's quotes to give.
#[derive(Clone, Copy)]
pub enum Shown<'a> {
    All,
    /// Those of one dealer.
    Own(&'a str),
    /// Those of one dealer, and the last of each other.
    OwnAndRivalsLast(&'a str),
}

pub enum Quoted {
    Created(QuoteRecord),
    /// It is the dealer's last quote again.
    Unchanged(QuoteRecord),
    Late,
    /// Why its precondition failed.
    Stale(String),
}

fn encode(value: &dyn json::Writable) -> sqlx::Result<String> {
    json::to_text(value).map_err(|cause| sqlx::Error::Encode(cause.into()))
}

/// Waits for the poll's row. Returns the time then, or `None` if the poll has closed.
async fn lock(connection: &mut PgConnection, name: &str) -> sqlx::Result<Option<DateTime<Utc>>> {
    let open =
        sqlx::query("SELECT FROM polls WHERE name = $1 AND closed_at IS NULL FOR NO KEY UPDATE")
            .bind(name)
            .fetch_optional(&mut *connection)
            .await?;
    let now = sqlx::query_scalar("SELECT clock_timestamp()")
        .fetch_one(connection)
        .await?;
    Ok(open.map(|_| now))
}

async fn last_quotes(
    connection: &mut PgConnection,
    name: &str,
    dealer: Option<&str>,
) -> sqlx::Result<Vec<QuoteRecord>> {
    let query = sqlx::query_as(
        "SELECT DISTINCT ON (dealer) * FROM quotes WHERE poll = $1 AND dealer = coalesce($2, dealer) ORDER BY dealer, revision DESC",
    );
    query.bind(name).bind(dealer).fetch_all(connection).await
}

impl Store {
    /// Returns whether it was stored, which it is not if the name is taken or its closing time has passed.
    pub async fn add_poll(
        &self,
        name: &str,
        terms: &PollTerms,
        author: Option<&str>,
    ) -> sqlx::Result<bool> {
        let query = sqlx::query(
            "INSERT INTO polls (name, terms, closes_at, created_by) SELECT $1, $2::jsonb, $3, $4 WHERE $3 > clock_timestamp() ON CONFLICT DO NOTHING",
        );
        let added = query
            .bind(name)
            .bind(encode(terms)?)
            .bind(terms.closes_at)
            .bind(author)
            .execute(&self.pool)
            .in_time(self)
            .await?;
        Ok(added.rows_affected() == 1)
    }

    pub async fn poll(&self, name: &str) -> sqlx::Result<Option<StoredPoll>> {
        let query = sqlx::query_as(
            "SELECT terms::text, created_by, closed_at IS NOT NULL AS is_closed, closes_at <= clock_timestamp() AS is_due
             FROM polls WHERE name = $1",
        );
        let row = query
            .bind(name)
            .fetch_optional(&self.pool)
            .unless_down(self)
            .await?;
        row.map(PollRow::parse).transpose()
    }

    /// In order of name, after `after`. With `dealer`, only those whose panel has it.
    pub async fn polls(
        &self,
        dealer: Option<&str>,
        after: &str,
        limit: i64,
    ) -> sqlx::Result<Vec<PollSummary>> {
        let query = sqlx::query_as(
            "SELECT name, closes_at, closed_at FROM polls WHERE name > $1 AND ($2::text IS NULL OR terms->'dealers' ? $2) ORDER BY name LIMIT $3",
        );
        query
            .bind(after)
            .bind(dealer)
            .bind(limit)
            .fetch_all(&self.pool)
            .unless_down(self)
            .await
    }

    pub async fn polls_due(&self) -> sqlx::Result<Vec<String>> {
        sqlx::query_scalar("SELECT name FROM polls WHERE closed_at IS NULL AND closes_at <= now()")
            .fetch_all(&self.pool)
            .unless_down(self)
            .await
    }

    /// Returns after the commit.
    pub async fn add_quote(
        &self,
        name: &str,
        terms: &PollTerms,
        dealer: &str,
        quote: Quote,
        author: Option<&str>,
        precondition: &Precondition,
    ) -> sqlx::Result<Quoted> {
        let adding = async {
            let mut transaction = self.pool.begin().await?;
            let now = lock(&mut transaction, name).await?;
            let Some(now) = now.filter(|now| *now < terms.closes_at) else {
                return Ok(Quoted::Late);
            };
            let last = last_quotes(&mut transaction, name, Some(dealer))
                .await?
                .pop();
            if let Some(refusal) = precondition.refusal(last.as_ref().map(|last| last.revision)) {
                return Ok(Quoted::Stale(refusal));
            }
            let revision = match last {
                Some(last) if (last.bid, last.offer) == (quote.bid, quote.offer) => {
                    return Ok(Quoted::Unchanged(last));
                }
                last => last.map_or(1, |last| last.revision + 1),
            };
            let query = sqlx::query_as(
                "INSERT INTO quotes (poll, dealer, revision, bid, offer, received_at, created_by) VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING *",
            );
            let record = query
                .bind(name)
                .bind(dealer)
                .bind(revision)
                .bind(quote.bid)
                .bind(quote.offer)
                .bind(now)
                .bind(author)
                .fetch_one(&mut *transaction)
                .await?;
            transaction.commit().await?;
            Ok(Quoted::Created(record))
        };
        adding.in_time(self).await
    }

    /// Each dealer's last, or only that of `dealer`.
    pub async fn last_quotes(
        &self,
        name: &str,
        dealer: Option<&str>,
    ) -> sqlx::Result<Vec<QuoteRecord>> {
        let mut connection = self.pool.acquire().unless_down(self).await?;
        last_quotes(&mut connection, name, dealer)
            .unless_down(self)
            .await
    }

    /// By dealer and revision, from after the dealer and revision in `after`.
    pub async fn quotes(
        &self,
        name: &str,
        shown: Shown<'_>,
        after: &NamedVersion,
        limit: i64,
    ) -> sqlx::Result<Vec<QuoteRecord>> {
        let query = sqlx::query_as(
            "SELECT * FROM quotes WHERE poll = $1 AND (dealer, revision) > ($3, $4)
             AND (dealer = coalesce($2, dealer) OR $6 AND NOT EXISTS (
                SELECT FROM quotes AS later WHERE later.poll = $1 AND later.dealer = quotes.dealer AND later.revision > quotes.revision))
             ORDER BY dealer, revision LIMIT $5",
        );
        let (dealer, with_rivals_last) = match shown {
            Shown::All => (None, false),
            Shown::Own(dealer) => (Some(dealer), false),
            Shown::OwnAndRivalsLast(dealer) => (Some(dealer), true),
        };
        query
            .bind(name)
            .bind(dealer)
            .bind(&after.name)
            .bind(after.version)
            .bind(limit)
            .bind(with_rivals_last)
            .fetch_all(&self.pool)
            .unless_down(self)
            .await
    }

    /// Stores the fixing, unless the poll has closed already.
    pub async fn close_poll(
        &self,
        name: &str,
        terms: &PollTerms,
        author: Option<&str>,
    ) -> sqlx::Result<()> {
        self.close_and_commit(name, terms, author)
            .in_time(self)
            .await
    }

    async fn close_and_commit(
        &self,
        name: &str,
        terms: &PollTerms,
        author: Option<&str>,
    ) -> sqlx::Result<()> {
        let mut transaction = self.pool.begin().await?;
        let Some(now) = lock(&mut transaction, name).await? else {
            return Ok(());
        };
        let last = last_quotes(&mut transaction, name, None).await?;
        let quotes: Vec<_> = last
            .into_iter()
            .map(|record| {
                (
                    record.dealer,
                    Quote {
                        bid: record.bid,
                        offer: record.offer,
                    },
                )
            })
            .collect();
        let closed_at = now.min(terms.closes_at);
        // Nobody is the author of a close that came on time.
        let closed_by = author.filter(|_| now < terms.closes_at).map(str::to_owned);
        let fixing = Fixing {
            stamp: Stamp::default(),
            contract: terms.contract.clone(),
            closed_at,
            closed_by,
            tally: terms.rule.apply(&quotes),
        };
        sqlx::query(
            "INSERT INTO documents (kind, name, version, content, created_by) VALUES ($1, $2, 1, $3::jsonb, $4)",
        )
        .bind(Kind::Fixings.key())
        .bind(name)
        .bind(encode(&fixing)?)
        .bind(&fixing.closed_by)
        .execute(&mut *transaction)
        .await?;
        sqlx::query("UPDATE polls SET closed_at = $2 WHERE name = $1")
            .bind(name)
            .bind(closed_at)
            .execute(&mut *transaction)
            .await?;
        transaction.commit().await
    }
}
