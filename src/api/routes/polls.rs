//! Routes for dealer polls.

use std::sync::Arc;

use axum::Extension;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::Response;
use serde::Deserialize;
use utoipa::IntoParams;

use crate::api::access::{DEALERS, EVERYONE, WRITERS, WrongMethod};
use crate::api::extract::{Conditions, Named, Parameters, Valid};
use crate::api::problem::Outcome;
use crate::api::reply;
use crate::api::route::{Route, route};
use crate::polls::{PollTerms, Quote};
use crate::service::Service;
use crate::service::caller::Caller;
use crate::service::paging::{Page, Paging};
use crate::service::polls::{Poll, poll_version};
use crate::service::writer::Writer;
use crate::store::polls::{PollSummary, QuoteRecord};

pub fn routes() -> Vec<Route> {
    // Any key may GET under a poll. The use cases decide what it sees.
    let anyone_gets = WrongMethod {
        get: EVERYONE,
        ..WrongMethod::USUAL
    };
    vec![
        route!(list_polls, EVERYONE, NeverJob),
        route!(open_poll, WRITERS, NeverJob),
        route!(get_poll, EVERYONE, NeverJob),
        route!(close_poll, WRITERS, NeverJob).on_wrong_method(anyone_gets),
        route!(list_quotes, EVERYONE, NeverJob),
        route!(put_quote, DEALERS, NeverJob).on_wrong_method(anyone_gets),
    ]
}

/// List the polls; for a dealer, those whose panel it is on
#[utoipa::path(get, path = "/v1/polls", tag = "polls", params(Paging),
    responses((status = 200, description = "One page, in order of name.", body = Page<PollSummary>)))]
async fn list_polls(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Parameters(paging): Parameters<Paging>,
) -> Outcome<Response> {
    reply::small(StatusCode::OK, &service.list_polls(&paging, &caller).await?)
}

/// Open a poll
#[utoipa::path(put, path = "/v1/polls/{name}", tag = "polls", params(Named, Conditions), request_body = PollTerms, responses(
    (status = 201, description = "The new poll.", body = Poll),
    (status = 200, description = "The poll, which already had these terms.", body = Poll)))]
async fn open_poll(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<Named>,
    Valid(terms): Valid<PollTerms>,
) -> Outcome<Response> {
    let saved = service.open_poll(&path.name, terms, &writer).await?;
    reply::small(reply::written(saved.created), &saved.record)
}

/// Get a poll, with its quotes and any fixing
#[utoipa::path(get, path = "/v1/polls/{name}", tag = "polls", params(Named), responses((status = 200, description = "The poll.", body = Poll,
    headers(("ETag" = String, description = "For `If-Match` on a write.")))))]
async fn get_poll(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Path(path): Path<Named>,
) -> Outcome<Response> {
    let poll = service.poll(&path.name, &caller).await?;
    let version = poll_version(poll.closed_at.is_some());
    reply::tagged(reply::small(StatusCode::OK, &poll)?, Some(version))
}

/// Close a poll before its time
#[utoipa::path(post, path = "/v1/polls/{name}/close", tag = "polls", params(Named, Conditions),
    responses((status = 200, description = "The poll with its one result, whenever it closed.", body = Poll)))]
async fn close_poll(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<Named>,
) -> Outcome<Response> {
    let poll = service.close_poll(&path.name, &writer).await?;
    reply::small(StatusCode::OK, &poll)
}

/// List every revision of the quotes that the caller may see
#[utoipa::path(get, path = "/v1/polls/{name}/quotes", tag = "polls", params(Named, Paging),
    responses((status = 200, description = "One page, by dealer and revision.", body = Page<QuoteRecord>)))]
async fn list_quotes(
    State(service): State<Arc<Service>>,
    Extension(caller): Extension<Caller>,
    Path(path): Path<Named>,
    Parameters(paging): Parameters<Paging>,
) -> Outcome<Response> {
    let page = service.list_quotes(&path.name, &paging, &caller).await?;
    reply::small(StatusCode::OK, &page)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct Seat {
    /// The poll.
    #[param(example = "december-fixing")]
    name: String,
    /// The dealer, as the panel lists it.
    #[param(example = "dealer-a")]
    dealer: String,
}

/// Quote, or revise a quote
#[utoipa::path(put, path = "/v1/polls/{name}/quotes/{dealer}", tag = "polls", params(Seat, Conditions), request_body = Quote, responses(
    (status = 201, description = "Kept as a new revision.", body = QuoteRecord),
    (status = 200, description = "It was the dealer's last quote already.", body = QuoteRecord)))]
async fn put_quote(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(seat): Path<Seat>,
    Valid(quote): Valid<Quote>,
) -> Outcome<Response> {
    let saved = service
        .quote(&seat.name, &seat.dealer, quote, &writer)
        .await?;
    let response = reply::small(reply::written(saved.created), &saved.record)?;
    reply::tagged(response, Some(saved.record.revision))
}
