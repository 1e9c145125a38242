//! Routes that analyse hedges.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;

use crate::api::access::READERS;
use crate::api::extract::Valid;
use crate::api::problem::Outcome;
use crate::api::reply;
use crate::api::route::{Route, route};
use crate::service::Service;
use crate::service::hedging::{
    BasisRiskReply, BasisRiskRequest, CompareReply, CompareRequest, QForwardReply, QForwardRequest,
};

pub fn routes() -> Vec<Route> {
    vec![
        route!(analyse_basis_risk, READERS, CanBeJob),
        route!(compare_hedges, READERS, CanBeJob),
        route!(hedge_with_q_forwards, READERS, CanBeJob),
    ]
}

/// Find the hedge ratio, risk premiums and criteria for trade on an index
#[utoipa::path(post, path = "/v1/hedges/basis-risk", tag = "hedging", request_body = BasisRiskRequest,
    responses((status = 200, description = "For each combination of ages.", body = BasisRiskReply)))]
async fn analyse_basis_risk(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<BasisRiskRequest>,
) -> Outcome<Response> {
    reply::large(StatusCode::OK, service.basis_risk(request).await?).await
}

/// Compare the hedges of one liability
#[utoipa::path(post, path = "/v1/hedges/compare", tag = "hedging", request_body = CompareRequest,
    responses((status = 200, description = "Each one's cost, and the distribution that it leaves.", body = CompareReply)))]
async fn compare_hedges(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<CompareRequest>,
) -> Outcome<Response> {
    reply::small(StatusCode::OK, &service.compare_hedges(request).await?)
}

/// Find the q-forward notionals that minimise a liability's variance
#[utoipa::path(post, path = "/v1/hedges/q-forwards", tag = "hedging", request_body = QForwardRequest,
    responses((status = 200, description = "The trades, and the variance that they remove.", body = QForwardReply)))]
async fn hedge_with_q_forwards(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<QForwardRequest>,
) -> Outcome<Response> {
    let hedge = service.hedge_with_q_forwards(request).await?;
    reply::small(StatusCode::OK, &hedge)
}
