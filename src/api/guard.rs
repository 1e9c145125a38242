//! Checks that come before any route.

use std::net::IpAddr;

use axum::extract::{MatchedPath, Query, Request};
use axum::http::uri::Authority;
use axum::http::{StatusCode, header};

use super::SCHEMA;
use super::problem::{Outcome, Problem};
use crate::base::error::{ensure, invalid};

/// The port of an authority on this machine; `None` for any other.
fn loopback_port(text: &str) -> Option<u16> {
    let authority: Authority = text.parse().ok().filter(|_| !text.contains('@'))?;
    let host = authority.host();
    let local = host.eq_ignore_ascii_case("localhost")
        || host.trim_matches(['[', ']']).parse().is_ok_and(|address: IpAddr| address.is_loopback());
    local.then(|| authority.port_u16().unwrap_or(80))
}

/// The service has no access keys, and a browser will send any site's requests to loopback. A foreign Host is DNS
/// rebinding, and a foreign Origin is another site's page.
pub async fn local_callers(request: Request) -> Outcome<Request> {
    let text = |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let refusal = |header: &str| {
        Problem::new(
            StatusCode::FORBIDDEN,
            format!(
                "the {header} header is foreign; without access keys only this machine's own pages and programs may call"
            ),
        )
    };
    let port = text(header::HOST).and_then(loopback_port).ok_or_else(|| refusal("Host"))?;
    if text(header::ORIGIN)
        .is_some_and(|origin| origin.strip_prefix("http://").and_then(loopback_port) != Some(port))
    {
        return Err(refusal("Origin"));
    }
    Ok(request)
}

/// A misspelt parameter would otherwise be ignored, and the file read in a way that its sender did not mean.
pub async fn known_parameters(route: MatchedPath, request: Request) -> Outcome<Request> {
    let operation = || &SCHEMA["paths"][route.as_str()][request.method().as_str().to_lowercase()];
    if request.uri().query().is_some() && route.as_str().starts_with("/v1") && operation().is_object() {
        let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(request.uri())
            .map_err(|cause| invalid("", cause.body_text()))?;
        let declared = operation()["parameters"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|parameter| parameter["in"] == "query");
        let (known, schemas): (Vec<&str>, Vec<_>) = declared
            .filter_map(|parameter| Some((parameter["name"].as_str()?, &parameter["schema"])))
            .unzip();
        for (name, value) in &pairs {
            let place = known.iter().position(|known| known == name);
            let place = place.ok_or_else(|| {
                invalid("", format!("unknown query parameter {name:?}; this route takes {known:?}"))
            })?;
            ensure!(
                schemas[place]["format"] != "date" || (value.len() == 10 && value.find('-') == Some(4)),
                "",
                "`{name}` must be a date written as YYYY-MM-DD"
            );
            ensure!(
                (1..=20_000).contains(&value.len()) && !value.contains('\0'),
                "",
                "`{name}` must be 1 to 20000 bytes of text, without NUL"
            );
        }
    }
    Ok(request)
}
