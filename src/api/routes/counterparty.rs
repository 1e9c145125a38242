//! Routes for counterparty risk.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;

use crate::api::access::READERS;
use crate::api::extract::Valid;
use crate::api::problem::Outcome;
use crate::api::reply::{self, ReplyFormat};
use crate::api::route::{Route, route};
use crate::service::Service;
use crate::service::counterparty::{
    BacktestReply, BacktestRequest, CapitalReply, CapitalRequest, ExposureReply, ExposureRequest,
    RatesReply, RatesRequest,
};

pub fn routes() -> Vec<Route> {
    vec![
        route!(simulate_exposure, READERS, CanBeJob),
        route!(solve_counterparty_rates, READERS, CanBeJob),
        route!(estimate_capital_cost, READERS, CanBeJob),
        route!(run_backtest, READERS, CanBeJob),
    ]
}

/// Simulate the value, collateral and exposure of a netting set
#[utoipa::path(post, path = "/v1/exposure", tag = "counterparty", request_body = ExposureRequest,
    responses((status = 200, description = "The profile, and sample paths.", content((ExposureReply = "application/json"), (String = "text/csv")))))]
async fn simulate_exposure(
    State(service): State<Arc<Service>>,
    format: ReplyFormat,
    Valid(request): Valid<ExposureRequest>,
) -> Outcome<Response> {
    format.reply(service.exposure(request).await?).await
}

/// Solve the par rate under default risk and costly collateral
#[utoipa::path(post, path = "/v1/counterparty-rates", tag = "counterparty", request_body = RatesRequest,
    responses((status = 200, description = "For the netted swap, and for each forward alone.", body = RatesReply)))]
async fn solve_counterparty_rates(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<RatesRequest>,
) -> Outcome<Response> {
    reply::small(StatusCode::OK, &service.counterparty_rates(request).await?)
}

/// Estimate the opportunity cost of capital from one-year capital charges
#[utoipa::path(post, path = "/v1/capital-costs", tag = "counterparty", request_body = CapitalRequest,
    responses((status = 200, description = "The charges, and the credit terms with the factor fitted to them.", body = CapitalReply)))]
async fn estimate_capital_cost(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<CapitalRequest>,
) -> Outcome<Response> {
    reply::small(StatusCode::OK, &service.capital_cost(request).await?)
}

/// Mark a swap through history, refitting each year on the data known then
#[utoipa::path(post, path = "/v1/backtests", tag = "counterparty", request_body = BacktestRequest,
    responses((status = 200, description = "Payments, values and collateral by year.", body = BacktestReply)))]
async fn run_backtest(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<BacktestRequest>,
) -> Outcome<Response> {
    reply::small(StatusCode::OK, &service.backtest(request).await?)
}
