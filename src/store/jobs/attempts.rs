//! Jobs as their workers see them. A part may be run twice at once, so the first to write wins, under the job's lock.

use sqlx::PgTransaction;
use sqlx::types::Json;
use uuid::Uuid;

use super::locks::{self, Standing};
use super::queue::{Priority, Task, enqueue, wake_workers};
use super::rows::{JobReply, JobRequest, JobState};
use crate::store::Store;
use crate::store::documents::NamedVersion;
use crate::store::outage::UnlessDown;

/// The trades that one part of a job values.
pub type Share = Vec<NamedVersion>;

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

#[derive(sqlx::FromRow)]
struct Part {
    is_done: bool,
    result: Option<String>,
}

impl Store {
    /// A transaction that holds the job's lock. `None` if the job has ended, or its key is revoked.
    async fn lock_job(&self, job: Uuid) -> sqlx::Result<Option<PgTransaction<'static>>> {
        let mut transaction = self.pool.begin().await?;
        let standing = locks::lock(&mut transaction, job).await?;
        let may_run = matches!(standing, Standing::NothingStored | Standing::Stored(_));
        Ok(may_run.then_some(transaction))
    }

    /// `None` if there is nothing left to do for this part.
    pub async fn begin_attempt(&self, Task { job, part }: Task) -> sqlx::Result<Option<Attempt>> {
        wake_workers(self).await?;
        let beginning = async {
            let Some(mut transaction) = self.lock_job(job).await? else {
                return Ok(None);
            };
            let query = sqlx::query_as(
                "WITH part AS (UPDATE job_parts SET restarts = restarts + is_held::integer, is_held = true, progress = 0
                               WHERE job = $1 AND number = $2 AND NOT is_done RETURNING trades, restarts)
                 UPDATE jobs SET state = 'running', started_at = coalesce(started_at, now()) FROM part WHERE id = $1
                 RETURNING method, path, accept, if_match, if_absent, body, created_by, role, key_id, today, horizon, trades, restarts, written",
            );
            let attempt = query
                .bind(job)
                .bind(part)
                .fetch_optional(&mut *transaction)
                .await?;
            transaction.commit().await?;
            Ok(attempt)
        };
        beginning.unless_down(self).await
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
        let handing = async {
            let Some(mut transaction) = self.lock_job(task.job).await? else {
                return Ok(());
            };
            let query = sqlx::query(
                "WITH part AS (UPDATE job_parts SET is_held = false, progress = 0 WHERE job = $1 AND number = $2 AND NOT is_done)
                 UPDATE jobs SET state = 'queued' WHERE id = $1 AND NOT EXISTS (SELECT FROM job_parts WHERE job = $1 AND number > 0)",
            );
            query
                .bind(task.job)
                .bind(task.part)
                .execute(&mut *transaction)
                .await?;
            enqueue(&mut transaction, task, Priority::Begun).await?;
            transaction.commit().await
        };
        handing.unless_down(self).await
    }

    /// The results of the job's parts, once all are done. Until then, it queues a part for each share that has none.
    pub async fn gather_parts(
        &self,
        job: Uuid,
        shares: Vec<Share>,
    ) -> sqlx::Result<Option<Vec<Option<String>>>> {
        let gathering = async {
            let Some(mut transaction) = self.lock_job(job).await? else {
                return Ok(None);
            };
            let query = sqlx::query_as(
                "SELECT is_done, result FROM job_parts WHERE job = $1 AND number > 0 ORDER BY number",
            );
            let parts: Vec<Part> = query.bind(job).fetch_all(&mut *transaction).await?;
            if parts.len() == shares.len() && parts.iter().all(|part| part.is_done) {
                transaction.commit().await?;
                return Ok(Some(parts.into_iter().map(|part| part.result).collect()));
            }
            for (part, share) in (1..).zip(shares).skip(parts.len()) {
                let query =
                    sqlx::query("INSERT INTO job_parts (job, number, trades) VALUES ($1, $2, $3)");
                query
                    .bind(job)
                    .bind(part)
                    .bind(Json(share))
                    .execute(&mut *transaction)
                    .await?;
                enqueue(&mut transaction, Task { job, part }, Priority::Begun).await?;
            }
            let query =
                sqlx::query("UPDATE job_parts SET is_held = false WHERE job = $1 AND number = 0");
            query.bind(job).execute(&mut *transaction).await?;
            transaction.commit().await?;
            Ok(None)
        };
        gathering.unless_down(self).await
    }

    /// The last part to finish queues the merge.
    pub async fn finish_part(
        &self,
        Task { job, part }: Task,
        result: Option<String>,
    ) -> sqlx::Result<()> {
        let finishing = async {
            let Some(mut transaction) = self.lock_job(job).await? else {
                return Ok(());
            };
            let is_last: Option<bool> = sqlx::query_scalar(
                "UPDATE job_parts SET is_done = true, progress = 1, result = $3 WHERE job = $1 AND number = $2 AND NOT is_done
                 RETURNING NOT EXISTS (SELECT FROM job_parts WHERE job = $1 AND number NOT IN (0, $2) AND NOT is_done)",
            )
            .bind(job)
            .bind(part)
            .bind(result)
            .fetch_optional(&mut *transaction)
            .await?;
            if is_last == Some(true) {
                enqueue(&mut transaction, Task::whole(job), Priority::Begun).await?;
            }
            transaction.commit().await
        };
        finishing.unless_down(self).await
    }

    /// Returns whether this is the job's one result, which it is not if the job had ended.
    pub async fn finish_job(
        &self,
        job: Uuid,
        state: JobState,
        reply: &JobReply,
    ) -> sqlx::Result<bool> {
        let finishing = async {
            let Some(mut transaction) = self.lock_job(job).await? else {
                return Ok(false);
            };
            locks::end(&mut transaction, job, state, Some(reply)).await?;
            transaction.commit().await?;
            Ok(true)
        };
        finishing.unless_down(self).await
    }
}
