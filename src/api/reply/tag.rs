//! The `ETag` of a reply about a stored thing.

use axum::http::{HeaderValue, header};
use axum::response::Response;

use crate::api::problem::Outcome;
use crate::service::error::ServiceError;
use crate::store::precondition::entity_tag;

/// For a reply that shows one version of a name whose newest may be another.
pub fn tagged_among(mut response: Response, shown: i32, newest: i32) -> Outcome<Response> {
    let tag = HeaderValue::try_from(entity_tag(shown, newest)).map_err(ServiceError::internal)?;
    response.headers_mut().insert(header::ETAG, tag);
    Ok(response)
}

/// Without a version nothing is stored, and there is no tag.
pub fn tagged(response: Response, version: Option<i32>) -> Outcome<Response> {
    match version {
        Some(version) => tagged_among(response, version, version),
        None => Ok(response),
    }
}
