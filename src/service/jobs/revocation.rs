//! Ends the jobs of keys that have been revoked.

use serde_json::json;

use crate::base::error::Fault;
use crate::service::Service;
use crate::service::error::Result;
use crate::store::jobs::{JobReply, JobState};

const FORBIDDEN: i32 = 403;
const REASON: &str = "the access key that queued the job has been revoked, so it stored nothing";

/// In the form in which any job keeps its problem.
fn refusal() -> JobReply {
    let problem =
        json!({"status": FORBIDDEN, "detail": REASON, "errors": [Fault::new("", REASON)]});
    JobReply {
        status: FORBIDDEN,
        content_type: "application/problem+json".to_owned(),
        reply: problem.to_string().into_bytes(),
    }
}

impl Service {
    /// Until this ends them, such jobs can neither start nor write.
    pub async fn fail_revoked_jobs(&self) -> Result<()> {
        let store = self.store()?;
        for job in store.revoked_jobs().await? {
            if store.fail_revoked_job(job, &refusal()).await? {
                self.metrics().count_job(JobState::Failed);
                tracing::info!(%job, "job stopped, since its key was revoked");
            }
        }
        Ok(())
    }
}
