//! Routes that store market data, from JSON or from a published file.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::response::Response;
use chrono::NaiveDate;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use utoipa::{IntoParams, IntoResponses, ToSchema};
use utoipa_axum::routes;

use super::body::{self, Files, Parameters, Valid};
use super::market_data::Named;
use super::problem::{Outcome, Problem};
use super::{Routes, json, reply, validation};
use crate::base::budget::Budget;
use crate::base::document::{Address, Document};
use crate::base::error::{self, ensure, invalid};
use crate::ingest::history::Part;
use crate::ingest::options::{
    CurveOptions, MortalityOptions, Quantity, SchemeOptions, SelectOptions, SheetOptions,
};
use crate::ingest::{self, Reading};
use crate::market::credit::Credit;
use crate::mortality::history::History;
use crate::mortality::scale::Scale;
use crate::mortality::state::MortalityState;
use crate::product::lives::Scheme;
use crate::rates::curve::Curve;
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::market_data::{Receipt, TableSource};

pub fn routes() -> Routes {
    (Routes::new()
        .routes(routes!(put_table))
        .routes(routes!(put_scale))
        .routes(routes!(put_history)))
    .routes(routes!(put_state))
    .routes(routes!(put_curve))
    .routes(routes!(put_scheme))
    .routes(routes!(put_credit))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Dating {
    /// The first valuation date on which a bare name means this version. Default: the content's own, if it has one.
    #[param(example = "2026-12-18")]
    as_of: Option<NaiveDate>,
}

/// A published file: CSV, text, XTbML or xlsx. It is recognised by content, whatever its content type.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
#[expect(dead_code, reason = "describes a body in the schema")]
struct PublishedFile(Vec<u8>);

/// A history in two files: `deaths` or `rates`, with `exposures`.
#[derive(ToSchema)]
#[expect(dead_code, reason = "describes a body in the schema")]
struct HistoryFiles {
    /// Numbers of deaths.
    deaths: Option<PublishedFile>,
    /// Central death rates.
    rates: Option<PublishedFile>,
    /// Central exposures.
    exposures: Option<PublishedFile>,
}

#[derive(IntoResponses)]
#[expect(dead_code, reason = "describes replies in the schema")]
pub enum Stored {
    /// Stored as a new version.
    #[response(status = 201)]
    Created(Receipt),
    /// The newest version of that date already has this content.
    #[response(status = 200)]
    Unchanged(Receipt),
}

/// Where an upload goes.
struct Target {
    service: Arc<Service>,
    caller: Caller,
    name: String,
    as_of: Option<NaiveDate>,
    /// The query has a parameter that only a file can use.
    picks_from_file: bool,
}

impl FromRequestParts<Arc<Service>> for Target {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Outcome<Self> {
        let Path(Named { name }) = Path::from_request_parts(parts, service)
            .await
            .map_err(|cause| invalid("", cause.body_text()))?;
        let Parameters(Dating { as_of }) = Parameters::from_request_parts(parts, service).await?;
        let Parameters::<Vec<(String, String)>>(pairs) =
            Parameters::from_request_parts(parts, service).await?;
        Address::check_name(&name)?;
        Ok(Self {
            service: service.clone(),
            caller: parts.extensions.get().cloned().unwrap_or_default(),
            name,
            as_of,
            picks_from_file: pairs.iter().any(|(name, _)| name != "as_of"),
        })
    }
}

pub fn acknowledge(receipt: &Receipt) -> Outcome<Response> {
    reply::small(reply::written(receipt.created), receipt)
}

fn only_file(Files(mut files): Files) -> Outcome<Bytes> {
    ensure!(
        files.len() == 1,
        "",
        "this route takes one file, not {}",
        files.len()
    );
    Ok(files.remove(0).1)
}

impl Target {
    async fn json<T: ToSchema + DeserializeOwned + Send + 'static>(
        &self,
        bytes: Bytes,
    ) -> Outcome<T> {
        ensure!(
            !self.picks_from_file,
            "",
            "the body is JSON, so of the query parameters only `as_of` applies"
        );
        body::parse(&self.service, bytes, validation::parse).await
    }

    async fn store_file<T: Document>(
        &self,
        read: impl Fn(&Budget) -> error::Result<(T, Reading)> + Send + Sync + 'static,
    ) -> Outcome<Response> {
        let (document, reading) = self.service.pool.run(read).await?;
        acknowledge(&Receipt {
            read: Some(reading),
            ..self
                .service
                .put(&self.name, self.as_of, document, &self.caller)
                .await?
        })
    }

    /// Stores the inline form, or the file that `read` makes one from.
    async fn store<T: Document>(
        &self,
        bytes: Bytes,
        read: impl Fn(&[u8], &Budget) -> error::Result<(T, Reading)> + Send + Sync + 'static,
    ) -> Outcome<Response> {
        if json::is_json(&bytes) {
            return acknowledge(
                &self
                    .service
                    .put(
                        &self.name,
                        self.as_of,
                        self.json::<T>(bytes).await?,
                        &self.caller,
                    )
                    .await?,
            );
        }
        self.store_file(move |budget| read(&bytes, budget)).await
    }
}

/// Store a life table
///
/// From JSON, SOA XTbML or CSV, a sheet of q by age, or one period of a history's file.
#[utoipa::path(put, path = "/v1/tables/{name}", tag = "market data", params(Named, Dating, MortalityOptions, SelectOptions, SheetOptions),
    request_body(content((TableSource = "application/json"), (PublishedFile = "application/octet-stream"))), responses(Stored))]
async fn put_table(
    target: Target,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<MortalityOptions>,
    Parameters(select): Parameters<SelectOptions>,
    files: Files,
) -> Outcome<Response> {
    let bytes = only_file(files)?;
    if json::is_json(&bytes) {
        return acknowledge(
            &target
                .service
                .put_table(
                    &target.name,
                    target.as_of,
                    target.json(bytes).await?,
                    &target.caller,
                )
                .await?,
        );
    }
    target
        .store_file(move |budget| ingest::table::read(&bytes, &sheet, &options, &select, budget))
        .await
}

/// Store an improvement scale
///
/// From JSON, SOA XTbML or CSV, or a sheet by age or by age and year.
#[utoipa::path(put, path = "/v1/scales/{name}", tag = "market data", params(Named, Dating, MortalityOptions, SheetOptions),
    request_body(content((Scale = "application/json"), (PublishedFile = "application/octet-stream"))), responses(Stored))]
async fn put_scale(
    target: Target,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<MortalityOptions>,
    files: Files,
) -> Outcome<Response> {
    target
        .store::<Scale>(only_file(files)?, move |bytes, budget| {
            ingest::scale::read(bytes, &sheet, &options, budget)
        })
        .await
}

/// Store a mortality history
///
/// From JSON, HMD text, an ONS National Life Tables workbook, or a long or wide sheet.
#[utoipa::path(put, path = "/v1/histories/{name}", tag = "market data", params(Named, Dating, MortalityOptions, SheetOptions),
    request_body(content((History = "application/json"), (PublishedFile = "application/octet-stream"), (HistoryFiles = "multipart/form-data"))),
    responses(Stored))]
async fn put_history(
    target: Target,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<MortalityOptions>,
    Files(files): Files,
) -> Outcome<Response> {
    let mut parts: Vec<Part> = vec![];
    for (name, bytes) in &files {
        let known = [
            ("deaths", Quantity::Deaths),
            ("rates", Quantity::Rates),
            ("exposures", Quantity::Exposures),
        ];
        let quantity = known
            .into_iter()
            .find(|(known, _)| name.as_deref() == Some(known))
            .map(|(_, quantity)| quantity);
        let fits = (quantity.is_some() || files.len() == 1)
            && parts.iter().all(|part| part.quantity != quantity);
        ensure!(
            fits,
            "",
            "the form's parts must be `deaths` (or `rates`) and `exposures`, once each, not {:?}",
            name.as_deref().unwrap_or_default()
        );
        parts.push(Part {
            quantity,
            bytes: bytes.to_vec(),
        });
    }
    let first = files.into_iter().next().unwrap_or_default().1;
    target
        .store::<History>(first, move |_, budget| {
            ingest::history::read(&parts, &sheet, &options, budget)
        })
        .await
}

/// Store a mortality state
///
/// A table given by name is pinned to the version that the name means.
#[utoipa::path(put, path = "/v1/mortality/{name}", tag = "market data", params(Named, Dating), request_body = MortalityState, responses(Stored))]
async fn put_state(target: Target, Valid(state): Valid<MortalityState>) -> Outcome<Response> {
    acknowledge(
        &target
            .service
            .put(&target.name, target.as_of, state, &target.caller)
            .await?,
    )
}

/// Store the credit terms of a netting set
#[utoipa::path(put, path = "/v1/credit/{name}", tag = "market data", params(Named, Dating), request_body = Credit, responses(Stored))]
async fn put_credit(target: Target, Valid(credit): Valid<Credit>) -> Outcome<Response> {
    acknowledge(
        &target
            .service
            .put(&target.name, target.as_of, credit, &target.caller)
            .await?,
    )
}

/// Store a yield curve
///
/// From JSON, Treasury par yields, an EIOPA or Bank of England workbook, or a sheet of tenors and rates.
#[utoipa::path(put, path = "/v1/curves/{name}", tag = "market data", params(Named, Dating, CurveOptions, SheetOptions),
    request_body(content((Curve = "application/json"), (PublishedFile = "application/octet-stream"))), responses(Stored))]
async fn put_curve(
    target: Target,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<CurveOptions>,
    files: Files,
) -> Outcome<Response> {
    target
        .store::<Curve>(only_file(files)?, move |bytes, budget| {
            ingest::curve::read(bytes, &sheet, &options, budget)
        })
        .await
}

/// Store a pension scheme's members
///
/// From JSON, or a sheet with `age` and `pension`, and optionally `population`, `lives` and `name`.
#[utoipa::path(put, path = "/v1/schemes/{name}", tag = "market data", params(Named, Dating, SchemeOptions, SheetOptions),
    request_body(content((Scheme = "application/json"), (PublishedFile = "application/octet-stream"))), responses(Stored))]
async fn put_scheme(
    target: Target,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<SchemeOptions>,
    files: Files,
) -> Outcome<Response> {
    target
        .store::<Scheme>(only_file(files)?, move |bytes, budget| {
            ingest::scheme::read(bytes, &sheet, &options, budget)
        })
        .await
}
