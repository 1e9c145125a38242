//! The ways in which one use case is run: for a waiting caller, at a terminal, or as a job.

use std::sync::Arc;

use chrono::NaiveDate;
use uuid::Uuid;

use super::Service;
use super::error::{Result, ServiceError};
use crate::base::budget::{Allowance, Budget};
use crate::base::error;
use crate::base::progress::Progress;
use crate::store::attempts::Share;
use crate::store::documents::{Entry, Written};
use crate::store::queue::Task;

/// The part of a job that is being run, and what the job pinned.
pub struct Assignment {
    pub task: Task,
    pub today: NaiveDate,
    pub horizon: i64,
    /// The trades to value; `None` for the whole request.
    pub share: Option<Share>,
    pub progress: Arc<Progress>,
}

#[derive(Clone, Default)]
pub enum Mode {
    #[default]
    Direct,
    Terminal(Arc<Progress>),
    /// Goes only as far as finding what is plainly wrong with a request, and stores nothing.
    Check,
    Job(Arc<Assignment>),
}

impl Service {
    pub fn in_mode(&self, mode: Mode) -> Self {
        Self {
            mode,
            ..self.clone()
        }
    }

    pub(super) fn assignment(&self) -> Option<&Assignment> {
        if let Mode::Job(assignment) = &self.mode {
            Some(assignment)
        } else {
            None
        }
    }

    pub(super) fn job_id(&self) -> Option<Uuid> {
        self.assignment().map(|job| job.task.job)
    }

    /// In UTC. For a job, the day on which it was made.
    #[expect(
        clippy::disallowed_methods,
        reason = "the one place that reads the calendar"
    )]
    pub fn today(&self) -> NaiveDate {
        self.assignment()
            .map_or_else(|| chrono::Utc::now().date_naive(), |job| job.today)
    }

    /// The last document that a bare name can mean.
    pub(super) fn horizon(&self) -> i64 {
        self.assignment().map_or(i64::MAX, |job| job.horizon)
    }

    /// Runs the main computation of a use case, as `ComputePool::run` does.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl Fn(&Budget) -> error::Result<T> + Send + Sync + 'static,
    ) -> Result<T> {
        let progress = match &self.mode {
            Mode::Direct => return self.pool.run(work).await,
            Mode::Check => {
                return self
                    .pool
                    .try_out(work)
                    .await
                    .and(Err(ServiceError::Deferred));
            }
            Mode::Terminal(progress) => progress,
            Mode::Job(job) => &job.progress,
        };
        self.pool
            .run_with(
                Allowance {
                    is_patient: true,
                    progress: Some(progress.clone()),
                },
                work,
            )
            .await
    }

    pub(super) async fn write(&self, entry: Entry<'_>) -> Result<Written> {
        if matches!(self.mode, Mode::Check) {
            return Err(ServiceError::Deferred);
        }
        self.store()?
            .put(entry, self.job_id())
            .await?
            .ok_or(ServiceError::Deferred)
    }
}
