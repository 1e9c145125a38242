//! Every route, gathered once into a router, a schema and a table of access.

use std::sync::{Arc, LazyLock};

use axum::Router;
use utoipa_axum::router::OpenApiRouter;

use super::access::Declarations;
use super::route::Route;
use super::routes;
use super::schema::{Schema, openapi};
use super::state::Api;
use crate::service::Service;

struct Catalogue {
    router: Router<Api>,
    schema: Schema,
    declarations: Declarations,
}

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    // Where two files share a path, this is the order of its Allow header.
    let files = [
        routes::valuation::routes(),
        routes::counterparty::routes(),
        routes::modelling::routes(),
        routes::documents::routes(),
        routes::uploads::routes(),
        routes::pensions::uploads::routes(),
        routes::pensions::deaths::routes(),
        routes::pensions::statements::routes(),
        routes::book::routes(),
        routes::marks::routes(),
        routes::hedging::routes(),
        routes::polls::routes(),
        routes::charts::routes(),
        routes::exports::routes(),
        routes::jobs::routes(),
        routes::keys::routes(),
        routes::probes::routes(),
    ];
    let mut declarations = Declarations::default();
    let mut described = OpenApiRouter::with_openapi(openapi::root());
    let listed = files.into_iter().flatten();
    for route in listed.flat_map(Route::with_file_routes) {
        route.declare_in(&mut declarations);
        described = route.add_to(described);
    }
    let (router, derived) = described.split_for_parts();
    let schema = Schema::new(openapi::finish(&derived, &declarations));
    Catalogue {
        router,
        schema,
        declarations,
    }
});

/// Without any middleware.
pub fn bare_router() -> Router<Api> {
    CATALOGUE.router.clone()
}

pub fn schema() -> &'static Schema {
    &CATALOGUE.schema
}

pub fn declarations() -> &'static Declarations {
    &CATALOGUE.declarations
}

pub fn state(service: Arc<Service>) -> Api {
    Api {
        service,
        schema: schema(),
    }
}
