//! What the database holds, counted for monitoring.

use super::Store;
use super::jobs::SILENCE;
use super::outage::UnlessDown;

#[derive(Debug, sqlx::FromRow)]
pub struct Census {
    pub queued_jobs: i64,
    pub running_jobs: i64,
    /// In seconds; 0 with none queued.
    pub longest_wait: f64,
    pub workers: i64,
    pub open_polls: i64,
    /// Past their closing time, and not yet closed.
    pub overdue_polls: i64,
    /// Dealers with a quote on an open poll, over all such polls.
    pub quoted: i64,
    pub invited: i64,
}

/// The seconds since the version of today was dated, over the names of one kind.
#[derive(Debug, sqlx::FromRow)]
pub struct DataAge {
    pub kind: String,
    pub freshest: f64,
    pub stalest: f64,
}

impl Store {
    pub async fn census(&self) -> sqlx::Result<Census> {
        let query = sqlx::query_as(
            "SELECT * FROM
             (SELECT count(*) FILTER (WHERE state = 'queued') AS queued_jobs, count(*) FILTER (WHERE state = 'running') AS running_jobs,
                     coalesce(extract(epoch FROM now() - min(created_at) FILTER (WHERE state = 'queued')), 0)::float8 AS longest_wait
              FROM jobs WHERE finished_at IS NULL) AS of_jobs,
             (SELECT count(*) AS workers FROM graphile_worker._private_workers
              WHERE last_heartbeat_at > now() - $1) AS of_workers,
             (SELECT count(*) AS open_polls, count(*) FILTER (WHERE closes_at < now()) AS overdue_polls,
                     coalesce(sum(jsonb_array_length(terms->'dealers')), 0) AS invited,
                     coalesce(sum((SELECT count(DISTINCT dealer) FROM quotes WHERE poll = name)), 0)::bigint AS quoted
              FROM polls WHERE closed_at IS NULL) AS of_polls",
        );
        query
            .bind(SILENCE)
            .fetch_one(&self.pool)
            .unless_down(self)
            .await
    }

    /// For each of `kinds` that has names beyond `except`. A version dates from its `as_of`, or else from when it
    /// was stored.
    pub async fn data_ages(&self, kinds: &[&str], except: &[&str]) -> sqlx::Result<Vec<DataAge>> {
        let query = sqlx::query_as(
            "SELECT kind, min(age) AS freshest, max(age) AS stalest FROM (
                SELECT DISTINCT ON (kind, name) kind,
                       extract(epoch FROM now() - coalesce(as_of::timestamp AT TIME ZONE 'UTC', created_at))::float8 AS age
                FROM documents WHERE kind = ANY($1) AND name <> ALL($2) AND (as_of IS NULL OR as_of <= (now() AT TIME ZONE 'UTC')::date)
                ORDER BY kind, name, as_of DESC NULLS LAST, version DESC
             ) AS in_force GROUP BY kind",
        );
        query
            .bind(kinds)
            .bind(except)
            .fetch_all(&self.pool)
            .unless_down(self)
            .await
    }
}
