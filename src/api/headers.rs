//! The headers that several layers read or write.

use axum::http::{HeaderMap, header};

pub const REQUEST_ID: &str = "x-request-id";
pub const PREFER: &str = "prefer";
pub const IDEMPOTENCY_KEY: &str = "idempotency-key";
pub const PREFERENCE_APPLIED: &str = "preference-applied";
pub const RESPOND_ASYNC: &str = "respond-async";

pub fn accepts_csv(headers: &HeaderMap) -> bool {
    headers
        .get(header::ACCEPT)
        .is_some_and(|accept| accept.as_bytes().starts_with(b"text/csv"))
}

/// RFC 7240: a list of preferences, each with any parameters, in any case, over any number of headers.
pub fn prefers_async(headers: &HeaderMap) -> bool {
    let lists = headers
        .get_all(PREFER)
        .into_iter()
        .filter_map(|value| value.to_str().ok());
    let mut names = lists
        .flat_map(|list| list.split(','))
        .filter_map(|preference| preference.split([';', '=']).next());
    names.any(|name| name.trim().eq_ignore_ascii_case(RESPOND_ASYNC))
}
