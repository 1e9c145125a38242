//! Who may call what: keys and roles, or without keys this machine alone.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{MatchedPath, Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::Response;
use tower_http::cors::CorsLayer;
use utoipa_axum::routes;

use super::body::Parameters;
use super::deferral::{IDEMPOTENCY_KEY, PREFER, PREFERENCE_APPLIED};
use super::observe::REQUEST_ID;
use super::problem::{Outcome, Problem};
use super::{Routes, reply};
use crate::service::Service;
use crate::service::access::{Caller, WRITERS};
use crate::service::paging::{Page, Paging};
use crate::store::keys::{AccessKey, Role};

pub const STORING_POSTS: [&str; 2] = [
    "/v1/polls/{name}/close",
    "/v1/experience/{name}/observations",
];
const EVERYONE: &[Role] = &[Role::Reader, Role::Trader, Role::Dealer, Role::Admin];

/// The roles that may call a route. A write that is not named here is for traders and admins.
pub fn roles(method: &str, route: &str) -> &'static [Role] {
    match (method.to_uppercase().as_str(), route) {
        ("PUT", "/v1/polls/{name}/quotes/{dealer}") => &[Role::Dealer],
        (_, "/v1/keys") | ("PUT", "/v1/netting-sets/{name}" | "/v1/credit/{name}") => {
            &[Role::Admin]
        }
        ("GET" | "HEAD", _) if route.starts_with("/v1/polls") => EVERYONE,
        // A chart shows only what its caller sends.
        (_, "/v1/charts/{chart}") => EVERYONE,
        ("GET" | "HEAD" | "POST", _) if !STORING_POSTS.contains(&route) => {
            &[Role::Reader, Role::Trader, Role::Admin]
        }
        _ => WRITERS,
    }
}

/// The port of an authority on this machine; `None` for any other.
fn loopback_port(text: &str) -> Option<u16> {
    let authority: Authority = text.parse().ok().filter(|_| !text.contains('@'))?;
    let host = authority.host();
    let local = host.eq_ignore_ascii_case("localhost")
        || host
            .trim_matches(['[', ']'])
            .parse()
            .is_ok_and(|address: IpAddr| address.is_loopback());
    local.then(|| authority.port_u16().unwrap_or(80))
}

/// A browser will send any site's requests to loopback. A foreign Host is DNS rebinding, and a foreign Origin is
/// another site's page.
fn check_local(request: &Request, allowed: &[HeaderValue]) -> Outcome<()> {
    let refusal = |header: &str| {
        Problem::new(
            StatusCode::FORBIDDEN,
            format!(
                "the {header} header is foreign; without access keys only this machine's own pages and programs may call"
            ),
        )
    };
    let host = request
        .headers()
        .get(header::HOST)
        .and_then(|host| host.to_str().ok());
    let port = host
        .and_then(loopback_port)
        .ok_or_else(|| refusal("Host"))?;
    let is_own = |origin: &HeaderValue| {
        origin
            .to_str()
            .ok()
            .and_then(|origin| loopback_port(origin.strip_prefix("http://")?))
            == Some(port)
    };
    match request.headers().get(header::ORIGIN) {
        Some(origin) if !is_own(origin) && !allowed.contains(origin) => Err(refusal("Origin")),
        _ => Ok(()),
    }
}

/// Adds the `Caller` to a request that may go on.
pub async fn admit(
    State((service, origins)): State<(Arc<Service>, Arc<[HeaderValue]>)>,
    mut request: Request,
) -> Outcome<Request> {
    let (mut caller, is_guarded, locality) = (
        Caller::default(),
        request.uri().path().starts_with("/v1"),
        check_local(&request, &origins),
    );
    // A local probe must not wait on the database.
    if (!is_guarded && locality.is_ok()) || !service.has_keys().await? {
        locality?;
    } else if is_guarded {
        let credentials = request
            .headers()
            .get(header::AUTHORIZATION)
            .and_then(|value| value.to_str().ok()?.split_once(' '));
        caller = service
            .identify(
                credentials
                    .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
                    .map(|(_, secret)| secret.trim()),
            )
            .await?;
        if let Some(route) = request.extensions().get::<MatchedPath>() {
            caller.require(
                roles(request.method().as_str(), route.as_str()),
                "this route",
            )?;
        }
    }
    request.extensions_mut().insert(caller);
    Ok(request)
}

pub fn cors(origins: &[HeaderValue]) -> CorsLayer {
    let named = header::HeaderName::from_static;
    CorsLayer::new()
        .allow_origin(origins.to_vec())
        .allow_methods([Method::GET, Method::POST, Method::PUT])
        .allow_headers([
            header::AUTHORIZATION,
            header::CONTENT_TYPE,
            named(REQUEST_ID),
            named(PREFER),
            named(IDEMPOTENCY_KEY),
        ])
        .expose_headers([
            header::RETRY_AFTER,
            header::LOCATION,
            named(REQUEST_ID),
            named(PREFERENCE_APPLIED),
        ])
        .max_age(std::time::Duration::from_secs(600))
}

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list_keys))
}

/// List the access keys, without their secrets
#[utoipa::path(get, path = "/v1/keys", tag = "operations", params(Paging),
    responses((status = 200, description = "One page, oldest first.", body = Page<AccessKey>)))]
async fn list_keys(
    State(service): State<Arc<Service>>,
    Parameters(paging): Parameters<Paging>,
) -> Outcome<Response> {
    reply::small(StatusCode::OK, &service.page_of_keys(&paging).await?)
}
