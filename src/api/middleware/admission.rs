//! Admits a key with one of the route's roles or, while there are no keys, this machine alone.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{MatchedPath, Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, StatusCode, header};

use crate::api::access::needs_key;
use crate::api::catalogue;
use crate::api::problem::{Outcome, Problem};
use crate::service::Service;
use crate::service::caller::Caller;

#[derive(Clone)]
pub struct Admission {
    pub service: Arc<Service>,
    /// Of other sites' pages that may call.
    pub origins: Arc<[HeaderValue]>,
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

fn bearer_secret(request: &Request) -> Option<&str> {
    let credentials = request
        .headers()
        .get(header::AUTHORIZATION)?
        .to_str()
        .ok()?;
    let (scheme, secret) = credentials.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}

/// Adds the `Caller` to a request that may go on.
pub async fn admit(State(admission): State<Admission>, mut request: Request) -> Outcome<Request> {
    let Admission { service, origins } = admission;
    let is_guarded = needs_key(request.uri().path());
    let locality = check_local(&request, &origins);
    // A local probe must not wait on the database.
    let is_local_probe = !is_guarded && locality.is_ok();
    let mut caller = Caller::default();
    if is_local_probe || !service.has_keys().await? {
        locality?;
    } else if is_guarded {
        caller = service.identify(bearer_secret(&request)).await?;
        if let Some(route) = request.extensions().get::<MatchedPath>() {
            let roles = catalogue::declarations().roles(request.method().as_str(), route.as_str());
            caller.require(roles, "this route")?;
        }
    }
    request.extensions_mut().insert(caller);
    Ok(request)
}
