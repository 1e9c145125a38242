//! The caller of a route that writes, with the request's precondition.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use utoipa::IntoParams;

use crate::api::headers::precondition;
use crate::api::problem::{Outcome, Problem};
use crate::service::writer::Writer;
use crate::store::precondition::Precondition;

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
#[expect(dead_code, reason = "describes headers in the schema")]
pub struct Conditions {
    /// The `ETag` that was read. The write is refused with 412 if another has come since.
    #[param(rename = "If-Match", example = "\"1\"", max_length = 1000)]
    if_match: Option<String>,
    /// `*` refuses the write with 412 if anything is stored here already.
    #[param(rename = "If-None-Match", example = "*", pattern = "^[*]$")]
    if_none_match: Option<String>,
}

impl<S: Sync> FromRequestParts<S> for Writer {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Outcome<Self> {
        let of_job = parts.extensions.get::<Precondition>().cloned();
        Ok(Self {
            caller: parts.extensions.get().cloned().unwrap_or_default(),
            precondition: of_job.map_or_else(|| precondition(&parts.headers), Ok)?,
            is_dry_run: false,
        })
    }
}
