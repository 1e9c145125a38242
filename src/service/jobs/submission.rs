//! Makes a job, once for each idempotency key.

use std::time::Duration;

use sha2::{Digest, Sha256};
use uuid::Uuid;

use crate::base::limits::UNFINISHED_JOBS;
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::store::jobs::JobRequest;

fn fingerprint(request: &JobRequest) -> Vec<u8> {
    let JobRequest {
        method,
        path,
        accept,
        precondition,
        body,
        ..
    } = request;
    let mut head = format!("{method} {path} {accept:?}");
    // Only where there is one, so that the keys of earlier releases' jobs still match.
    if precondition.is_given() {
        head += &format!(" {:?} {}", precondition.if_match, precondition.if_absent);
    }
    Sha256::new_with_prefix(head + "\n")
        .chain_update(body)
        .finalize()
        .to_vec()
}

impl Service {
    /// The job that this request made before under `key`.
    pub async fn earlier_job(
        &self,
        request: &JobRequest,
        key: Option<&str>,
    ) -> Result<Option<Uuid>> {
        let Some(key) = key else { return Ok(None) };
        let owner = request.created_by.as_deref();
        let Some(earlier) = self.store()?.job_with_key(owner, key).await? else {
            return Ok(None);
        };
        let id = earlier.id;
        if earlier.sha256 != fingerprint(request) {
            return Err(ServiceError::Conflict(format!(
                "this Idempotency-Key belongs to job {id}, whose request is different; use a new key"
            )));
        }
        Ok(Some(id))
    }

    /// Returns after the commit.
    pub async fn add_job(
        &self,
        request: &JobRequest,
        key: Option<&str>,
        kept_for: Duration,
    ) -> Result<Uuid> {
        let store = self.store()?;
        if store.unfinished_jobs().await? >= UNFINISHED_JOBS {
            return Err(ServiceError::Busy("the job queue is full"));
        }
        if let Some(id) = store
            .add_job(request, key, &fingerprint(request), kept_for)
            .await?
        {
            return Ok(id);
        }
        // Another request has just taken the key.
        self.earlier_job(request, key)
            .await?
            .ok_or(ServiceError::Overtaken)
    }
}
