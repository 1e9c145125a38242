//! Jobs as their callers see them: adding, reading, stopping and deleting.

use std::time::Duration;

use uuid::Uuid;

use super::locks::{self, Standing};
use super::queue::{Priority, Task, enqueue};
use super::rows::{JobReply, JobRequest, JobState, JobStatus};
use crate::store::Store;
use crate::store::outage::UnlessDown;

/// Whose jobs to show.
#[derive(Debug, Clone, Copy)]
pub struct Visible<'a>(pub Option<&'a str>);

/// The job that holds an idempotency key.
#[derive(sqlx::FromRow)]
pub struct KeyedJob {
    pub id: Uuid,
    /// Of its request.
    pub sha256: Vec<u8>,
}

impl Store {
    pub async fn job_with_key(
        &self,
        owner: Option<&str>,
        key: &str,
    ) -> sqlx::Result<Option<KeyedJob>> {
        let query = sqlx::query_as(
            "WITH found AS (SELECT id, sha256, expires_at <= now() AS has_expired FROM jobs
                            WHERE coalesce(created_by, '') = coalesce($1, '') AND idempotency_key = $2),
                  freed AS (DELETE FROM jobs WHERE id IN (SELECT id FROM found WHERE has_expired))
             SELECT id, sha256 FROM found WHERE has_expired IS NOT TRUE",
        );
        query
            .bind(owner)
            .bind(key)
            .fetch_optional(&self.pool)
            .unless_down(self)
            .await
    }

    pub async fn unfinished_jobs(&self) -> sqlx::Result<i64> {
        let query = sqlx::query_scalar("SELECT count(*) FROM jobs WHERE finished_at IS NULL");
        query.fetch_one(&self.pool).unless_down(self).await
    }

    /// Pins the documents that it sees, and returns after the commit. `None` if its key has been taken.
    pub async fn add_job(
        &self,
        request: &JobRequest,
        key: Option<&str>,
        sha256: &[u8],
        kept_for: Duration,
    ) -> sqlx::Result<Option<Uuid>> {
        self.add_and_commit(request, key, sha256, kept_for)
            .in_time(self)
            .await
    }

    async fn add_and_commit(
        &self,
        request: &JobRequest,
        key: Option<&str>,
        sha256: &[u8],
        kept_for: Duration,
    ) -> sqlx::Result<Option<Uuid>> {
        // On its own, so that writers are held up for no longer than it takes.
        let horizon: i64 = sqlx::query_scalar("SELECT document_horizon()")
            .fetch_one(&self.pool)
            .await?;
        let mut transaction = self.pool.begin().await?;
        let lane = request.lane();
        let waits = locks::first_in_lane(&mut transaction, lane.as_deref())
            .await?
            .is_some();
        let added = sqlx::query_scalar(
            "WITH job AS (
                INSERT INTO jobs (id, method, path, accept, body, created_by, role, today, horizon, idempotency_key, sha256, kept_for, lane, if_match, if_absent, key_id)
                VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16) ON CONFLICT DO NOTHING RETURNING id)
             INSERT INTO job_parts (job, number) SELECT id, 0 FROM job RETURNING job",
        )
        .bind(Uuid::new_v4())
        .bind(&request.method)
        .bind(&request.path)
        .bind(&request.accept)
        .bind(&request.body)
        .bind(&request.created_by)
        .bind(request.role)
        .bind(request.today)
        .bind(horizon)
        .bind(key)
        .bind(sha256)
        .bind(kept_for)
        .bind(&lane)
        .bind(&request.precondition.if_match)
        .bind(request.precondition.if_absent)
        .bind(request.key_id)
        .fetch_optional(&mut *transaction)
        .await?;
        if let Some(job) = added.filter(|_| !waits) {
            enqueue(&mut transaction, Task::whole(job), Priority::New).await?;
        }
        transaction.commit().await.map(|()| added)
    }

    /// Newest first, from before the serial `before`. With `id`, that one alone.
    pub async fn jobs(
        &self,
        visible: Visible<'_>,
        id: Option<Uuid>,
        before: i64,
        limit: i64,
    ) -> sqlx::Result<Vec<JobStatus>> {
        macro_rules! select {
            ($which:literal) => {
                concat!(
                    "SELECT id, serial, state, method, path, created_by, created_at, started_at, finished_at, expires_at,
                            CASE WHEN state = 'failed' THEN reply END AS problem, parts, restarts,
                            CASE WHEN state = 'succeeded' THEN 1 ELSE least(progress, 0.999) END AS progress
                     FROM jobs, LATERAL (SELECT count(*) - 1 AS parts, sum(restarts) AS restarts, avg(progress) AS progress
                                         FROM job_parts WHERE job = id) AS of_parts
                     WHERE ", $which, " AND serial < $2 AND ($3::text IS NULL OR created_by = $3)
                       AND (expires_at > now()) IS NOT FALSE ORDER BY serial DESC LIMIT $4"
                )
            };
        }
        // Two statements, so that each is planned on its own index.
        let query = sqlx::query_as(if id.is_some() {
            select!("id = $1")
        } else {
            select!("$1::uuid IS NULL")
        });
        query
            .bind(id)
            .bind(before)
            .bind(visible.0)
            .bind(limit)
            .fetch_all(&self.pool)
            .unless_down(self)
            .await
    }

    pub async fn job_reply(&self, id: Uuid) -> sqlx::Result<Option<JobReply>> {
        let query = sqlx::query_as(
            "SELECT status, content_type, reply FROM jobs WHERE id = $1 AND status IS NOT NULL",
        );
        query
            .bind(id)
            .fetch_optional(&self.pool)
            .unless_down(self)
            .await
    }

    /// Does nothing to a job that has ended, or has stored a version.
    pub async fn cancel_job(&self, id: Uuid) -> sqlx::Result<bool> {
        self.stop_job(id, JobState::Cancelled, None)
            .in_time(self)
            .await
    }

    /// Those that have not ended or stored a version, and whose key has been revoked.
    pub async fn revoked_jobs(&self) -> sqlx::Result<Vec<Uuid>> {
        locks::revoked(&self.pool).unless_down(self).await
    }

    /// As `cancel_job`, for one of `revoked_jobs`.
    pub async fn fail_revoked_job(&self, id: Uuid, reply: &JobReply) -> sqlx::Result<bool> {
        self.stop_job(id, JobState::Failed, Some(reply))
            .in_time(self)
            .await
    }

    async fn stop_job(
        &self,
        id: Uuid,
        state: JobState,
        reply: Option<&JobReply>,
    ) -> sqlx::Result<bool> {
        let mut transaction = self.pool.begin().await?;
        let standing = locks::lock(&mut transaction, id).await?;
        if matches!(standing, Standing::Stored(_) | Standing::Ended) {
            return Ok(false);
        }
        locks::end(&mut transaction, id, state, reply).await?;
        transaction.commit().await.map(|()| true)
    }

    /// Deletes a job that has ended, unless a later one in its lane must still tell its write from a direct one.
    pub async fn delete_job(&self, id: Uuid) -> sqlx::Result<bool> {
        let query = sqlx::query(
            "DELETE FROM jobs WHERE id = $1 AND finished_at IS NOT NULL AND (written IS NULL OR NOT EXISTS (
                SELECT FROM jobs AS later WHERE later.lane = jobs.lane AND later.finished_at IS NULL AND later.created_at < jobs.finished_at))",
        );
        let deleted = query.bind(id).execute(&self.pool).in_time(self).await?;
        Ok(deleted.rows_affected() == 1)
    }

    pub async fn delete_expired_jobs(&self) -> sqlx::Result<()> {
        let query = sqlx::query(
            "DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE expires_at <= now() LIMIT 1000 FOR UPDATE SKIP LOCKED)",
        );
        query.execute(&self.pool).unless_down(self).await.map(drop)
    }
}
