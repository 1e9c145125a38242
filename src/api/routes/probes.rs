//! Probes and metrics.

use std::sync::Arc;

use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;

use crate::api::access::NO_KEY;
use crate::api::problem::Outcome;
use crate::api::route::{Route, route};
use crate::service::Service;

pub fn routes() -> Vec<Route> {
    vec![
        route!(check_health, NO_KEY, NeverJob),
        route!(check_readiness, NO_KEY, NeverJob),
        route!(get_metrics, NO_KEY, NeverJob),
    ]
}

/// Whether the process is up
#[utoipa::path(get, path = "/healthz", tag = "operations", responses((status = 200, description = "It is.", body = String)))]
async fn check_health() -> &'static str {
    "ok\n"
}

/// Whether the database answers, and would take a write
#[utoipa::path(get, path = "/readyz", tag = "operations", responses((status = 200, description = "It does.", body = String)))]
async fn check_readiness(State(service): State<Arc<Service>>) -> Outcome<&'static str> {
    service.check_ready().await?;
    Ok("ok\n")
}

/// Prometheus metrics
#[utoipa::path(get, path = "/metrics", tag = "operations", responses((status = 200, description = "In the text format.", body = String)))]
async fn get_metrics(State(service): State<Arc<Service>>) -> Outcome<impl IntoResponse> {
    let metrics = service.render_metrics().await?;
    Ok(([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], metrics))
}
