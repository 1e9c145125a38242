//! Routes for the statements of a booked pension swap.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::Response;
use serde::Deserialize;
use utoipa::IntoParams;

use crate::api::access::{READERS, WRITERS};
use crate::api::extract::{
    Conditions, ListBody, Named, Parameters, Rehearsal, Valid, date_in_path, parse,
};
use crate::api::problem::Outcome;
use crate::api::reply::{self, StatementFormat, StatementFormatQuery};
use crate::api::route::{Route, route};
use crate::api::routes::uploads::PublishedFile;
use crate::api::schema::Schema;
use crate::api::state::Api;
use crate::base::budget::Budget;
use crate::book::statement::comparison::StatementComparison;
use crate::ingest::membership::lists::figures;
use crate::ingest::options::ListOptions;
use crate::service::Service;
use crate::service::paging::{Page, Paging};
use crate::service::pensions::statement::{Statement, StatementRequest};
use crate::service::pensions::statements::ComparisonRequest;
use crate::service::writer::Writer;
use crate::store::documents::Version;

pub fn routes() -> Vec<Route> {
    vec![
        route!(list_statements, READERS, NeverJob),
        route!(issue_statement, WRITERS, NeverJob),
        route!(get_statement, READERS, NeverJob),
        route!(compare_statement, READERS, NeverJob),
    ]
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct TradeAndDate {
    /// The booked trade.
    #[param(example = "scheme-a-swap")]
    name: String,
    /// The date of the statement.
    #[param(example = "2026-11-30", format = Date)]
    date: String,
}

/// List the statements of a trade
#[utoipa::path(get, path = "/v1/trades/{name}/statements", tag = "book", params(Named, Paging),
    responses((status = 200, description = "One page, oldest first. Each `as_of` is the date of a statement.", body = Page<Version>)))]
async fn list_statements(
    State(service): State<Arc<Service>>,
    Path(path): Path<Named>,
    Parameters(paging): Parameters<Paging>,
) -> Outcome<Response> {
    reply::small(
        StatusCode::OK,
        &service.list_statements(&path.name, &paging).await?,
    )
}

/// Issue the statement of a payment date
///
/// Statements come in order, and never change: later news goes into the next one's true-up. After the last payment, or a
/// termination, any date can have a closing statement.
#[utoipa::path(put, path = "/v1/trades/{name}/statements/{date}", tag = "book", params(TradeAndDate, Conditions, Rehearsal), request_body = StatementRequest, responses(
    (status = 201, description = "The statement, issued.", body = Statement),
    (status = 200, description = "The statement that was issued before, or a dry run.", body = Statement)))]
async fn issue_statement(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Path(path): Path<TradeAndDate>,
    Parameters(Rehearsal { dry_run }): Parameters<Rehearsal>,
    Valid(request): Valid<StatementRequest>,
) -> Outcome<Response> {
    let writer = Writer {
        is_dry_run: dry_run,
        ..writer
    };
    let saved = service
        .issue_statement(&path.name, date_in_path(&path.date)?, request, &writer)
        .await?;
    let version = saved.record.stamp.version;
    reply::tagged(
        reply::large(reply::written(saved.created), saved.record).await?,
        version,
    )
}

/// Get a statement
#[utoipa::path(get, path = "/v1/trades/{name}/statements/{date}", tag = "book", params(TradeAndDate, StatementFormatQuery),
    responses((status = 200, description = "As it was issued.", content((Statement = "application/json"), (String = "text/csv"),
    (PublishedFile = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")))))]
async fn get_statement(
    State(service): State<Arc<Service>>,
    Path(path): Path<TradeAndDate>,
    format: StatementFormat,
) -> Outcome<Response> {
    format
        .reply(
            service
                .get_statement(&path.name, date_in_path(&path.date)?)
                .await?,
        )
        .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Tolerance {
    /// The largest difference for one member that is not listed, in the trade's currency. Default 0.01.
    #[param(example = 0.05, minimum = 0, maximum = 1e12)]
    tolerance: Option<f64>,
}

/// Compare a statement with the counterparty's figures
///
/// From JSON, or from a CSV or Excel file with `id`, `floating` and perhaps `true_up`. Nothing is stored.
#[utoipa::path(post, path = "/v1/trades/{name}/statements/{date}/comparison", tag = "book", params(TradeAndDate, Tolerance, ListOptions),
    request_body(content((ComparisonRequest = "application/json"), (PublishedFile = "application/octet-stream"))),
    responses((status = 200, description = "The members whose figures differ, and by how much.", body = StatementComparison)))]
async fn compare_statement(
    State(api): State<Api>,
    Path(path): Path<TradeAndDate>,
    Parameters(Tolerance { tolerance }): Parameters<Tolerance>,
    body: ListBody,
) -> Outcome<Response> {
    let date = date_in_path(&path.date)?;
    let (theirs, left_out) = match body {
        ListBody::Json(json) => (
            parse::<ComparisonRequest>(&api, json, Schema::parse)
                .await?
                .members,
            vec![],
        ),
        ListBody::File(bytes, options) => {
            let read = move |budget: &Budget| figures::read(&bytes, &options, budget);
            let (theirs, reading) = api.service.pool().run(read).await?;
            (theirs, reading.left_out)
        }
    };
    let mut comparison = api
        .service
        .compare_statement(&path.name, date, theirs, tolerance.unwrap_or(0.01))
        .await?;
    for part in left_out {
        comparison.warnings.add(format!(
            "{} of the file was left out: {}",
            part.place, part.cause
        ));
    }
    reply::large(StatusCode::OK, comparison).await
}
