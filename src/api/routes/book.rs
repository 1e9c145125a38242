//! Routes that write to the book, and value it.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::Response;

use crate::api::access::{ADMINS, READERS, WRITERS, WrongMethod};
use crate::api::extract::{Conditions, Named, Valid};
use crate::api::problem::Outcome;
use crate::api::reply::{self, ReplyFormat, Stored, acknowledge};
use crate::api::route::{Route, route};
use crate::book::NettingSet;
use crate::market::experience::{Experience, Observation};
use crate::service::Service;
use crate::service::book::exposure::SetExposureRequest;
use crate::service::book::trades::{Booking, BookingRequest, Termination};
use crate::service::book::valuation::{BookRequest, TotalReply, ValuationRequest};
use crate::service::book::withdrawal::WithdrawalRequest;
use crate::service::counterparty::ExposureReply;
use crate::service::valuation::PriceReply;
use crate::service::writer::Writer;

pub fn routes() -> Vec<Route> {
    vec![
        route!(book_trade, WRITERS, CanBeJob),
        route!(terminate_trade, WRITERS, NeverJob),
        route!(withdraw_version, WRITERS, NeverJob),
        route!(value_trade, READERS, CanBeJob),
        route!(put_netting_set, ADMINS, NeverJob),
        route!(value_netting_set, READERS, CanBeJob),
        route!(simulate_netting_set, READERS, CanBeJob),
        route!(value_book, READERS, CanBeJob),
        route!(put_experience, WRITERS, NeverJob),
        route!(add_observation, WRITERS, NeverJob).on_wrong_method(WrongMethod::all(WRITERS)),
    ]
}

async fn reply_with(booking: Booking) -> Outcome<Response> {
    let version = booking.booked.stamp.version;
    let response = reply::large(reply::written(booking.created), booking).await?;
    reply::tagged(response, version)
}

/// Book a trade under the caller's own id, or amend it
#[utoipa::path(put, path = "/v1/trades/{name}", tag = "book", params(Named, Conditions), request_body = BookingRequest, responses(
    (status = 201, description = "The new version, with its terms frozen.", body = Booking),
    (status = 200, description = "The last version, which has these terms.", body = Booking)))]
async fn book_trade(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<Named>,
    Valid(request): Valid<BookingRequest>,
) -> Outcome<Response> {
    let booking = service.book(&path.name, request, &writer).await?;
    reply_with(booking).await
}

/// Terminate a trade
#[utoipa::path(put, path = "/v1/trades/{name}/termination", tag = "book", params(Named, Conditions), request_body = Termination, responses(
    (status = 201, description = "The last version.", body = Booking),
    (status = 200, description = "It was terminated on that date already.", body = Booking)))]
async fn terminate_trade(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<Named>,
    Valid(end): Valid<Termination>,
) -> Outcome<Response> {
    let booking = service.terminate(&path.name, end, &writer).await?;
    reply_with(booking).await
}

/// Withdraw a trade's last amendment, or its termination
#[utoipa::path(put, path = "/v1/trades/{name}/withdrawal", tag = "book", params(Named, Conditions), request_body = WithdrawalRequest, responses(
    (status = 201, description = "A new version, with the terms from before the one withdrawn.", body = Booking),
    (status = 200, description = "The last version, which withdrew it.", body = Booking)))]
async fn withdraw_version(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<Named>,
    Valid(request): Valid<WithdrawalRequest>,
) -> Outcome<Response> {
    reply_with(service.withdraw(&path.name, request, &writer).await?).await
}

/// Value a booked trade
#[utoipa::path(post, path = "/v1/trades/{name}/valuation", tag = "book", params(Named), request_body = ValuationRequest,
    responses((status = 200, description = "Of the version in force on the valuation date.", body = PriceReply)))]
async fn value_trade(
    State(service): State<Arc<Service>>,
    Path(path): Path<Named>,
    Valid(request): Valid<ValuationRequest>,
) -> Outcome<Response> {
    let priced = service.value_trade(&path.name, request).await?;
    reply::small(StatusCode::OK, &priced)
}

/// Store a netting set, with its credit and collateral terms
#[utoipa::path(put, path = "/v1/netting-sets/{name}", tag = "book", params(Named, Conditions), request_body = NettingSet, responses(Stored))]
async fn put_netting_set(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<Named>,
    Valid(set): Valid<NettingSet>,
) -> Outcome<Response> {
    acknowledge(&service.put_netting_set(&path.name, set, &writer).await?)
}

/// Value a netting set
#[utoipa::path(post, path = "/v1/netting-sets/{name}/valuation", tag = "book", params(Named), request_body = ValuationRequest,
    responses((status = 200, description = "The total, and each trade in force.", body = TotalReply)))]
async fn value_netting_set(
    State(service): State<Arc<Service>>,
    Path(path): Path<Named>,
    Valid(request): Valid<ValuationRequest>,
) -> Outcome<Response> {
    let total = service.value_netting_set(&path.name, request).await?;
    reply::large(StatusCode::OK, total).await
}

/// Simulate the exposure of a netting set on its stored terms
#[utoipa::path(post, path = "/v1/netting-sets/{name}/exposure", tag = "book", params(Named), request_body = SetExposureRequest,
    responses((status = 200, description = "As `/v1/exposure` gives it, with trades counted in order of id.", content((ExposureReply = "application/json"), (String = "text/csv")))))]
async fn simulate_netting_set(
    State(service): State<Arc<Service>>,
    Path(path): Path<Named>,
    format: ReplyFormat,
    Valid(request): Valid<SetExposureRequest>,
) -> Outcome<Response> {
    let simulated = service.netting_set_exposure(&path.name, request).await?;
    format.reply(simulated).await
}

/// Value the whole book
#[utoipa::path(post, path = "/v1/book/valuation", tag = "book", request_body = BookRequest,
    responses((status = 200, description = "The total, and each trade in force.", body = TotalReply)))]
async fn value_book(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<BookRequest>,
) -> Outcome<Response> {
    reply::large(StatusCode::OK, service.value_book(request).await?).await
}

/// Store all that has been observed of a cohort
#[utoipa::path(put, path = "/v1/experience/{name}", tag = "book", params(Named, Conditions), request_body = Experience, responses(Stored))]
async fn put_experience(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<Named>,
    Valid(experience): Valid<Experience>,
) -> Outcome<Response> {
    let receipt = service
        .put_experience(&path.name, experience, &writer)
        .await?;
    acknowledge(&receipt)
}

/// Add one observation of a cohort, or correct the one of its date
#[utoipa::path(post, path = "/v1/experience/{name}/observations", tag = "book", params(Named, Conditions), request_body = Observation, responses(Stored))]
async fn add_observation(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<Named>,
    Valid(observation): Valid<Observation>,
) -> Outcome<Response> {
    acknowledge(&service.observe(&path.name, observation, &writer).await?)
}
