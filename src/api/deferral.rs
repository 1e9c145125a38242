//! Turns a request with `Prefer: respond-async` into a job. A worker later sends it through the same route.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures_util::FutureExt;
use serde_json::{Value, json};
use tower::ServiceExt;

use super::jobs::Job;
use super::problem::{Outcome, PROBLEM_JSON, Problem};
use super::{access, body, reply};
use crate::base::error::ensure;
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::error::ServiceError;
use crate::service::mode::Mode;
use crate::service::worker::{Answer, Answerer};
use crate::store::jobs::{JobReply, JobRequest};

pub const PREFER: &str = "prefer";
pub const IDEMPOTENCY_KEY: &str = "idempotency-key";
pub const PREFERENCE_APPLIED: &str = "preference-applied";
const RESPOND_ASYNC: &str = "respond-async";

pub const ANSWERER: Answerer = Answerer {
    answer: |service, request| answer(service, request).boxed(),
    failure: |reason| failure(&Problem::new(StatusCode::INTERNAL_SERVER_ERROR, reason)),
};

/// Whether a route computes, and so can be a job.
pub fn computes(method: &str, route: &str) -> bool {
    match method.to_uppercase().as_str() {
        "POST" => {
            route.starts_with("/v1")
                && !["/v1/jobs", "/v1/charts"]
                    .iter()
                    .any(|start| route.starts_with(start))
                && !access::STORING_POSTS.contains(&route)
        }
        "PUT" => ["/v1/trades/{name}", "/v1/netting-sets/{name}/marks/{date}"].contains(&route),
        "GET" => route.ends_with("/explanation") || route.ends_with("/discount-factors"),
        _ => false,
    }
}

/// Adds the headers and the 202 to the schema of a route that computes.
pub fn describe(operation: &mut Value) {
    let headers = [
        json!({"name": "Prefer", "in": "header", "required": false, "schema": {"type": "string"}, "example": RESPOND_ASYNC,
            "description": "`respond-async` makes the request a job, which may do 100 times the work."}),
        json!({"name": "Idempotency-Key", "in": "header", "required": false, "example": "eod-2026-12-18",
            "schema": {"type": "string", "pattern": "^[!-~][ -~]{0,199}$"},
            "description": "With `respond-async`, a repeat of the request under this key gives the same job."}),
    ];
    let others = operation["parameters"]
        .as_array()
        .cloned()
        .unwrap_or_default();
    operation["parameters"] = others.into_iter().chain(headers).collect();
    operation["responses"]["202"] = json!({
        "description": "With `Prefer: respond-async`: the job, committed.",
        "headers": {"Location": {"description": "The job's path.", "schema": {"type": "string"}}},
        "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Job"}}}
    });
}

/// RFC 7240: a list of preferences, each with any parameters, in any case, over any number of headers.
fn prefers_async(headers: &HeaderMap) -> bool {
    let lists = headers
        .get_all(PREFER)
        .into_iter()
        .filter_map(|value| value.to_str().ok());
    let mut names = lists
        .flat_map(|list| list.split(','))
        .filter_map(|preference| preference.split([';', '=']).next());
    names.any(|name| name.trim().eq_ignore_ascii_case(RESPOND_ASYNC))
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

/// Sends a job's request to its route. Access was checked when the job was made.
async fn replay(service: Service, request: JobRequest) -> Outcome<Response> {
    static ROUTES: LazyLock<Router<Arc<Service>>> = LazyLock::new(|| super::routes().into());
    let caller = Caller::of(request.created_by.zip(request.role));
    let head = Request::builder()
        .method(request.method.as_str())
        .uri(request.path)
        .extension(caller);
    let head = request
        .accept
        .into_iter()
        .fold(head, |head, accept| head.header(header::ACCEPT, accept));
    let request = head
        .body(axum::body::Body::from(request.body))
        .map_err(ServiceError::internal)?;
    let Ok(mut response) = ROUTES
        .clone()
        .with_state(Arc::new(service))
        .oneshot(request)
        .await;
    Problem::take_from(&mut response)
        .await
        .map_or(Ok(response), Err)
}

fn failure(problem: &Problem) -> JobReply {
    let reply = json!(problem.failure()).to_string().into_bytes();
    JobReply {
        status: problem.status().as_u16().into(),
        content_type: PROBLEM_JSON.to_owned(),
        reply,
    }
}

async fn answer(service: Service, request: JobRequest) -> Answer {
    let replied = async {
        let (head, body) = replay(service, request).await?.into_parts();
        let content_type = head
            .headers
            .get(header::CONTENT_TYPE)
            .and_then(|value| value.to_str().ok());
        Ok::<_, Problem>(JobReply {
            status: head.status.as_u16().into(),
            content_type: content_type.unwrap_or_default().to_owned(),
            reply: axum::body::to_bytes(body, usize::MAX)
                .await
                .map_err(ServiceError::internal)?
                .into(),
        })
    };
    match replied.await {
        Ok(reply) => Answer::Reply(reply),
        Err(problem) if problem.status() == StatusCode::ACCEPTED => Answer::Nothing,
        Err(problem) if problem.status() == StatusCode::SERVICE_UNAVAILABLE => Answer::TryAgain,
        Err(problem) => {
            problem
                .cause
                .iter()
                .for_each(|cause| tracing::error!(cause = &**cause, "job failed"));
            Answer::Reply(failure(&problem))
        }
    }
}

async fn submit(service: &Service, request: Request, kept_for: Duration) -> Outcome<Response> {
    let (head, content) = request.into_parts();
    let (caller, content) = (
        head.extensions.get().cloned().unwrap_or(Caller::default()),
        body::read(&head, content).await?,
    );
    let request = JobRequest {
        method: head.method.to_string(),
        path: head
            .uri
            .path_and_query()
            .map(ToString::to_string)
            .unwrap_or_default(),
        accept: super::counterparty::accepts_csv(&head.headers).then(|| "text/csv".to_owned()),
        body: content.to_vec(),
        created_by: caller.name().map(str::to_owned),
        role: caller.role(),
        today: service.today(),
    };
    let key = idempotency_key(&head.headers)?;
    let id = match service.earlier_job(&request, key).await? {
        Some(id) => id,
        None => match replay(service.in_mode(Mode::Check), request.clone()).await {
            Err(problem) if problem.status() != StatusCode::ACCEPTED => return Err(problem),
            _ => service.add_job(&request, key, kept_for).await?,
        },
    };
    let job = Job::from(service.job(&id.to_string(), &caller).await?);
    let location =
        HeaderValue::try_from(format!("/v1/jobs/{id}")).map_err(ServiceError::internal)?;
    let mut response = reply::small(StatusCode::ACCEPTED, &job)?;
    response.headers_mut().insert(header::LOCATION, location);
    response
        .headers_mut()
        .insert(PREFERENCE_APPLIED, HeaderValue::from_static(RESPOND_ASYNC));
    Ok(response)
}

/// `kept_for` is how long a job is kept once it has ended.
pub async fn defer(
    State((service, kept_for)): State<(Arc<Service>, Duration)>,
    route: MatchedPath,
    request: Request,
    next: Next,
) -> Response {
    if prefers_async(request.headers()) && computes(request.method().as_str(), route.as_str()) {
        submit(&service, request, kept_for).await.into_response()
    } else {
        next.run(request).await
    }
}
