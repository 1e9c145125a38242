//! Polls and their quotes. Quoting and closing take turns on the poll's row, and tell the time by the database's clock.

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_with::skip_serializing_none;
use sqlx::PgConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::Store;
use super::watch::UnlessDown;
use crate::base::document::{Kind, Stamp};
use crate::polls::fixing::Fixing;
use crate::polls::{PollTerms, Quote};

#[derive(Debug, sqlx::FromRow)]
pub struct StoredPoll {
    pub terms: Json<PollTerms>,
    pub created_by: Option<String>,
    pub is_closed: bool,
    pub is_due: bool,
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

pub enum Quoted {
    Created(QuoteRecord),
    /// It is the dealer's last quote again.
    Unchanged(QuoteRecord),
    Late,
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
    sqlx::query_as("SELECT DISTINCT ON (dealer) * FROM quotes WHERE poll = $1 AND dealer = coalesce($2, dealer) ORDER BY dealer, revision DESC")
        .bind(name)
        .bind(dealer)
        .fetch_all(connection)
        .await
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
            "INSERT INTO polls (name, terms, closes_at, created_by) SELECT $1, $2, $3, $4 WHERE $3 > clock_timestamp() ON CONFLICT DO NOTHING",
        );
        Ok(query
            .bind(name)
            .bind(Json(terms))
            .bind(terms.closes_at)
            .bind(author)
            .execute(&self.pool)
            .unless_down(self)
            .await?
            .rows_affected()
            == 1)
    }

    pub async fn poll(&self, name: &str) -> sqlx::Result<Option<StoredPoll>> {
        sqlx::query_as("SELECT terms, created_by, closed_at IS NOT NULL AS is_closed, closes_at <= clock_timestamp() AS is_due FROM polls WHERE name = $1")
            .bind(name)
            .fetch_optional(&self.pool).unless_down(self)
            .await
    }

    /// In order of name, after `after`. With `dealer`, only those whose panel has it.
    pub async fn polls(
        &self,
        dealer: Option<&str>,
        after: &str,
        limit: i64,
    ) -> sqlx::Result<Vec<PollSummary>> {
        sqlx::query_as("SELECT name, closes_at, closed_at FROM polls WHERE name > $1 AND ($2::text IS NULL OR terms->'dealers' ? $2) ORDER BY name LIMIT $3")
            .bind(after)
            .bind(dealer)
            .bind(limit)
            .fetch_all(&self.pool).unless_down(self)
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
    ) -> sqlx::Result<Quoted> {
        let mut transaction = self.pool.begin().unless_down(self).await?;
        let Some(now) = lock(&mut transaction, name)
            .await?
            .filter(|now| *now < terms.closes_at)
        else {
            return Ok(Quoted::Late);
        };
        let revision = match last_quotes(&mut transaction, name, Some(dealer))
            .await?
            .pop()
        {
            Some(last) if (last.bid, last.offer) == (quote.bid, quote.offer) => {
                return Ok(Quoted::Unchanged(last));
            }
            last => last.map_or(1, |last| last.revision + 1),
        };
        let record = sqlx::query_as("INSERT INTO quotes (poll, dealer, revision, bid, offer, received_at, created_by) VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING *")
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
    }

    /// Each dealer's last, or only that of `dealer`.
    pub async fn last_quotes(
        &self,
        name: &str,
        dealer: Option<&str>,
    ) -> sqlx::Result<Vec<QuoteRecord>> {
        last_quotes(
            &mut *self.pool.acquire().unless_down(self).await?,
            name,
            dealer,
        )
        .await
    }

    /// Every revision after that of the dealer `after`, by dealer.
    pub async fn quotes(
        &self,
        name: &str,
        dealer: Option<&str>,
        after: (&str, i32),
        limit: i64,
    ) -> sqlx::Result<Vec<QuoteRecord>> {
        sqlx::query_as("SELECT * FROM quotes WHERE poll = $1 AND dealer = coalesce($2, dealer) AND (dealer, revision) > ($3, $4) ORDER BY dealer, revision LIMIT $5")
            .bind(name)
            .bind(dealer)
            .bind(after.0)
            .bind(after.1)
            .bind(limit)
            .fetch_all(&self.pool).unless_down(self)
            .await
    }

    /// Stores the fixing, unless the poll has closed already.
    pub async fn close_poll(
        &self,
        name: &str,
        terms: &PollTerms,
        author: Option<&str>,
    ) -> sqlx::Result<()> {
        let mut transaction = self.pool.begin().unless_down(self).await?;
        let Some(now) = lock(&mut transaction, name).await? else {
            return Ok(());
        };
        let last = last_quotes(&mut transaction, name, None).await?;
        let quotes: Vec<_> = last
            .into_iter()
            .map(
                |QuoteRecord {
                     dealer, bid, offer, ..
                 }| (dealer, Quote { bid, offer }),
            )
            .collect();
        let (closed_at, closed_by) = (
            now.min(terms.closes_at),
            author.filter(|_| now < terms.closes_at).map(str::to_owned),
        );
        let fixing = Fixing {
            stamp: Stamp::default(),
            contract: terms.contract.clone(),
            closed_at,
            closed_by,
            tally: terms.rule.apply(&quotes),
        };
        sqlx::query(
            "INSERT INTO documents (kind, name, version, content, created_by) VALUES ($1, $2, 1, $3, $4)",
        )
        .bind(Kind::Fixings.key())
        .bind(name)
        .bind(Json(&fixing))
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
