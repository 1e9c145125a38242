//! JSON replies, none of which holds a number that failed.

use std::io;

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use super::problem::Outcome;
use crate::base::error::invalid;
use crate::service::error::ServiceError;

/// Absent fields are left out, so a null could only be serde's stand-in for NaN or infinity.
struct NoNull;

impl Formatter for NoNull {
    fn write_null<W: ?Sized + io::Write>(&mut self, _: &mut W) -> io::Result<()> {
        Err(io::ErrorKind::InvalidData.into())
    }
}

pub fn to_json(value: &impl Serialize) -> Outcome<Vec<u8>> {
    let mut bytes = vec![];
    match value.serialize(&mut Serializer::with_formatter(&mut bytes, NoNull)) {
        Ok(()) => Ok(bytes),
        Err(_) => {
            let written =
                String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(60)..]).into_owned();
            let field = written.rsplit('"').nth(1).unwrap_or("a result");
            Err(invalid(
                "",
                format!(
                    "these inputs are too extreme to compute with: {field} is not a finite number"
                ),
            )
            .into())
        }
    }
}

pub fn respond(status: StatusCode, bytes: Vec<u8>) -> Response {
    (status, [(header::CONTENT_TYPE, "application/json")], bytes).into_response()
}

pub fn small(status: StatusCode, value: &impl Serialize) -> Outcome<Response> {
    Ok(respond(status, to_json(value)?))
}

/// For a reply that may take too long to write on the async runtime.
pub async fn large(
    status: StatusCode,
    value: impl Serialize + Send + 'static,
) -> Outcome<Response> {
    Ok(respond(
        status,
        tokio::task::spawn_blocking(move || to_json(&value))
            .await
            .map_err(ServiceError::internal)??,
    ))
}

pub fn written(created: bool) -> StatusCode {
    if created {
        StatusCode::CREATED
    } else {
        StatusCode::OK
    }
}
