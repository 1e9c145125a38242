//! The reply to storing a version.

use axum::response::Response;
use utoipa::IntoResponses;

use super::json::{small, written};
use super::tag::tagged;
use crate::api::problem::Outcome;
use crate::service::documents::Receipt;

#[derive(IntoResponses)]
#[expect(dead_code, reason = "describes replies in the schema")]
pub enum Stored {
    /// Stored as a new version.
    #[response(status = 201)]
    Created(Receipt),
    /// The newest version of that date already has this content, or this was a dry run.
    #[response(status = 200)]
    Unchanged(Receipt),
}

pub fn acknowledge(receipt: &Receipt) -> Outcome<Response> {
    let response = small(written(receipt.created), receipt)?;
    // A repeat can be of a version that is not the newest, whose tag the next write would be refused on.
    tagged(response, receipt.created.then_some(receipt.version))
}
