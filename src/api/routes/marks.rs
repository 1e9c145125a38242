//! Routes for end-of-day marks, and the collateral that moves after them.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::Response;
use chrono::NaiveDate;
use serde::Deserialize;
use utoipa::IntoParams;

use crate::api::access::{READERS, WRITERS};
use crate::api::extract::{Conditions, Named, Parameters, Valid, date_in_path};
use crate::api::problem::Outcome;
use crate::api::reply;
use crate::api::route::{Route, route};
use crate::base::document::Kind;

use crate::book::explanation::Explanation;
use crate::service::Service;
use crate::service::book::marking::marks::{Mark, MarkRequest};
use crate::service::book::marking::replay::Replay;
use crate::service::book::marking::restatement::{RestatementReply, RestatementRequest};
use crate::service::book::marking::transfers::{TransferReply, TransferRequest};
use crate::service::paging::{Page, Paging};
use crate::service::writer::Writer;
use crate::store::documents::Version;

pub fn routes() -> Vec<Route> {
    vec![
        route!(list_marks, READERS, NeverJob),
        route!(put_mark, WRITERS, CanBeJob),
        route!(get_mark, READERS, NeverJob),
        route!(replay_mark, READERS, CanBeJob),
        route!(restate_marks, WRITERS, CanBeJob),
        route!(explain_marks, READERS, CanBeJob),
        route!(list_transfers, READERS, NeverJob),
        route!(put_transfer, WRITERS, NeverJob),
        route!(get_transfer, READERS, NeverJob),
    ]
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct SetAndDate {
    /// The netting set. To read a mark or a transfer that was superseded, `name@version` with its version.
    #[param(example = "scheme-a")]
    name: String,
    /// The date of the mark.
    #[param(example = "2026-12-18", format = Date)]
    date: String,
}

impl SetAndDate {
    fn date(&self) -> Outcome<NaiveDate> {
        date_in_path(&self.date)
    }
}

/// List the marks of a netting set
#[utoipa::path(get, path = "/v1/netting-sets/{name}/marks", tag = "book", params(Named, Paging),
    responses((status = 200, description = "One page, oldest first. Each `as_of` is a date marked.", body = Page<Version>)))]
async fn list_marks(
    State(service): State<Arc<Service>>,
    Path(path): Path<Named>,
    Parameters(paging): Parameters<Paging>,
) -> Outcome<Response> {
    let page = service
        .list_versions(Kind::Marks, &path.name, &paging)
        .await?;
    reply::small(StatusCode::OK, &page)
}

/// Mark a netting set, and make that day's margin call
#[utoipa::path(put, path = "/v1/netting-sets/{name}/marks/{date}", tag = "book", params(SetAndDate, Conditions), request_body = MarkRequest, responses(
    (status = 201, description = "The mark, stored.", body = Mark),
    (status = 200, description = "The mark that this request made before.", body = Mark)))]
async fn put_mark(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<SetAndDate>,
    Valid(request): Valid<MarkRequest>,
) -> Outcome<Response> {
    let saved = service
        .mark(&path.name, path.date()?, request, &writer)
        .await?;
    let version = saved.record.stamp.version;
    let response = reply::large(reply::written(saved.created), saved.record).await?;
    reply::tagged(response, version)
}

/// Get a mark
#[utoipa::path(get, path = "/v1/netting-sets/{name}/marks/{date}", tag = "book", params(SetAndDate),
    responses((status = 200, description = "Its last version on that date.", body = Mark,
    headers(("ETag" = String, description = "For `If-Match` on a write.")))))]
async fn get_mark(
    State(service): State<Arc<Service>>,
    Path(path): Path<SetAndDate>,
) -> Outcome<Response> {
    let mark = service.get_mark(&path.name, path.date()?).await?;
    let version = mark.stamp.version;
    reply::tagged(reply::large(StatusCode::OK, mark).await?, version)
}

/// Compute a mark again from its inputs
#[utoipa::path(post, path = "/v1/netting-sets/{name}/marks/{date}/replay", tag = "book", params(SetAndDate),
    responses((status = 200, description = "The result beside the stored one. Nothing is written.", body = Replay)))]
async fn replay_mark(
    State(service): State<Arc<Service>>,
    Path(path): Path<SetAndDate>,
) -> Outcome<Response> {
    let replayed = service.replay_mark(&path.name, path.date()?).await?;
    reply::large(StatusCode::OK, replayed).await
}

/// Restate a past mark, and every mark after it
#[utoipa::path(put, path = "/v1/netting-sets/{name}/marks/{date}/restatement", tag = "book", params(SetAndDate, Conditions), request_body = RestatementRequest, responses(
    (status = 201, description = "Each mark before and after. The new versions are stored together.", body = RestatementReply),
    (status = 200, description = "Each mark came out as it stands, and nothing was stored.", body = RestatementReply)))]
async fn restate_marks(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<SetAndDate>,
    Valid(request): Valid<RestatementRequest>,
) -> Outcome<Response> {
    let restated = service
        .restate(&path.name, path.date()?, request, &writer)
        .await?;
    reply::small(reply::written(restated.created), &restated)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Between {
    /// The date of the earlier mark.
    #[param(example = "2026-12-17")]
    from: NaiveDate,
    /// The date of the later mark.
    #[param(example = "2026-12-18")]
    to: NaiveDate,
}

/// Explain the change between two marks
#[utoipa::path(get, path = "/v1/netting-sets/{name}/explanation", tag = "book", params(Named, Between),
    responses((status = 200, description = "The change, by cause.", body = Explanation)))]
async fn explain_marks(
    State(service): State<Arc<Service>>,
    Path(path): Path<Named>,
    Parameters(dates): Parameters<Between>,
) -> Outcome<Response> {
    let explanation = service
        .explain_marks(&path.name, dates.from, dates.to)
        .await?;
    reply::small(StatusCode::OK, &explanation)
}

/// List the transfers of collateral that have been recorded
#[utoipa::path(get, path = "/v1/netting-sets/{name}/transfers", tag = "book", params(Named, Paging),
    responses((status = 200, description = "One page, oldest first. Each `as_of` is the date of a mark.", body = Page<Version>)))]
async fn list_transfers(
    State(service): State<Arc<Service>>,
    Path(path): Path<Named>,
    Parameters(paging): Parameters<Paging>,
) -> Outcome<Response> {
    let page = service.list_transfers(&path.name, &paging).await?;
    reply::small(StatusCode::OK, &page)
}

/// Record what collateral really moved after a mark
#[utoipa::path(put, path = "/v1/netting-sets/{name}/marks/{date}/transfer", tag = "book", params(SetAndDate, Conditions), request_body = TransferRequest, responses(
    (status = 201, description = "Stored as a new version, in place of any earlier one of that date.", body = TransferReply),
    (status = 200, description = "It was recorded already.", body = TransferReply)))]
async fn put_transfer(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<SetAndDate>,
    Valid(request): Valid<TransferRequest>,
) -> Outcome<Response> {
    let saved = service
        .record_transfer(&path.name, path.date()?, request, &writer)
        .await?;
    let response = reply::small(reply::written(saved.created), &saved.record)?;
    reply::tagged(response, saved.record.transfer.stamp.version)
}

/// Get what collateral really moved after a mark
#[utoipa::path(get, path = "/v1/netting-sets/{name}/marks/{date}/transfer", tag = "book", params(SetAndDate),
    responses((status = 200, description = "Its last version on that date, beside the mark's call.", body = TransferReply,
    headers(("ETag" = String, description = "For `If-Match` on a write.")))))]
async fn get_transfer(
    State(service): State<Arc<Service>>,
    Path(path): Path<SetAndDate>,
) -> Outcome<Response> {
    let found = service.get_transfer(&path.name, path.date()?).await?;
    let response = reply::small(StatusCode::OK, &found)?;
    reply::tagged(response, found.transfer.stamp.version)
}
