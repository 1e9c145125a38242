//! The routes inside their middleware.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::HeaderValue;
use axum::middleware::{from_fn_with_state, map_request, map_request_with_state};
use utoipa_axum::router::OpenApiRouter;
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::middleware::admission::{self, Admission};
use super::middleware::deferral::{self, Jobs};
use super::middleware::{cors, observe, query};
use super::state::Api;
use super::{catalogue, console, routes};
use crate::service::Service;

#[derive(Debug, Clone, Default)]
pub struct Settings {
    /// Of the pages that browsers may call from.
    pub origins: Vec<HeaderValue>,
    /// How long a job is kept once it has ended.
    pub job_retention: Duration,
}

pub fn router(service: Arc<Service>, settings: &Settings) -> Router {
    with_layers(catalogue::bare_router(), service, settings)
}

/// All that a worker serves.
pub fn probes(service: Arc<Service>) -> Router {
    let mut probes = OpenApiRouter::new();
    for route in routes::probes::routes() {
        probes = route.add_to(probes);
    }
    observed(probes.into(), service)
}

/// A request meets the layers in the opposite order to that in which they are added.
pub(super) fn with_layers(
    routes: Router<Api>,
    service: Arc<Service>,
    settings: &Settings,
) -> Router {
    let origins = settings.origins.as_slice();
    let jobs = Jobs {
        service: service.clone(),
        retention: settings.job_retention,
    };
    let admission = Admission {
        service: service.clone(),
        origins: origins.into(),
    };
    // Without a validator, Swagger UI asks nothing of the network.
    let docs = SwaggerUi::new("/docs")
        .external_url_unchecked("/openapi.json", catalogue::schema().published())
        .config(Config::default().validator_url("none"));
    let mut router = routes
        .route_layer(from_fn_with_state(jobs, deferral::defer))
        .route_layer(map_request(query::known_parameters))
        .merge(docs)
        .merge(console::routes())
        // `body::read` has the limit.
        .layer(DefaultBodyLimit::disable())
        .layer(map_request_with_state(admission, admission::admit));
    if !origins.is_empty() {
        router = router.layer(cors::allowing(origins));
    }
    observed(router, service)
}

fn observed(router: Router<Api>, service: Arc<Service>) -> Router {
    router
        .layer(from_fn_with_state(service.clone(), observe::observe))
        .with_state(catalogue::state(service))
}
