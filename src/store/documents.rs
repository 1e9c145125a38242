//! Versioned documents: market data, and the book.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Store;
use super::jobs::{self, Standing};
use super::outage::UnlessDown;
use crate::base::document::Kind;

/// A query that ends by ranking a name's versions, with the one in force first. A trade's newest comes first whatever
/// its date, since it can follow a withdrawn version that was dated later.
macro_rules! ranked {
    ($kind:expr, $before:literal, $after:literal) => {
        match $kind {
            Kind::Trades => concat!($before, " version DESC ", $after),
            _ => concat!($before, " as_of DESC NULLS LAST, version DESC ", $after),
        }
    };
}

/// One stored version.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct Version {
    pub name: String,
    pub version: i32,
    pub as_of: Option<NaiveDate>,
    pub created_at: DateTime<Utc>,
    /// The name of the access key that wrote it.
    pub created_by: Option<String>,
}

/// One version of one name. A job's share stores it as a pair.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize, sqlx::FromRow)]
#[serde(from = "(String, i32)", into = "(String, i32)")]
pub struct NamedVersion {
    pub name: String,
    pub version: i32,
}

impl From<(String, i32)> for NamedVersion {
    fn from((name, version): (String, i32)) -> Self {
        Self { name, version }
    }
}

impl From<NamedVersion> for (String, i32) {
    fn from(named: NamedVersion) -> Self {
        (named.name, named.version)
    }
}

/// What one of several versions that were asked for holds.
#[derive(sqlx::FromRow)]
pub struct Content {
    /// Among those asked for, from 0.
    pub place: i64,
    pub as_of: Option<NaiveDate>,
    pub json: String,
}

/// A version to store.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub kind: Kind,
    pub name: &'a str,
    pub as_of: Option<NaiveDate>,
    /// JSON.
    pub content: &'a str,
    pub author: Option<&'a str>,
    /// For content made from the last version: that version's number, or 0 if there was none.
    pub follows: Option<i32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Written {
    Created(i32),
    /// The newest version of that date already has this content.
    Unchanged(i32),
    /// Refused: it has no date, and this dated version would hide it.
    HiddenBy(i32),
    /// Refused: another version came after the one that it follows, or after its job was made.
    Overtaken,
}

pub(super) async fn put(connection: &mut PgConnection, entry: Entry<'_>) -> sqlx::Result<Written> {
    let Entry {
        kind,
        name,
        as_of,
        content,
        author,
        follows,
    } = entry;
    // Writers of one name take turns, so that versions have no gaps and a repeat is seen as one.
    sqlx::query("SELECT pg_advisory_xact_lock(hashtextextended($1 || '/' || $2, 0))")
        .bind(kind.key())
        .bind(name)
        .execute(&mut *connection)
        .await?;
    let same_date: Option<(i32, bool)> = sqlx::query_as(
        "SELECT version, content = $4::jsonb FROM documents
             WHERE kind = $1 AND name = $2 AND as_of IS NOT DISTINCT FROM $3 ORDER BY version DESC LIMIT 1",
    )
    .bind(kind.key())
    .bind(name)
    .bind(as_of)
    .bind(content)
    .fetch_optional(&mut *connection)
    .await?;
    if let Some((version, true)) = same_date {
        return Ok(Written::Unchanged(version));
    }
    let query = sqlx::query_as(
        "SELECT max(version), max(version) FILTER (WHERE as_of IS NOT NULL) FROM documents WHERE kind = $1 AND name = $2",
    );
    let (latest, dated): (Option<i32>, Option<i32>) = query
        .bind(kind.key())
        .bind(name)
        .fetch_one(&mut *connection)
        .await?;
    if let (None, Some(dated)) = (as_of, dated) {
        return Ok(Written::HiddenBy(dated));
    }
    let version = latest.unwrap_or(0) + 1;
    if follows.is_some_and(|last| last + 1 != version) {
        return Ok(Written::Overtaken);
    }
    let query = sqlx::query(
        "INSERT INTO documents (kind, name, version, as_of, content, created_by) VALUES ($1, $2, $3, $4, $5::jsonb, $6)",
    );
    query
        .bind(kind.key())
        .bind(name)
        .bind(version)
        .bind(as_of)
        .bind(content)
        .bind(author)
        .execute(&mut *connection)
        .await?;
    Ok(Written::Created(version))
}

/// Whether `version` would undo a write that was asked for after `job` was made.
pub(super) async fn is_outdated(
    connection: &mut PgConnection,
    job: Uuid,
    entry: Entry<'_>,
    version: i32,
) -> sqlx::Result<bool> {
    let query = sqlx::query_scalar(
        "SELECT EXISTS (SELECT FROM documents, jobs AS own
            WHERE own.id = $1 AND kind = $2 AND name = $3 AND version < $4 AND documents.serial > own.horizon
            AND NOT EXISTS (SELECT FROM jobs WHERE lane = own.lane AND serial < own.serial AND version BETWEEN written AND coalesce(last_written, written)))",
    );
    query
        .bind(job)
        .bind(entry.kind.key())
        .bind(entry.name)
        .bind(version)
        .fetch_one(connection)
        .await
}

async fn record_written(
    connection: &mut PgConnection,
    job: Uuid,
    version: i32,
) -> sqlx::Result<()> {
    let query = sqlx::query("UPDATE jobs SET written = $2 WHERE id = $1");
    query
        .bind(job)
        .bind(version)
        .execute(connection)
        .await
        .map(drop)
}

impl Store {
    /// Returns after the commit. A `job` stores one version however often it is run, and `None` once it has ended or
    /// its key is revoked.
    pub async fn put(&self, entry: Entry<'_>, job: Option<Uuid>) -> sqlx::Result<Option<Written>> {
        self.put_and_commit(entry, job).in_time(self).await
    }

    /// Stores all of `entries`, or none if any is refused. A `job` that is run again stores nothing more.
    pub async fn put_all(
        &self,
        entries: &[Entry<'_>],
        job: Option<Uuid>,
    ) -> sqlx::Result<Option<Vec<Written>>> {
        let storing = async {
            let mut transaction = self.pool.begin().await?;
            let standing = match job {
                Some(job) => jobs::lock(&mut transaction, job).await?,
                None => Standing::NothingStored,
            };
            if matches!(standing, Standing::Revoked | Standing::Ended) {
                return Ok(None);
            }
            // Names are locked in one order, so that two such writes cannot wait for each other.
            let mut order: Vec<usize> = (0..entries.len()).collect();
            order.sort_by_key(|index| entries[*index].name);
            let mut outcomes = vec![Written::Overtaken; entries.len()];
            for index in order {
                outcomes[index] = match (put(&mut transaction, entries[index]).await?, &standing) {
                    (Written::Unchanged(version), Standing::Stored(_)) => Written::Created(version),
                    (_, Standing::Stored(_)) => Written::Overtaken,
                    (written, _) => written,
                };
            }
            let is_refused =
                |one: &Written| matches!(one, Written::Overtaken | Written::HiddenBy(_));
            if matches!(standing, Standing::Stored(_)) || outcomes.iter().any(is_refused) {
                return transaction.rollback().await.map(|()| Some(outcomes));
            }
            let created = outcomes.iter().find_map(|one| match one {
                Written::Created(version) => Some(*version),
                _ => None,
            });
            if let Some((job, version)) = job.zip(created) {
                record_written(&mut transaction, job, version).await?;
            }
            transaction.commit().await.map(|()| Some(outcomes))
        };
        storing.in_time(self).await
    }

    /// What `put` would do. It is done and then rolled back, so that no check is missed.
    pub async fn rehearse(&self, entry: Entry<'_>) -> sqlx::Result<Written> {
        let rehearsal = async {
            let mut transaction = self.pool.begin().await?;
            let written = put(&mut transaction, entry).await?;
            transaction.rollback().await.map(|()| written)
        };
        rehearsal.in_time(self).await
    }

    async fn put_and_commit(
        &self,
        entry: Entry<'_>,
        job: Option<Uuid>,
    ) -> sqlx::Result<Option<Written>> {
        let mut transaction = self.pool.begin().await?;
        if let Some(job) = job {
            match jobs::lock(&mut transaction, job).await? {
                Standing::NothingStored => {}
                Standing::Stored(version) => return Ok(Some(Written::Created(version))),
                Standing::Revoked | Standing::Ended => return Ok(None),
            }
        }
        let written = put(&mut transaction, entry).await?;
        if let (Some(job), Written::Created(version)) = (job, written) {
            if entry.follows.is_some() && is_outdated(&mut transaction, job, entry, version).await?
            {
                transaction.rollback().await?;
                return Ok(Some(Written::Overtaken));
            }
            record_written(&mut transaction, job, version).await?;
        }
        transaction.commit().await.map(|()| Some(written))
    }

    /// What a bare name means on `date`: the latest `as_of` not after it, then the newest. Undated ranks lowest.
    /// Only versions whose serial is at most `horizon` count.
    pub async fn version_on(
        &self,
        kind: Kind,
        name: &str,
        date: NaiveDate,
        horizon: i64,
    ) -> sqlx::Result<Option<i32>> {
        sqlx::query_scalar(ranked!(
            kind,
            "SELECT version FROM documents WHERE kind = $1 AND name = $2 AND (as_of IS NULL OR as_of <= $3) AND serial <= $4
             ORDER BY",
            "LIMIT 1"
        ))
        .bind(kind.key())
        .bind(name)
        .bind(date)
        .bind(horizon)
        .fetch_optional(&self.pool)
        .unless_down(self)
        .await
    }

    /// A `job` that has stored a version gets the one before that, so that it does the same again if it is restarted.
    pub async fn last_version(
        &self,
        kind: Kind,
        name: &str,
        job: Option<Uuid>,
    ) -> sqlx::Result<Option<i32>> {
        let query = sqlx::query_scalar(
            "SELECT max(version) FROM documents WHERE kind = $1 AND name = $2
             AND (version < (SELECT written FROM jobs WHERE id = $3)) IS NOT FALSE",
        );
        query
            .bind(kind.key())
            .bind(name)
            .bind(job)
            .fetch_one(&self.pool)
            .unless_down(self)
            .await
    }

    /// As `version_on`, in order of name, for `names` or for all. Of trades, `netting_set` keeps those then in it.
    pub async fn versions_on(
        &self,
        kind: Kind,
        date: NaiveDate,
        horizon: i64,
        names: Option<&[String]>,
        netting_set: Option<&str>,
    ) -> sqlx::Result<Vec<NamedVersion>> {
        sqlx::query_as(ranked!(
            kind,
            "SELECT name, version FROM (
                SELECT DISTINCT ON (name) name, version, CASE WHEN $4::text IS NOT NULL THEN content->>'netting_set' END AS netting_set
                FROM documents
                WHERE kind = $1 AND (as_of IS NULL OR as_of <= $2) AND ($3::text[] IS NULL OR name = ANY($3)) AND serial <= $5
                ORDER BY name,",
            ") AS in_force WHERE $4 IS NULL OR netting_set = $4 ORDER BY name"
        ))
        .bind(kind.key())
        .bind(date)
        .bind(names)
        .bind(netting_set)
        .bind(horizon)
        .fetch_all(&self.pool)
        .unless_down(self)
        .await
    }

    /// Of those of `versions` that exist.
    pub async fn contents(
        &self,
        kind: Kind,
        versions: &[NamedVersion],
    ) -> sqlx::Result<Vec<Content>> {
        let names: Vec<&str> = versions.iter().map(|one| one.name.as_str()).collect();
        let numbers: Vec<i32> = versions.iter().map(|one| one.version).collect();
        // The limit makes it an index lookup for each, whatever the planner believes of the table.
        sqlx::query_as(
            "SELECT place - 1 AS place, as_of, content::text AS json FROM unnest($2::text[], $3::integer[]) WITH ORDINALITY AS wanted (id, number, place),
             LATERAL (SELECT as_of, content FROM documents WHERE kind = $1 AND name = id AND version = number LIMIT 1) AS found",
        )
        .bind(kind.key())
        .bind(names)
        .bind(numbers)
        .fetch_all(&self.pool)
        .unless_down(self)
        .await
    }

    /// The newest version of each name after `after`, in order of name.
    pub async fn names(&self, kind: Kind, after: &str, limit: i64) -> sqlx::Result<Vec<Version>> {
        sqlx::query_as(
            "SELECT DISTINCT ON (name) name, version, as_of, created_at, created_by FROM documents
             WHERE kind = $1 AND name > $2 ORDER BY name, version DESC LIMIT $3",
        )
        .bind(kind.key())
        .bind(after)
        .bind(limit)
        .fetch_all(&self.pool)
        .unless_down(self)
        .await
    }

    /// Oldest first.
    pub async fn versions(
        &self,
        kind: Kind,
        name: &str,
        after: i32,
        limit: i64,
    ) -> sqlx::Result<Vec<Version>> {
        sqlx::query_as(
            "SELECT name, version, as_of, created_at, created_by FROM documents
             WHERE kind = $1 AND name = $2 AND version > $3 ORDER BY version LIMIT $4",
        )
        .bind(kind.key())
        .bind(name)
        .bind(after)
        .bind(limit)
        .fetch_all(&self.pool)
        .unless_down(self)
        .await
    }
}
