//! The outermost layer: request ids, logs, HTTP metrics, a problem document for every error, and compression.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderValue, header};
use axum::middleware::Next;
use axum::response::Response;
use tracing::Instrument;

use super::compression;
use crate::api::headers::REQUEST_ID;
use crate::api::problem::Problem;
use crate::service::Service;

/// Any other is counted as "other", so that a caller cannot make new series.
const METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "DELETE", "PATCH", "OPTIONS"];

/// The caller's own id if it is a plain token, so that one id can follow a request through several systems.
fn request_id(request: &Request) -> String {
    let plain = |id: &&str| {
        (1..=64).contains(&id.len())
            && id
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
    };
    let given = request
        .headers()
        .get(REQUEST_ID)
        .and_then(|value| value.to_str().ok())
        .filter(plain);
    given.map_or_else(|| uuid::Uuid::new_v4().to_string(), str::to_owned)
}

pub async fn observe(
    State(service): State<Arc<Service>>,
    request: Request,
    next: Next,
) -> Response {
    let began = Instant::now();
    let id = request_id(&request);
    let route = request
        .extensions()
        .get::<MatchedPath>()
        .map_or("unmatched", MatchedPath::as_str)
        .to_owned();
    let method = METHODS
        .into_iter()
        .find(|name| *name == request.method())
        .unwrap_or("other");
    let accepts_gzip = compression::accepts_gzip(request.headers());
    let span = tracing::debug_span!("request", request_id = id);
    let mut response = next.run(request).instrument(span).await;
    let status = response.status();
    let mut cause = None;
    if let Some(problem) = Problem::take_from(&mut response).await {
        cause.clone_from(&problem.cause);
        problem.render(&id, &mut response);
    }
    if let Ok(value) = HeaderValue::from_str(&id) {
        response.headers_mut().insert(REQUEST_ID, value);
    }
    response.headers_mut().insert(
        header::X_CONTENT_TYPE_OPTIONS,
        HeaderValue::from_static("nosniff"),
    );
    if compression::mark_if_compressible(&mut response) && accepts_gzip {
        // Boxed, so that other requests do not carry the room that this needs.
        Box::pin(compression::compress(&mut response)).await;
    }
    let seconds = began.elapsed().as_secs_f64();
    service
        .metrics()
        .count_request(&route, method, status.as_str(), seconds);
    let status = status.as_u16();
    match cause {
        Some(cause) => {
            tracing::error!(
                request_id = id,
                method,
                route,
                status,
                seconds,
                cause = &*cause,
                "request failed"
            )
        }
        None if route.starts_with("/v1") || status >= 400 => {
            tracing::info!(request_id = id, method, route, status, seconds, "request")
        }
        None => tracing::debug!(request_id = id, method, route, status, seconds, "request"),
    }
    response
}
