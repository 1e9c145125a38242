//! Parses a body: on the async runtime if it is short, and otherwise on the pool.

use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::body::{INLINE_BYTES, read_boxed};
use crate::api::problem::{Outcome, Problem};
use crate::api::schema::Schema;
use crate::api::state::Api;
use crate::base::budget::Budget;

/// In path-steps.
const WORK_OF_A_BYTE: f64 = 2.0;

pub async fn parse<T: Send + 'static>(
    api: &Api,
    bytes: Bytes,
    parser: fn(&Schema, &[u8]) -> Outcome<T>,
) -> Outcome<T> {
    let schema = api.schema;
    if bytes.len() <= INLINE_BYTES {
        return parser(schema, &bytes);
    }
    let work = move |budget: &Budget| {
        budget.spend(WORK_OF_A_BYTE * bytes.len() as f64)?;
        Ok(parser(schema, &bytes))
    };
    api.service.pool().run(work).await?
}

/// A JSON body that has passed the schema, whatever its content type.
pub struct Valid<T>(pub T);

impl<T: ToSchema + DeserializeOwned + Send + 'static> FromRequest<Api> for Valid<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, api: &Api) -> Outcome<Self> {
        let bytes = read_boxed(request).await?;
        parse(api, bytes, Schema::parse).await.map(Self)
    }
}
