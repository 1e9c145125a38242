//! A list that comes as JSON or as a file, and whether its write is only to be rehearsed.

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Request};
use serde::Deserialize;
use utoipa::IntoParams;

use super::files::Files;
use super::parameters::Parameters;
use crate::api::problem::{Outcome, Problem};
use crate::api::schema::strict_json;
use crate::base::error::ensure;
use crate::ingest::options::ListOptions;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Rehearsal {
    /// Make every check, give the reply, and store nothing.
    #[param(example = false)]
    #[serde(default)]
    pub dry_run: bool,
}

pub enum ListBody {
    Json(Bytes),
    File(Bytes, ListOptions),
}

impl<S: Send + Sync> FromRequest<S> for ListBody {
    type Rejection = Problem;

    async fn from_request(request: Request, state: &S) -> Outcome<Self> {
        let (mut parts, body) = request.into_parts();
        let Parameters(options) = Parameters::from_request_parts(&mut parts, state).await?;
        let bytes = Files::from_request(Request::from_parts(parts, body), state)
            .await?
            .only()?;
        if !strict_json::is_json(&bytes) {
            return Ok(Self::File(bytes, options));
        }
        ensure!(
            options == ListOptions::default(),
            "",
            "the body is JSON, so no query parameter that reads a file applies"
        );
        Ok(Self::Json(bytes))
    }
}
