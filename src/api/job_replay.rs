//! Answers a job by sending its stored request through the route that it was made for.

use std::sync::Arc;

use axum::body::{Body, to_bytes};
use axum::extract::Request;
use axum::http::{StatusCode, header};
use axum::response::Response;
use futures_util::FutureExt;
use serde_json::json;
use tower::ServiceExt;

use super::catalogue;
use super::problem::{Outcome, PROBLEM_JSON, Problem};
use crate::base::memory::{Room, Tenant};
use crate::service::Service;
use crate::service::caller::Caller;
use crate::service::error::ServiceError;
use crate::service::jobs::{Answer, Answerer};
use crate::store::jobs::{JobReply, JobRequest};

pub const ANSWERER: Answerer = Answerer {
    answer: |service, request| answer(service, request).boxed(),
    failure: |reason| failure(&Problem::new(StatusCode::INTERNAL_SERVER_ERROR, reason)),
};

/// Passes no middleware: access was checked when the job was made.
pub async fn replay(service: Service, job: JobRequest) -> Outcome<Response> {
    let caller = match job.created_by.zip(job.role) {
        Some((name, role)) => Caller::with_key(name, role),
        None => Caller::default(),
    };
    let mut head = Request::builder()
        .method(job.method.as_str())
        .uri(job.path)
        .extension(job.precondition)
        .extension(caller);
    if let Some(accept) = job.accept {
        head = head.header(header::ACCEPT, accept);
    }
    let request = head
        .body(Body::from(job.body))
        .map_err(ServiceError::internal)?;
    let router = catalogue::bare_router().with_state(catalogue::state(Arc::new(service)));
    let Ok(mut response) = router.oneshot(request).await;
    match Problem::take_from(&mut response).await {
        Some(problem) => Err(problem),
        None => Ok(response),
    }
}

fn failure(problem: &Problem) -> JobReply {
    let reply = json!(problem.failure()).to_string().into_bytes();
    JobReply {
        status: problem.status().as_u16().into(),
        content_type: PROBLEM_JSON.to_owned(),
        reply,
    }
}

async fn reply_to(service: Service, request: JobRequest) -> Outcome<JobReply> {
    let (head, body) = replay(service, request).await?.into_parts();
    let content_type = head
        .headers
        .get(header::CONTENT_TYPE)
        .and_then(|value| value.to_str().ok());
    let body = to_bytes(body, usize::MAX)
        .await
        .map_err(ServiceError::internal)?;
    let what = "storing the job's reply";
    let remedy = "ask for fewer trades, cash flows or sample paths";
    let copying = Room::for_work(body.len(), what, remedy)?;
    let reply: Vec<u8> = body.into();
    drop(copying);
    // The database's driver copies it twice more.
    drop(Tenant::new().room(2 * reply.len(), what, remedy)?);
    Ok(JobReply {
        status: head.status.as_u16().into(),
        content_type: content_type.unwrap_or_default().to_owned(),
        reply,
    })
}

async fn answer(service: Service, request: JobRequest) -> Answer {
    match reply_to(service, request).await {
        Ok(reply) => Answer::Reply(reply),
        Err(problem) if problem.status() == StatusCode::ACCEPTED => Answer::Nothing,
        Err(problem) if problem.status() == StatusCode::SERVICE_UNAVAILABLE => Answer::TryAgain,
        Err(problem) => {
            if let Some(cause) = &problem.cause {
                tracing::error!(cause = &**cause, "job failed");
            }
            Answer::Reply(failure(&problem))
        }
    }
}
