//! Making, following and cancelling jobs.

use std::time::Duration;

use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::Service;
use super::access::Caller;
use super::error::{Result, ServiceError};
use super::paging::{Page, Paging};
use crate::base::limits::UNFINISHED_JOBS;
use crate::store::jobs::{JobReply, JobRequest, JobState, JobStatus, Visible};
use crate::store::keys::Role;

fn fingerprint(
    JobRequest {
        method,
        path,
        accept,
        body,
        ..
    }: &JobRequest,
) -> Vec<u8> {
    Sha256::new_with_prefix(format!("{method} {path} {accept:?}\n"))
        .chain_update(body)
        .finalize()
        .to_vec()
}

/// An admin sees every job, and any other key those made under its name.
fn visible(caller: &Caller) -> Visible<'_> {
    Visible(caller.name().filter(|_| caller.as_a(Role::Admin).is_none()))
}

impl Service {
    /// The job that this request made before under `key`.
    pub async fn earlier_job(
        &self,
        request: &JobRequest,
        key: Option<&str>,
    ) -> Result<Option<Uuid>> {
        let Some(key) = key else { return Ok(None) };
        match self
            .store()?
            .job_with_key(request.created_by.as_deref(), key)
            .await?
        {
            Some((id, sha256)) if sha256 != fingerprint(request) => {
                Err(ServiceError::Conflict(format!(
                    "this Idempotency-Key belongs to job {id}, whose request is different; use a new key"
                )))
            }
            found => Ok(found.map(|(id, _)| id)),
        }
    }

    /// Returns after the commit.
    pub async fn add_job(
        &self,
        request: &JobRequest,
        key: Option<&str>,
        kept_for: Duration,
    ) -> Result<Uuid> {
        if self.store()?.unfinished_jobs().await? >= UNFINISHED_JOBS {
            return Err(ServiceError::Busy("the job queue is full"));
        }
        match self
            .store()?
            .add_job(request, key, &fingerprint(request), kept_for)
            .await?
        {
            Some(id) => Ok(id),
            None => self
                .earlier_job(request, key)
                .await?
                .ok_or(ServiceError::Overtaken),
        }
    }

    pub async fn job(&self, id: &str, caller: &Caller) -> Result<JobStatus> {
        let absent =
            || ServiceError::NotFound(format!("you have no job {id:?}; it may have expired"));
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
        let reply = self.store()?.job_reply(job.id).await?;
        reply.ok_or_else(|| ServiceError::Conflict(format!("there is no result: the job {why}")))
    }

    pub async fn cancel_job(&self, id: &str, caller: &Caller) -> Result<JobStatus> {
        if self
            .store()?
            .cancel_job(self.job(id, caller).await?.id)
            .await?
        {
            self.metrics.count_job(JobState::Cancelled);
        }
        let too_late = || {
            ServiceError::Conflict("it is too late to cancel: the job has done its work".to_owned())
        };
        Some(self.job(id, caller).await?)
            .filter(|job| job.state == JobState::Cancelled)
            .ok_or_else(too_late)
    }
}
