//! Routes for counterparty risk.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::body::{Parameters, Valid};
use super::problem::Outcome;
use super::{Routes, exposure_csv, reply};
use crate::service::Service;
use crate::service::counterparty::{
    BacktestReply, BacktestRequest, CapitalReply, CapitalRequest, ExposureReply, ExposureRequest, RatesReply,
    RatesRequest,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(simulate_exposure))
        .routes(routes!(solve_counterparty_rates))
        .routes(routes!(estimate_capital_cost))
        .routes(routes!(run_backtest))
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Format {
    Json,
    Csv,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Wanted {
    /// `csv` gives the profile as a table. Default: JSON, unless the Accept header starts with text/csv.
    #[param(inline, example = "json")]
    format: Option<Format>,
}

/// Simulate the value, collateral and exposure of a netting set
#[utoipa::path(post, path = "/v1/exposure", tag = "counterparty", params(Wanted), request_body = ExposureRequest,
    responses((status = 200, description = "The profile, and sample paths.", content((ExposureReply = "application/json"), (String = "text/csv")))))]
async fn simulate_exposure(
    State(service): State<Arc<Service>>,
    Parameters(wanted): Parameters<Wanted>,
    headers: HeaderMap,
    Valid(request): Valid<ExposureRequest>,
) -> Outcome<Response> {
    let accepts_csv =
        headers.get(header::ACCEPT).is_some_and(|accept| accept.as_bytes().starts_with(b"text/csv"));
    let simulated = service.exposure(request).await?;
    if wanted.format.map_or(accepts_csv, |format| format == Format::Csv) {
        return Ok((
            [(header::CONTENT_TYPE, "text/csv; charset=utf-8")],
            exposure_csv::write(&simulated.exposure)?,
        )
            .into_response());
    }
    reply::large(StatusCode::OK, simulated).await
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
