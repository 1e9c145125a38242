//! The queue of parts to run, on graphile_worker.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use graphile_worker::{
    IntoTaskHandlerResult, TaskHandler, WorkerContext, WorkerOptions, WorkerUtils,
};
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use sqlx::types::Json;
use uuid::Uuid;

use crate::store::Store;
use crate::store::outage::UnlessDown;

/// A worker that has been silent for this long is taken for dead, and its parts are queued again.
pub const SILENCE: Duration = Duration::from_secs(4);
const HEARTBEAT: Duration = Duration::from_secs(1);

/// One part of one job.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Task {
    pub job: Uuid,
    pub part: i32,
}

impl Task {
    /// The job's own request. For a book that is split, it makes the other parts and later merges them.
    pub(super) fn whole(job: Uuid) -> Self {
        Self { job, part: 0 }
    }
}

/// The lowest is run first.
#[derive(Clone, Copy)]
pub(super) enum Priority {
    Lost = -2,
    Begun = -1,
    New = 0,
}

/// Runs a task. After an error the task is tried again, later each time.
#[derive(Clone)]
pub struct Runner(pub Arc<dyn Fn(Task) -> BoxFuture<'static, Result<(), String>> + Send + Sync>);

impl fmt::Debug for Runner {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Runner")
    }
}

impl TaskHandler for Task {
    const IDENTIFIER: &'static str = "job_part";

    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        let Runner(run) = context
            .get_ext()
            .cloned()
            .ok_or("the worker has no runner")?;
        run(self).await
    }
}

/// In the caller's transaction.
pub(super) async fn enqueue(
    connection: &mut PgConnection,
    task: Task,
    priority: Priority,
) -> sqlx::Result<()> {
    let query = sqlx::query("SELECT graphile_worker.add_job($1, $2::json, priority := $3) IS NULL");
    query
        .bind(Task::IDENTIFIER)
        .bind(Json(task))
        .bind(priority as i32)
        .execute(connection)
        .await
        .map(drop)
}

/// graphile_worker fetches one task for each signal, so without this a backlog would drain at the rate of its polling.
pub(super) async fn wake_workers(store: &Store) -> sqlx::Result<()> {
    sqlx::query(r#"NOTIFY "jobs:insert""#)
        .execute(&store.pool)
        .unless_down(store)
        .await
        .map(drop)
}

impl Store {
    pub async fn migrate_queue(&self) -> sqlx::Result<()> {
        let migrated = WorkerUtils::new(self.pool.clone(), "graphile_worker")
            .migrate()
            .await;
        migrated.map_err(|cause| sqlx::Error::Protocol(format!("the job queue: {cause}")))
    }

    /// graphile_worker puts a dead worker's tasks at the back of the queue. This brings them to the front.
    pub async fn hasten_lost_tasks(&self) -> sqlx::Result<()> {
        let query = sqlx::query(
            "SELECT count(*) FROM graphile_worker.reschedule_jobs(ARRAY(
                SELECT id FROM graphile_worker.jobs WHERE last_error IS NOT NULL AND priority > $1), priority := $1)",
        );
        query
            .bind(Priority::Lost as i32)
            .execute(&self.pool)
            .unless_down(self)
            .await
            .map(drop)
    }

    /// Runs up to `slots` tasks at a time until `stop` or an outage, and then until those in hand have returned.
    pub async fn work(
        &self,
        slots: usize,
        runner: Runner,
        stop: impl Future<Output = ()> + Send + 'static,
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        let pool = self.pool_for_queue();
        let store = self.clone();
        let options = WorkerOptions::default()
            .pg_pool(pool.clone())
            .concurrency(slots)
            .define_job::<Task>()
            .add_extension(runner)
            .poll_interval(Duration::from_millis(500))
            .heartbeat_interval(HEARTBEAT)
            .sweep_interval(HEARTBEAT)
            .sweep_threshold(SILENCE)
            .recovery_delay(Duration::ZERO)
            .listen_os_shutdown_signals(false)
            // A worker that has lost its listener never gets it back, so a new one is started after an outage.
            .shutdown_signal(async move {
                tokio::select! { () = stop => (), () = store.went_down() => () }
            })
            // The runner decides when to give a task up.
            .shutdown_grace_period(Duration::from_secs(365 * 86_400));
        options.init().await?.run().await?;
        pool.close().await;
        Ok(())
    }
}
