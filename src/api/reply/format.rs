//! A reply as JSON or as CSV, whichever the caller asks for.

use axum::extract::{FromRequestParts, Query};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;

use super::sheets::CSV;
use super::{exposure_csv, json};
use crate::api::headers::accepts_csv;
use crate::api::problem::{Outcome, Problem};
use crate::base::error::invalid;
use crate::service::counterparty::ExposureReply;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Format {
    Json,
    Csv,
}

/// The schema has it from `downloads`, which answers the other formats.
#[derive(Deserialize)]
struct FormatQuery {
    format: Option<Format>,
}

/// The format that the query, or else the Accept header, asks for.
pub struct ReplyFormat(Format);

impl<S: Sync> FromRequestParts<S> for ReplyFormat {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Outcome<Self> {
        let Query(FormatQuery { format }) =
            Query::try_from_uri(&parts.uri).map_err(|cause| invalid("", cause.body_text()))?;
        let accepted = if accepts_csv(&parts.headers) {
            Format::Csv
        } else {
            Format::Json
        };
        Ok(Self(format.unwrap_or(accepted)))
    }
}

impl ReplyFormat {
    pub fn is_csv(&self) -> bool {
        self.0 == Format::Csv
    }

    pub async fn reply(self, simulated: ExposureReply) -> Outcome<Response> {
        match self.0 {
            Format::Json => json::large(StatusCode::OK, simulated).await,
            Format::Csv => {
                let table = exposure_csv::write(&simulated.exposure)?;
                Ok(([(header::CONTENT_TYPE, CSV)], table).into_response())
            }
        }
    }
}
