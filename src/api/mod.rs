//! The HTTP service: routes, their schema, and the errors of every layer.

mod body;
mod counterparty;
mod exposure_csv;
mod guard;
mod json;
mod market_data;
mod modelling;
mod observe;
mod openapi;
mod operations;
pub mod problem;
mod reply;
mod uploads;
pub mod validation;
mod valuation;

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::middleware::{from_fn_with_state, map_request};
use axum::response::Redirect;
use axum::routing::get;
use serde_json::Value;
use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;
use utoipa_swagger_ui::{Config, SwaggerUi};

pub use self::reply::to_json;
use crate::service::Service;

type Routes = OpenApiRouter<Arc<Service>>;

fn routes() -> Routes {
    OpenApiRouter::with_openapi(openapi::Root::openapi())
        .merge(valuation::routes())
        .merge(counterparty::routes())
        .merge(modelling::routes())
        .merge(market_data::routes())
        .merge(uploads::routes())
        .merge(operations::routes())
}

/// The OpenAPI document that is served, committed, and validated against.
pub static SCHEMA: LazyLock<Value> = LazyLock::new(|| openapi::finish(routes().get_openapi()));

pub fn router(service: Arc<Service>) -> Router {
    with_layers(routes().into(), service)
}

fn with_layers(routes: Router<Arc<Service>>, service: Arc<Service>) -> Router {
    // Without a validator, Swagger UI asks nothing of the network.
    let docs = SwaggerUi::new("/docs")
        .external_url_unchecked("/openapi.json", SCHEMA.clone())
        .config(Config::default().validator_url("none"));
    routes
        .route_layer(map_request(guard::known_parameters))
        .merge(docs)
        .route("/", get(Redirect::temporary("/docs/")))
        // `body::read` has the limit.
        .layer(DefaultBodyLimit::disable())
        .layer(map_request(guard::local_callers))
        .layer(from_fn_with_state(service.clone(), observe::observe))
        .with_state(service)
}

#[cfg(test)]
mod tests;
