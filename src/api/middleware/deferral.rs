//! Turns a request with `Prefer: respond-async` into a job, where its route has declared that it can be one.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use uuid::Uuid;

use crate::api::extract::body;
use crate::api::headers::{
    IDEMPOTENCY_KEY, PREFERENCE_APPLIED, RESPOND_ASYNC, accepts_csv, precondition, prefers_async,
};
use crate::api::job_replay::replay;
use crate::api::problem::Outcome;
use crate::api::routes::jobs::Job;
use crate::api::{catalogue, reply};
use crate::base::error::ensure;
use crate::base::memory::Room;
use crate::service::Service;
use crate::service::caller::Caller;
use crate::service::error::ServiceError;
use crate::service::runtime::Mode;
use crate::store::jobs::JobRequest;

#[derive(Clone)]
pub struct Jobs {
    pub service: Arc<Service>,
    /// How long a job is kept once it has ended.
    pub retention: Duration,
}

fn idempotency_key(headers: &HeaderMap) -> Outcome<Option<&str>> {
    let keys: Vec<_> = headers
        .get_all(IDEMPOTENCY_KEY)
        .into_iter()
        .map(|key| key.to_str().unwrap_or_default())
        .collect();
    ensure!(
        keys.len() <= 1 && keys.iter().all(|key| (1..=200).contains(&key.len())),
        "",
        "give one Idempotency-Key, of 1 to 200 ASCII characters"
    );
    Ok(keys.first().copied())
}

impl Jobs {
    async fn submit(&self, request: Request) -> Outcome<Response> {
        let (head, content) = request.into_parts();
        let caller: Caller = head.extensions.get().cloned().unwrap_or_default();
        let content = body::read(&head, content).await?;
        // A copy for the job, one for its check, and two in the database's driver.
        let _room = Room::for_input(4 * content.len(), "storing the job")?;
        let path = head.uri.path_and_query().map(ToString::to_string);
        let request = JobRequest {
            method: head.method.to_string(),
            path: path.unwrap_or_default(),
            accept: accepts_csv(&head.headers).then(|| "text/csv".to_owned()),
            precondition: precondition(&head.headers)?,
            body: content.to_vec(),
            created_by: caller.name().map(str::to_owned),
            role: caller.role(),
            key_id: caller.key_id(),
            today: self.service.today(),
        };
        let id = self
            .find_or_add(&request, idempotency_key(&head.headers)?)
            .await?;
        let job = Job::from(self.service.job(&id.to_string(), &caller).await?);
        let location =
            HeaderValue::try_from(format!("/v1/jobs/{id}")).map_err(ServiceError::internal)?;
        let mut response = reply::small(StatusCode::ACCEPTED, &job)?;
        let headers = response.headers_mut();
        headers.insert(header::LOCATION, location);
        headers.insert(PREFERENCE_APPLIED, HeaderValue::from_static(RESPOND_ASYNC));
        Ok(response)
    }

    async fn find_or_add(&self, request: &JobRequest, key: Option<&str>) -> Outcome<Uuid> {
        if let Some(id) = self.service.earlier_job(request, key).await? {
            return Ok(id);
        }
        // What is plainly wrong is refused now, and not left for the caller to find in a failed job.
        let checked = replay(self.service.in_mode(Mode::Check), request.clone()).await;
        match checked.err() {
            Some(problem) if problem.status() != StatusCode::ACCEPTED => Err(problem),
            _ => Ok(self.service.add_job(request, key, self.retention).await?),
        }
    }
}

pub async fn defer(
    State(jobs): State<Jobs>,
    route: MatchedPath,
    request: Request,
    next: Next,
) -> Response {
    let is_job = prefers_async(request.headers())
        && catalogue::declarations().can_be_job(request.method().as_str(), route.as_str());
    if is_job {
        // Boxed, so that other requests do not carry the room that this needs.
        Box::pin(jobs.submit(request)).await.into_response()
    } else {
        next.run(request).await
    }
}
