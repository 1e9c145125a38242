//! The headers that several layers read or write.

use axum::http::{HeaderMap, HeaderName, header};

use crate::base::error::{Result, ensure};
use crate::store::precondition::Precondition;

/// In bytes.
const LONGEST_IF_MATCH: usize = 1000;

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

/// All the lines of a header, as one list.
fn joined(headers: &HeaderMap, name: HeaderName) -> Option<String> {
    let lines = headers.get_all(name).into_iter();
    let lines: Vec<_> = lines
        .map(|line| String::from_utf8_lossy(line.as_bytes()))
        .collect();
    (!lines.is_empty()).then(|| lines.join(","))
}

pub fn precondition(headers: &HeaderMap) -> Result<Precondition> {
    let if_match = joined(headers, header::IF_MATCH);
    let if_none_match = joined(headers, header::IF_NONE_MATCH);
    ensure!(
        if_match.as_ref().map_or(0, String::len) <= LONGEST_IF_MATCH,
        "",
        "If-Match is over the limit of {LONGEST_IF_MATCH} bytes"
    );
    ensure!(
        if_none_match.as_deref().is_none_or(|tags| tags == "*"),
        "",
        "If-None-Match takes only *, which refuses a write where anything is stored already"
    );
    Ok(Precondition {
        if_match,
        if_absent: if_none_match.is_some(),
    })
}
