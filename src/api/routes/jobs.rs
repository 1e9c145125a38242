//! Routes that follow, cancel and delete jobs.

use std::sync::Arc;
use std::time::Duration;

use axum::Extension;
use axum::extract::{Path, State};
use axum::http::{StatusCode, header};
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::{IntoParams, ToSchema};

use crate::api::access::READERS;
use crate::api::extract::Parameters;
use crate::api::problem::{Failure, Outcome, Problem};
use crate::api::reply;
use crate::api::route::{Route, route};
use crate::service::Service;
use crate::service::caller::Caller;
use crate::service::error::ServiceError;
use crate::service::paging::{Page, Paging};
use crate::store::jobs::{JobReply, JobState, JobStatus};

const BETWEEN_LOOKS: Duration = Duration::from_millis(250);

pub fn routes() -> Vec<Route> {
    vec![
        route!(list_jobs, READERS, NeverJob),
        route!(get_job, READERS, NeverJob),
        route!(get_job_result, READERS, NeverJob),
        route!(follow_job, READERS, NeverJob),
        route!(cancel_job, READERS, NeverJob),
        route!(delete_job, READERS, NeverJob),
    ]
}

/// A request that is being answered in the background.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct Job {
    #[serde(flatten)]
    status: JobStatus,
    /// Once it has succeeded, where its result is.
    result_url: Option<String>,
    /// Once it has failed, why.
    error: Option<Failure>,
}

impl From<JobStatus> for Job {
    fn from(status: JobStatus) -> Self {
        let has_succeeded = status.state == JobState::Succeeded;
        let result_url = has_succeeded.then(|| format!("/v1/jobs/{}/result", status.id));
        let error = status
            .problem
            .as_deref()
            .and_then(|stored| serde_json::from_slice(stored).ok());
        Self {
            status,
            result_url,
            error,
        }
    }
}

/// Follows one job for one caller.
struct Follower {
    service: Arc<Service>,
    caller: Caller,
    last: JobStatus,
}

impl Follower {
    /// `None` once the job has ended or gone. An outage is waited out.
    async fn next_change(mut self) -> Option<(JobStatus, Self)> {
        while self.last.finished_at.is_none() {
            tokio::time::sleep(BETWEEN_LOOKS).await;
            match self
                .service
                .job(&self.last.id.to_string(), &self.caller)
                .await
            {
                Ok(job) if job != self.last => {
                    self.last = job.clone();
                    return Some((job, self));
                }
                Ok(_) | Err(ServiceError::Database(_)) => {}
                Err(_) => break,
            }
        }
        None
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct JobId {
    /// From the 202 that made the job.
    #[param(format = Uuid, example = "0b0f6a52-6d1c-4c5e-9d0e-3f6f1c9a7e21")]
    id: String,
}

/// List your jobs, or as an admin all jobs
#[utoipa::path(get, path = "/v1/jobs", tag = "jobs", params(Paging),
    responses((status = 200, description = "One page, newest first.", body = Page<Job>)))]
async fn list_jobs(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Parameters(paging): Parameters<Paging>,
) -> Outcome<Response> {
    let Page { items, next_cursor } = service.list_jobs(&paging, &caller).await?;
    let items = items.into_iter().map(Job::from).collect();
    reply::small(StatusCode::OK, &Page { items, next_cursor })
}

/// Get a job's state and progress
#[utoipa::path(get, path = "/v1/jobs/{id}", tag = "jobs", params(JobId),
    responses((status = 200, description = "The job.", body = Job)))]
async fn get_job(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Path(path): Path<JobId>,
) -> Outcome<Response> {
    let status = service.job(&path.id, &caller).await?;
    reply::small(StatusCode::OK, &Job::from(status))
}

/// Get a job's result
///
/// The status and body are those that its route would have given, so a job that has failed gives its problem.
/// One that has not ended, or was cancelled, gives 409.
#[utoipa::path(get, path = "/v1/jobs/{id}/result", tag = "jobs", params(JobId), responses(
    (status = 200, description = "The reply of the job's route.", content((Object = "application/json"), (String = "text/csv"))),
    (status = 201, description = "The same, from a job that stored a new version.", body = Object)))]
async fn get_job_result(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Path(path): Path<JobId>,
) -> Outcome<Response> {
    let JobReply {
        status,
        content_type,
        reply,
    } = service.job_result(&path.id, &caller).await?;
    let status = StatusCode::from_u16(status as u16).map_err(ServiceError::internal)?;
    if !status.is_success() {
        let failure = serde_json::from_slice(&reply).map_err(ServiceError::internal)?;
        return Err(Problem::again(status, failure));
    }
    Ok((status, [(header::CONTENT_TYPE, content_type)], reply).into_response())
}

/// Follow a job as server-sent events
#[utoipa::path(get, path = "/v1/jobs/{id}/events", tag = "jobs", params(JobId), responses((status = 200,
    description = "The job, as the JSON of an unnamed event: now, and at each change. The stream closes when the job ends, or the service stops.",
    content_type = "text/event-stream")))]
async fn follow_job(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Path(path): Path<JobId>,
) -> Outcome<Response> {
    let first = service.job(&path.id, &caller).await?;
    let stopped = service.stopped();
    let follower = Follower {
        service,
        caller,
        last: first.clone(),
    };
    let changes = stream::unfold(follower, Follower::next_change);
    let events = stream::iter([first])
        .chain(changes.take_until(stopped))
        .map(|job| Event::default().json_data(Job::from(job)));
    let events = Sse::new(events).keep_alive(KeepAlive::default());
    // The header keeps nginx from holding events back.
    Ok(([("x-accel-buffering", "no")], events).into_response())
}

/// Cancel a job
///
/// Its worker stops within a second, and it stores nothing. One that has ended, or has stored a version, gives 409.
#[utoipa::path(post, path = "/v1/jobs/{id}/cancel", tag = "jobs", params(JobId),
    responses((status = 200, description = "The job, cancelled now or before.", body = Job)))]
async fn cancel_job(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Path(path): Path<JobId>,
) -> Outcome<Response> {
    let status = service.cancel_job(&path.id, &caller).await?;
    reply::small(StatusCode::OK, &Job::from(status))
}

/// Delete a job, with its result and its idempotency key
///
/// What it stored stays. One that has not ended gives 409, as does one whose write a waiting job builds on.
#[utoipa::path(delete, path = "/v1/jobs/{id}", tag = "jobs", params(JobId),
    responses((status = 204, description = "It is deleted.")))]
async fn delete_job(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Path(path): Path<JobId>,
) -> Outcome<StatusCode> {
    service.delete_job(&path.id, &caller).await?;
    Ok(StatusCode::NO_CONTENT)
}
