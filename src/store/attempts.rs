//! Jobs as their workers see them. A part may be run twice at once, so the first to write wins, under the job's lock.

use std::sync::Arc;

use sqlx::PgConnection;
use sqlx::types::Json;
use uuid::Uuid;

use super::Store;
use super::jobs::{JobReply, JobRequest, JobState};
use super::queue::{Priority, Task, enqueue, wake_workers};
use super::watch::UnlessDown;

/// Trades, each by id and version.
pub type Share = Vec<(String, i32)>;

/// A part that a worker has begun.
#[derive(Debug, sqlx::FromRow)]
pub struct Attempt {
    #[sqlx(flatten)]
    pub request: JobRequest,
    pub horizon: i64,
    /// `None` for the whole request.
    pub trades: Option<Json<Share>>,
    pub restarts: i32,
    /// Any version that an earlier attempt stored.
    pub written: Option<i32>,
}

/// `None` if the job has ended, and otherwise any version that it has stored.
pub(super) async fn lock(
    connection: &mut PgConnection,
    job: Uuid,
) -> sqlx::Result<Option<Option<i32>>> {
    let query = sqlx::query_scalar(
        "SELECT written FROM jobs WHERE id = $1 AND finished_at IS NULL FOR UPDATE",
    );
    query.bind(job).fetch_optional(connection).await
}

/// The lane's first unfinished job. The lane is locked until the transaction ends.
pub(super) async fn first_in_lane(
    connection: &mut PgConnection,
    lane: Option<&str>,
) -> sqlx::Result<Option<Uuid>> {
    let Some(lane) = lane else { return Ok(None) };
    sqlx::query("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))")
        .bind(lane)
        .execute(&mut *connection)
        .await?;
    let query = sqlx::query_scalar(
        "SELECT id FROM jobs WHERE lane = $1 AND finished_at IS NULL ORDER BY serial LIMIT 1",
    );
    query.bind(lane).fetch_optional(connection).await
}

/// Also queues any job that was waiting for it. The job must be locked.
pub(super) async fn end(
    connection: &mut PgConnection,
    job: Uuid,
    state: JobState,
    reply: Option<&JobReply>,
) -> sqlx::Result<()> {
    let lane: Option<String> = sqlx::query_scalar("SELECT lane FROM jobs WHERE id = $1")
        .bind(job)
        .fetch_one(&mut *connection)
        .await?;
    let was_first = first_in_lane(connection, lane.as_deref()).await? == Some(job);
    let query = sqlx::query(
        "WITH parts AS (UPDATE job_parts SET trades = NULL, result = NULL WHERE job = $1)
         UPDATE jobs SET state = $2, status = $3, content_type = $4, reply = $5, body = '',
                         finished_at = clock_timestamp(), expires_at = clock_timestamp() + kept_for WHERE id = $1",
    );
    (query
        .bind(job)
        .bind(state)
        .bind(reply.map(|reply| reply.status)))
    .bind(reply.map(|reply| &reply.content_type))
    .bind(reply.map(|reply| &reply.reply))
    .execute(&mut *connection)
    .await?;
    match first_in_lane(connection, lane.as_deref())
        .await?
        .filter(|_| was_first)
    {
        Some(next) => enqueue(connection, Task { job: next, part: 0 }, Priority::Begun).await,
        None => Ok(()),
    }
}

impl Store {
    /// Runs `change` in a transaction that holds the job's lock. `None` if the job has ended.
    async fn with_job<T>(
        &self,
        job: Uuid,
        change: impl AsyncFnOnce(&mut PgConnection) -> sqlx::Result<T>,
    ) -> sqlx::Result<Option<T>> {
        let changing = async {
            let mut transaction = self.pool.begin().await?;
            if lock(&mut transaction, job).await?.is_none() {
                return Ok(None);
            }
            let outcome = change(&mut transaction).await?;
            transaction.commit().await.map(|()| Some(outcome))
        };
        changing.unless_down(self).await
    }

    /// `None` if there is nothing left to do for this part.
    pub async fn begin_attempt(&self, Task { job, part }: Task) -> sqlx::Result<Option<Attempt>> {
        wake_workers(self).await?;
        let begun = self.with_job(job, async move |connection| {
            let query = sqlx::query_as(
                "WITH part AS (UPDATE job_parts SET restarts = restarts + is_held::integer, is_held = true, progress = 0
                               WHERE job = $1 AND number = $2 AND NOT is_done RETURNING trades, restarts)
                 UPDATE jobs SET state = 'running', started_at = coalesce(started_at, now()) FROM part WHERE id = $1
                 RETURNING method, path, accept, body, created_by, role, today, horizon, trades, restarts, written",
            );
            query.bind(job).bind(part).fetch_optional(connection).await
        });
        Ok(begun.await?.flatten())
    }

    /// Returns whether the part is still wanted.
    pub async fn report_progress(&self, Task { job, part }: Task, done: f64) -> sqlx::Result<bool> {
        let query = sqlx::query(
            "UPDATE job_parts SET progress = greatest(progress, $3) WHERE job = $1 AND number = $2 AND NOT is_done
             AND EXISTS (SELECT FROM jobs WHERE id = $1 AND finished_at IS NULL)",
        );
        let reported = query
            .bind(job)
            .bind(part)
            .bind(done)
            .execute(&self.pool)
            .unless_down(self)
            .await?;
        Ok(reported.rows_affected() == 1)
    }

    /// Queues the part again, and does not count that against it.
    pub async fn hand_back(&self, task: Task) -> sqlx::Result<()> {
        let handed = self.with_job(task.job, async move |connection| {
            let query = sqlx::query(
                "WITH part AS (UPDATE job_parts SET is_held = false, progress = 0 WHERE job = $1 AND number = $2 AND NOT is_done)
                 UPDATE jobs SET state = 'queued' WHERE id = $1 AND NOT EXISTS (SELECT FROM job_parts WHERE job = $1 AND number > 0)",
            );
            query.bind(task.job).bind(task.part).execute(&mut *connection).await?;
            enqueue(connection, task, Priority::Begun).await
        });
        handed.await.map(drop)
    }

    /// The results of the job's parts, once all are done. Until then, it queues a part for each share that has none.
    pub async fn gather_parts(
        &self,
        job: Uuid,
        shares: Vec<Share>,
    ) -> sqlx::Result<Option<Vec<Option<String>>>> {
        let gathered = self.with_job(job, async move |connection| {
            let parts: Vec<(bool, Option<String>)> = sqlx::query_as(
                "SELECT is_done, result FROM job_parts WHERE job = $1 AND number > 0 ORDER BY number",
            )
            .bind(job)
            .fetch_all(&mut *connection)
            .await?;
            if parts.len() == shares.len() && parts.iter().all(|(is_done, _)| *is_done) {
                return Ok(Some(parts.into_iter().map(|(_, result)| result).collect()));
            }
            for (part, share) in (1..).zip(shares).skip(parts.len()) {
                let query = sqlx::query("INSERT INTO job_parts (job, number, trades) VALUES ($1, $2, $3)");
                query.bind(job).bind(part).bind(Json(share)).execute(&mut *connection).await?;
                enqueue(connection, Task { job, part }, Priority::Begun).await?;
            }
            let query = sqlx::query("UPDATE job_parts SET is_held = false WHERE job = $1 AND number = 0");
            query.bind(job).execute(connection).await.map(|_| None)
        });
        Ok(gathered.await?.flatten())
    }

    /// The last part to finish queues the merge.
    pub async fn finish_part(
        &self,
        Task { job, part }: Task,
        result: Option<String>,
    ) -> sqlx::Result<()> {
        let finished = self.with_job(job, async move |connection| {
            let is_last: Option<bool> = sqlx::query_scalar(
                "UPDATE job_parts SET is_done = true, progress = 1, result = $3 WHERE job = $1 AND number = $2 AND NOT is_done
                 RETURNING NOT EXISTS (SELECT FROM job_parts WHERE job = $1 AND number NOT IN (0, $2) AND NOT is_done)",
            )
            .bind(job)
            .bind(part)
            .bind(result)
            .fetch_optional(&mut *connection)
            .await?;
            if is_last == Some(true) { enqueue(connection, Task { job, part: 0 }, Priority::Begun).await } else { Ok(()) }
        });
        finished.await.map(drop)
    }

    /// Returns whether this is the job's one result, which it is not if the job had ended.
    pub async fn finish_job(
        &self,
        job: Uuid,
        state: JobState,
        reply: Arc<JobReply>,
    ) -> sqlx::Result<bool> {
        let ended = self.with_job(job, async move |connection| {
            end(connection, job, state, Some(&reply)).await
        });
        Ok(ended.await?.is_some())
    }
}
