//! Routes for counterparty risk.

use std::sync::Arc;

use axum::extract::{FromRequestParts, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::body::{Parameters, Valid};
use super::problem::{Outcome, Problem};
use super::{Routes, exposure_csv, reply};
use crate::service::Service;
use crate::service::counterparty::{
    BacktestReply, BacktestRequest, CapitalReply, CapitalRequest, ExposureReply, ExposureRequest,
    RatesReply, RatesRequest,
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
pub struct Wanted {
    /// `csv` gives the profile as a table. Default: JSON, unless the Accept header starts with text/csv.
    #[param(inline, example = "json")]
    format: Option<Format>,
}

pub fn accepts_csv(headers: &HeaderMap) -> bool {
    headers
        .get(header::ACCEPT)
        .is_some_and(|accept| accept.as_bytes().starts_with(b"text/csv"))
}

/// The format that the query, or else the Accept header, asks for.
pub struct ExposureFormat(Format);

impl<S: Sync> FromRequestParts<S> for ExposureFormat {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Outcome<Self> {
        let Parameters(Wanted { format }) = Parameters::from_request_parts(parts, state).await?;
        Ok(Self(format.unwrap_or(if accepts_csv(&parts.headers) {
            Format::Csv
        } else {
            Format::Json
        })))
    }
}

impl ExposureFormat {
    pub async fn reply(self, simulated: ExposureReply) -> Outcome<Response> {
        if self.0 == Format::Json {
            return reply::large(StatusCode::OK, simulated).await;
        }
        Ok((
            [(header::CONTENT_TYPE, "text/csv; charset=utf-8")],
            exposure_csv::write(&simulated.exposure)?,
        )
            .into_response())
    }
}

/// Simulate the value, collateral and exposure of a netting set
#[utoipa::path(post, path = "/v1/exposure", tag = "counterparty", params(Wanted), request_body = ExposureRequest,
    responses((status = 200, description = "The profile, and sample paths.", content((ExposureReply = "application/json"), (String = "text/csv")))))]
async fn simulate_exposure(
    State(service): State<Arc<Service>>,
    format: ExposureFormat,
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
