//! The route that lists access keys.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;

use crate::api::access::{ADMINS, WrongMethod};
use crate::api::extract::Parameters;
use crate::api::problem::Outcome;
use crate::api::reply;
use crate::api::route::{Route, route};
use crate::service::Service;
use crate::service::paging::{Page, Paging};
use crate::store::keys::AccessKey;

pub fn routes() -> Vec<Route> {
    vec![route!(list_keys, ADMINS, NeverJob).on_wrong_method(WrongMethod::all(ADMINS))]
}

/// List the access keys, without their secrets
#[utoipa::path(get, path = "/v1/keys", tag = "operations", params(Paging),
    responses((status = 200, description = "One page, oldest first.", body = Page<AccessKey>)))]
async fn list_keys(
    State(service): State<Arc<Service>>,
    Parameters(paging): Parameters<Paging>,
) -> Outcome<Response> {
    reply::small(StatusCode::OK, &service.page_of_keys(&paging).await?)
}
