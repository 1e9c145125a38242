//! Parameters in the path and the query.

use axum::extract::{FromRequestParts, Query};
use axum::http::request::Parts;
use chrono::NaiveDate;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use utoipa::IntoParams;

use crate::api::problem::{Outcome, Problem};
use crate::base::error::invalid;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub struct Named {
    /// Up to 100 letters, digits, `.`, `_` or `-`. A member's experience can be `scheme:member`. To read one version, `name@version`.
    #[param(example = "my-data")]
    pub name: String,
}

pub fn date_in_path(text: &str) -> Outcome<NaiveDate> {
    let date = text
        .parse()
        .ok()
        .filter(|date: &NaiveDate| text.len() == 10 && date.to_string() == text);
    Ok(date.ok_or_else(|| invalid("", "the date in the path must be written as YYYY-MM-DD"))?)
}

/// Some of a route's query parameters.
pub struct Parameters<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Parameters<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Outcome<Self> {
        let Query(parameters) =
            Query::try_from_uri(&parts.uri).map_err(|cause| invalid("", cause.body_text()))?;
        Ok(Self(parameters))
    }
}
