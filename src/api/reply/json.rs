//! JSON replies, none of which holds a number that failed.

use axum::body::Bytes;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use futures_util::future::BoxFuture;

use crate::api::problem::Outcome;
use crate::base::error::invalid;
use crate::base::memory::Tenant;
use crate::service::runtime::blocking::WRITING_REPLIES;
use crate::store::json::{Nulls, Text, Writable};

/// Absent fields are left out, so a null could only be serde's stand-in for NaN or infinity.
pub fn to_json(value: &dyn Writable) -> Outcome<Vec<u8>> {
    let mut text = Text::default();
    let written = value.write_json(&mut text, Nulls::Refused);
    let Text { bytes, refusal, .. } = text;
    if written.is_ok() {
        return Ok(bytes);
    }
    if let Some(refusal) = refusal {
        return Err(refusal.into());
    }
    // The field at fault is the last name that was written.
    let tail = String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(60)..]);
    let field = tail.rsplit('"').nth(1).unwrap_or("a result");
    let detail =
        format!("these inputs are too extreme to compute with: {field} is not a finite number");
    Err(invalid("", detail).into())
}

/// A reply that may wait long for its reader.
struct LargeReply {
    bytes: Vec<u8>,
    _tenant: Tenant,
}

impl AsRef<[u8]> for LargeReply {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// A body that, if it is large, counts as a tenant of memory until it has been sent.
pub fn held(bytes: Vec<u8>) -> Bytes {
    if bytes.len() > 64 << 10 {
        Bytes::from_owner(LargeReply {
            bytes,
            _tenant: Tenant::new(),
        })
    } else {
        Bytes::from(bytes)
    }
}

pub fn respond(status: StatusCode, bytes: Vec<u8>) -> Response {
    (
        status,
        [(header::CONTENT_TYPE, "application/json")],
        held(bytes),
    )
        .into_response()
}

pub fn small(status: StatusCode, value: &dyn Writable) -> Outcome<Response> {
    Ok(respond(status, to_json(value)?))
}

/// For a reply that may take too long to write on the async runtime.
pub fn large(
    status: StatusCode,
    value: impl Writable + Send + 'static,
) -> BoxFuture<'static, Outcome<Response>> {
    write_off_runtime(status, Box::new(value))
}

/// Without the reply's type, for which tokio would compile another task.
fn write_off_runtime(
    status: StatusCode,
    value: Box<dyn Writable + Send>,
) -> BoxFuture<'static, Outcome<Response>> {
    Box::pin(async move { WRITING_REPLIES.run(move || small(status, &*value)).await? })
}

pub fn written(created: bool) -> StatusCode {
    if created {
        StatusCode::CREATED
    } else {
        StatusCode::OK
    }
}
