//! Probes and metrics.

use std::sync::Arc;

use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use utoipa_axum::routes;

use super::Routes;
use super::problem::Outcome;
use crate::service::Service;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(check_health))
        .routes(routes!(check_readiness))
        .routes(routes!(get_metrics))
}

/// Whether the process is up
#[utoipa::path(get, path = "/healthz", tag = "operations", responses((status = 200, description = "It is.", body = String)))]
async fn check_health() -> &'static str {
    "ok\n"
}

/// Whether the database answers
#[utoipa::path(get, path = "/readyz", tag = "operations", responses((status = 200, description = "It does.", body = String)))]
async fn check_readiness(State(service): State<Arc<Service>>) -> Outcome<&'static str> {
    service.check_ready().await?;
    Ok("ok\n")
}

/// Prometheus metrics
#[utoipa::path(get, path = "/metrics", tag = "operations", responses((status = 200, description = "In the text format.", body = String)))]
async fn get_metrics(State(service): State<Arc<Service>>) -> Outcome<impl IntoResponse> {
    Ok((
        [(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)],
        service.render_metrics().await?,
    ))
}
