//! Takes parts of jobs from the queue, and sees each through outages, cancellation and shutdown.

use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tracing::Instrument;

use crate::base::limits::JOB_RESTARTS;
use crate::base::progress::Progress;
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::service::runtime::{Assignment, Mode};
use crate::store::jobs::{Attempt, JobReply, JobRequest, JobState, Runner, Task};
use crate::store::{Store, is_outage};

const BETWEEN_REPORTS: Duration = Duration::from_millis(250);
const BETWEEN_TRIES: Duration = Duration::from_millis(250);
/// How long a part may go on once the process is stopping, before it is handed back.
const GRACE: Duration = Duration::from_secs(5);

/// What running a job's request came to.
pub enum Answer {
    Reply(JobReply),
    /// The part has done its share, or the job has ended.
    Nothing,
    /// The database or the pool could not take it just then.
    TryAgain,
}

/// How the layer above answers a job.
#[derive(Clone, Copy)]
pub struct Answerer {
    pub answer: fn(Service, JobRequest) -> BoxFuture<'static, Answer>,
    /// The reply of a job that the service has failed, for the reason given.
    pub failure: fn(String) -> JobReply,
}

/// Work in hand outlives an outage.
async fn when_possible<T, F: Future<Output = sqlx::Result<T>>>(query: impl Fn() -> F) -> Result<T> {
    loop {
        match query().await {
            Err(cause) if is_outage(&cause) => tokio::time::sleep(BETWEEN_TRIES).await,
            outcome => return Ok(outcome?),
        }
    }
}

fn why_given_up(attempt: &Attempt) -> String {
    let mut reason = format!(
        "the job's worker was lost {} times while running it; it may need more memory than a worker has",
        attempt.restarts
    );
    if let Some(version) = attempt.written {
        reason += &format!(". It had stored version {version}");
    }
    reason
}

/// Ends when the part is no longer wanted: its job was cancelled, or another worker has done it.
async fn report_while_wanted(store: &Store, task: Task, progress: &Progress) {
    loop {
        tokio::time::sleep(BETWEEN_REPORTS).await;
        let is_wanted = store.report_progress(task, progress.done()).await;
        if matches!(is_wanted, Ok(false)) {
            return;
        }
    }
}

impl Service {
    /// Runs up to `slots` parts at a time, until the service is stopped.
    pub async fn work(&self, slots: usize, answerer: Answerer) -> Result<()> {
        let service = self.clone();
        let runner = Runner(Arc::new(move |task: Task| {
            let service = service.clone();
            let span = tracing::info_span!("job", job = %task.job, part = task.part);
            let running = async move {
                let outcome = service.see_through(task, answerer).await;
                outcome.map_err(|cause| cause.to_string())
            };
            running.instrument(span).boxed()
        }));
        while slots > 0 && !self.is_stopping() {
            let store = self.store()?;
            // Why it is not writable is logged elsewhere, and once.
            if store.check_writable().await.is_ok()
                && let Err(cause) = store.work(slots, runner.clone(), self.stopped()).await
            {
                tracing::warn!(%cause, "the worker lost the queue, and will start again");
            }
            drop(tokio::time::timeout(BETWEEN_TRIES, self.stopped()).await);
        }
        Ok(())
    }

    async fn see_through(&self, task: Task, answerer: Answerer) -> Result<()> {
        let out_of_time = self.stopped().then(|()| tokio::time::sleep(GRACE));
        tokio::select! {
            outcome = self.attempt(task, answerer) => outcome,
            () = out_of_time => Ok(self.store()?.hand_back(task).await?),
        }
    }

    async fn attempt(&self, task: Task, answerer: Answerer) -> Result<()> {
        let store = self.store()?;
        let Some(attempt) = when_possible(|| store.begin_attempt(task)).await? else {
            return Ok(());
        };
        if attempt.restarts > JOB_RESTARTS {
            let failure = (answerer.failure)(why_given_up(&attempt));
            return self.finish(task, failure).await;
        }
        tracing::info!(restarts = attempt.restarts, "job started");
        let assignment = Arc::new(Assignment {
            task,
            today: attempt.request.today,
            horizon: attempt.horizon,
            share: attempt.trades.map(|trades| trades.0),
            progress: Arc::default(),
        });
        let as_job = self.in_mode(Mode::Job(assignment.clone()));
        let answering = async {
            loop {
                match (answerer.answer)(as_job.clone(), attempt.request.clone()).await {
                    Answer::Reply(reply) => return self.finish(task, reply).await,
                    Answer::Nothing => return Ok(()),
                    Answer::TryAgain => tokio::time::sleep(BETWEEN_TRIES).await,
                }
            }
        };
        let unwanted = report_while_wanted(store, task, &assignment.progress);
        tokio::select! {
            biased;
            outcome = answering => outcome,
            () = unwanted => Ok::<_, ServiceError>(()),
        }
    }

    async fn finish(&self, task: Task, reply: JobReply) -> Result<()> {
        let store = self.store()?;
        let state = if reply.status < 400 {
            JobState::Succeeded
        } else {
            JobState::Failed
        };
        if when_possible(|| store.finish_job(task.job, state, &reply)).await? {
            self.metrics().count_job(state);
            tracing::info!(status = reply.status, "job finished");
        }
        Ok(())
    }
}
