//! Compresses replies with gzip, for callers who ask.
//!
//! tower-http's layer would compress on the async runtime, outside the budget of memory, and answer 406 to a caller who
//! refuses every coding, after that caller's write had been made. Every reply here but an event stream is whole in
//! memory, so none of its streaming is needed.

use std::io::Write;

use axum::body::{Body, Bytes, HttpBody, to_bytes};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::Response;
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::api::reply::held;
use crate::base::memory::Room;
use crate::service::runtime::blocking::COMPRESSING;

/// Anything shorter goes in one packet as it is.
const SHORTEST: usize = 1200;
/// Up to this length, compressing takes about as long as passing the work to another thread.
const LONGEST_INLINE: usize = 16 << 10;
/// Replies are mostly digits, on which higher levels take several times as long to save a few per cent.
const LEVEL: Compression = Compression::new(2);
/// Workbooks and images other than SVG are compressed already.
const TYPES: [&str; 5] = [
    "application/json",
    "application/problem+json",
    "application/javascript",
    "image/svg+xml",
    "text/",
];

/// RFC 9110, section 12.5.3: `gzip`, or else `*`, with a weight above 0.
pub fn accepts_gzip(headers: &HeaderMap) -> bool {
    let weight_of = |wanted: &str| {
        let lists = headers.get_all(header::ACCEPT_ENCODING).into_iter();
        let mut entries = lists.flat_map(|list| list.to_str().unwrap_or_default().split(','));
        entries.find_map(|entry| {
            let (coding, weight) = entry.split_once(';').unwrap_or((entry, "q=1"));
            let weight = weight.trim().trim_start_matches(['q', 'Q', '=']);
            let is_wanted = coding.trim().eq_ignore_ascii_case(wanted);
            is_wanted.then(|| weight.parse().unwrap_or(0.0))
        })
    };
    headers.contains_key(header::ACCEPT_ENCODING)
        && weight_of("gzip").or_else(|| weight_of("*")) > Some(0.0_f32)
}

/// An event stream has no length, and so is never held back to be compressed.
fn is_worth_compressing(response: &Response) -> bool {
    let length = response.body().size_hint().exact();
    let is_text = || {
        let given = response.headers().get(header::CONTENT_TYPE);
        let given = given.map_or(&[][..], HeaderValue::as_bytes);
        TYPES.iter().any(|kind| given.starts_with(kind.as_bytes()))
    };
    length >= Some(SHORTEST as u64) && is_text()
}

/// `None` if there is no memory to spare, when the reply is better sent as it is than lost.
fn gzip(plain: &[u8]) -> Option<Bytes> {
    let _room = Room::for_work(plain.len(), "compressing", "ask for less").ok()?;
    let mut encoder = GzEncoder::new(Vec::with_capacity(plain.len() / 2), LEVEL);
    encoder.write_all(plain).ok()?;
    encoder.finish().ok().map(held)
}

/// Marks a reply that could be sent either way, and says whether it is one.
pub fn mark_if_compressible(response: &mut Response) -> bool {
    let is_compressible = is_worth_compressing(response);
    if is_compressible {
        let varies = HeaderValue::from_static("accept-encoding");
        response.headers_mut().append(header::VARY, varies);
    }
    is_compressible
}

/// An `ETag` is kept as it is: it names a version, and `If-Match` takes no weak tag.
pub async fn compress(response: &mut Response) {
    let Ok(plain) = to_bytes(std::mem::take(response.body_mut()), usize::MAX).await else {
        *response.status_mut() = StatusCode::INTERNAL_SERVER_ERROR;
        response.headers_mut().remove(header::CONTENT_LENGTH);
        return;
    };
    let compressed = if plain.len() <= LONGEST_INLINE {
        gzip(&plain)
    } else {
        let plain = plain.clone();
        COMPRESSING.run(move || gzip(&plain)).await.ok().flatten()
    };
    if let Some(compressed) = &compressed {
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
        headers.insert(header::CONTENT_LENGTH, compressed.len().into());
    }
    *response.body_mut() = Body::from(compressed.unwrap_or(plain));
}
