//! The HTTP service: routes, their schema, and the errors of every layer.

mod access;
mod body;
mod book;
mod charts;
mod console;
mod counterparty;
mod deferral;
mod exposure_csv;
mod guard;
mod hedging;
mod jobs;
mod json;
mod market_data;
mod marks;
mod modelling;
mod observe;
mod openapi;
mod operations;
mod polls;
pub mod problem;
mod reply;
mod server;
mod uploads;
pub mod validation;
mod valuation;

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::HeaderValue;
use axum::middleware::{from_fn_with_state, map_request, map_request_with_state};
use serde_json::Value;
use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;
use utoipa_swagger_ui::{Config, SwaggerUi};

pub use self::deferral::ANSWERER;
pub use self::reply::to_json;
pub use self::server::serve;
use crate::service::Service;

type Routes = OpenApiRouter<Arc<Service>>;

fn routes() -> Routes {
    OpenApiRouter::with_openapi(openapi::Root::openapi())
        .merge(valuation::routes())
        .merge(counterparty::routes())
        .merge(modelling::routes())
        .merge(market_data::routes())
        .merge(uploads::routes())
        .merge(book::routes())
        .merge(marks::routes())
        .merge(hedging::routes())
        .merge(polls::routes())
        .merge(charts::routes())
        .merge(jobs::routes())
        .merge(access::routes())
        .merge(operations::routes())
}

/// The OpenAPI document that is served, committed, and validated against.
pub static SCHEMA: LazyLock<Value> = LazyLock::new(|| openapi::finish(routes().get_openapi()));

#[derive(Debug, Clone, Default)]
pub struct Settings {
    /// Of the pages that browsers may call from.
    pub origins: Vec<HeaderValue>,
    /// How long a job is kept once it has ended.
    pub job_retention: Duration,
}

pub fn router(service: Arc<Service>, settings: &Settings) -> Router {
    with_layers(routes().into(), service, settings)
}

/// All that a worker serves.
pub fn probes(service: Arc<Service>) -> Router {
    Router::from(operations::routes())
        .layer(from_fn_with_state(service.clone(), observe::observe))
        .with_state(service)
}

fn with_layers(routes: Router<Arc<Service>>, service: Arc<Service>, settings: &Settings) -> Router {
    let origins = settings.origins.as_slice();
    // Without a validator, Swagger UI asks nothing of the network.
    let docs = SwaggerUi::new("/docs")
        .external_url_unchecked("/openapi.json", SCHEMA.clone())
        .config(Config::default().validator_url("none"));
    let guarded = routes
        .route_layer(from_fn_with_state(
            (service.clone(), settings.job_retention),
            deferral::defer,
        ))
        .route_layer(map_request(guard::known_parameters))
        .merge(docs)
        .merge(console::routes())
        // `body::read` has the limit.
        .layer(DefaultBodyLimit::disable())
        .layer(map_request_with_state(
            (service.clone(), Arc::from(origins)),
            access::admit,
        ));
    (if origins.is_empty() {
        guarded
    } else {
        guarded.layer(access::cors(origins))
    })
    .layer(from_fn_with_state(service.clone(), observe::observe))
    .with_state(service)
}

#[cfg(test)]
mod tests;
