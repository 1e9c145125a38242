//! Routes that store memberships and price indices.

use axum::response::Response;

use crate::api::access::WRITERS;
use crate::api::extract::{Conditions, Dating, Named, Upload, Valid};
use crate::api::problem::Outcome;
use crate::api::reply::Stored;
use crate::api::route::{Route, route};
use crate::lives::membership::Membership;
use crate::rates::inflation::InflationIndex;

pub fn routes() -> Vec<Route> {
    vec![
        route!(put_membership, WRITERS, NeverJob),
        route!(put_index, WRITERS, NeverJob),
    ]
}

/// Store a scheme's named members
#[utoipa::path(put, path = "/v1/memberships/{name}", tag = "market data", params(Named, Conditions, Dating), request_body = Membership, responses(Stored))]
async fn put_membership(upload: Upload, Valid(membership): Valid<Membership>) -> Outcome<Response> {
    upload.store(membership).await
}

/// Store a price index
#[utoipa::path(put, path = "/v1/indices/{name}", tag = "market data", params(Named, Conditions, Dating), request_body = InflationIndex, responses(Stored))]
async fn put_index(upload: Upload, Valid(index): Valid<InflationIndex>) -> Outcome<Response> {
    upload.store(index).await
}
