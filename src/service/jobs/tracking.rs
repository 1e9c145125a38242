//! Reads, lists, cancels and deletes the jobs that a caller may see.

use crate::base::memory::Room;
use crate::service::Service;
use crate::service::caller::Caller;
use crate::service::error::{Result, ServiceError};
use crate::service::paging::{Page, Paging};
use crate::store::jobs::{JobReply, JobState, JobStatus, Visible};
use crate::store::keys::Role;

/// An admin sees every job, and any other key those made under its name.
fn visible(caller: &Caller) -> Visible<'_> {
    Visible(caller.name().filter(|_| caller.as_a(Role::Admin).is_none()))
}

impl Service {
    pub async fn job(&self, id: &str, caller: &Caller) -> Result<JobStatus> {
        let absent = || {
            ServiceError::NotFound(format!(
                "you have no job {id:?}; it may have expired or been deleted"
            ))
        };
        let id = id.parse().map_err(|_| absent())?;
        self.store()?
            .jobs(visible(caller), Some(id), i64::MAX, 1)
            .await?
            .pop()
            .ok_or_else(absent)
    }

    pub async fn list_jobs(&self, paging: &Paging, caller: &Caller) -> Result<Page<JobStatus>> {
        let before = paging.number()?.unwrap_or(i64::MAX);
        let items = self
            .store()?
            .jobs(visible(caller), None, before, paging.rows()?)
            .await?;
        paging.page(items, |last| last.serial.to_string())
    }

    pub async fn job_result(&self, id: &str, caller: &Caller) -> Result<JobReply> {
        let job = self.job(id, caller).await?;
        let why = if job.state == JobState::Cancelled {
            "was cancelled, so has none"
        } else {
            "has none yet"
        };
        let bytes = self.store()?.job_reply_bytes(job.id).await?;
        // The database's driver holds it too, in a buffer that may be twice as long.
        let _room = Room::for_work(
            3 * bytes,
            "reading the job's reply",
            "ask a process that has more",
        )?;
        let reply = self.store()?.job_reply(job.id).await?;
        reply.ok_or_else(|| ServiceError::Conflict(format!("there is no result: the job {why}")))
    }

    pub async fn cancel_job(&self, id: &str, caller: &Caller) -> Result<JobStatus> {
        let store = self.store()?;
        let before = self.job(id, caller).await?;
        if store.cancel_job(before.id).await? {
            self.metrics().count_job(JobState::Cancelled);
        }
        let after = self.job(id, caller).await?;
        if after.state != JobState::Cancelled {
            return Err(ServiceError::Conflict(
                "it is too late to cancel: the job has done its work".to_owned(),
            ));
        }
        Ok(after)
    }

    pub async fn delete_job(&self, id: &str, caller: &Caller) -> Result<()> {
        let job = self.job(id, caller).await?;
        if job.finished_at.is_none() {
            return Err(ServiceError::Conflict(
                "the job has not ended; cancel it, or wait for it".to_owned(),
            ));
        }
        if self.store()?.delete_job(job.id).await? {
            return Ok(());
        }
        // Another request may have deleted it first, which makes this a 404.
        self.job(id, caller).await?;
        Err(ServiceError::Conflict(
            "a job that was queued behind this one builds on its write; wait for that to end"
                .to_owned(),
        ))
    }
}
