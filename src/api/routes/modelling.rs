//! Routes that fit and project mortality.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;

use crate::api::access::{READERS, WRITERS};
use crate::api::extract::{Conditions, Valid};
use crate::api::problem::Outcome;
use crate::api::reply;
use crate::api::route::{Route, route};
use crate::service::Service;
use crate::service::modelling::annuity_factors::{AnnuityFactorReply, AnnuityFactorRequest};
use crate::service::modelling::calibration::{CalibrationReply, CalibrationRequest};
use crate::service::modelling::comparison::{ModelComparisonReply, ModelComparisonRequest};
use crate::service::modelling::forecast::{ForecastReply, ForecastRequest};
use crate::service::modelling::joint_calibration::{JointReply, JointRequest};
use crate::service::modelling::risk_adjustment::{AdjustmentReply, AdjustmentRequest};
use crate::service::writer::Writer;

pub fn routes() -> Vec<Route> {
    // A request that names a state to store needs a writer, which the use case checks.
    vec![
        route!(calibrate_model, READERS, CanBeJob),
        route!(calibrate_jointly, WRITERS, CanBeJob),
        route!(compare_models, READERS, CanBeJob),
        route!(forecast_mortality, READERS, CanBeJob),
        route!(value_annuities, READERS, CanBeJob),
        route!(imply_risk_adjustment, READERS, CanBeJob),
    ]
}

/// Fit a model to a history, and store the state
#[utoipa::path(post, path = "/v1/calibrations", tag = "modelling", params(Conditions), request_body = CalibrationRequest, responses(
    (status = 201, description = "The fit, stored as a new version.", body = CalibrationReply),
    (status = 200, description = "The fit, with nothing new stored.", body = CalibrationReply)))]
async fn calibrate_model(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Valid(request): Valid<CalibrationRequest>,
) -> Outcome<Response> {
    let calibrated = service.calibrate(request, &writer).await?;
    reply::large(reply::written(calibrated.created), calibrated).await
}

/// Fit several populations together, and store a state for each
///
/// The states then move together by the fit's covariance on every route.
#[utoipa::path(post, path = "/v1/joint-calibrations", tag = "modelling", params(Conditions), request_body = JointRequest, responses(
    (status = 201, description = "The fit, with at least one state stored as a new version.", body = JointReply),
    (status = 200, description = "The fit, whose states were all stored already.", body = JointReply)))]
async fn calibrate_jointly(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Valid(request): Valid<JointRequest>,
) -> Outcome<Response> {
    let calibrated = service.calibrate_jointly(request, &writer).await?;
    let is_new = calibrated.populations.iter().any(|stored| stored.created);
    reply::large(reply::written(is_new), calibrated).await
}

/// Fit several models to one history, and rank them
#[utoipa::path(post, path = "/v1/model-comparisons", tag = "modelling", request_body = ModelComparisonRequest,
    responses((status = 200, description = "Each model's criteria, forecast error and price.", body = ModelComparisonReply)))]
async fn compare_models(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<ModelComparisonRequest>,
) -> Outcome<Response> {
    reply::small(StatusCode::OK, &service.compare_models(request).await?)
}

/// Forecast death rates, survival and life expectancy, with fans
#[utoipa::path(post, path = "/v1/forecasts", tag = "modelling", request_body = ForecastRequest,
    responses((status = 200, description = "The forecast.", body = ForecastReply)))]
async fn forecast_mortality(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<ForecastRequest>,
) -> Outcome<Response> {
    reply::large(StatusCode::OK, service.forecast(request).await?).await
}

/// Value an annuity of 1 a year at each age, on one life or two
#[utoipa::path(post, path = "/v1/annuity-factors", tag = "modelling", request_body = AnnuityFactorRequest,
    responses((status = 200, description = "The factors.", body = AnnuityFactorReply)))]
async fn value_annuities(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<AnnuityFactorRequest>,
) -> Outcome<Response> {
    reply::small(StatusCode::OK, &service.annuity_factors(request).await?)
}

/// Solve a risk adjustment from quoted swap rates, or from fixings
#[utoipa::path(post, path = "/v1/risk-adjustments", tag = "modelling", params(Conditions), request_body = AdjustmentRequest,
    responses((status = 200, description = "The adjustment, and the state with it in place.", body = AdjustmentReply),
    (status = 201, description = "The same, stored as a new version.", body = AdjustmentReply)))]
async fn imply_risk_adjustment(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Valid(request): Valid<AdjustmentRequest>,
) -> Outcome<Response> {
    let implied = service.imply_adjustment(request, &writer).await?;
    reply::large(reply::written(implied.created), implied).await
}
