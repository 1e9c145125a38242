//! Routes that store market data, from JSON or from a published file.

use axum::response::Response;
use utoipa::ToSchema;

use crate::api::access::{ADMINS, WRITERS};
use crate::api::extract::{Conditions, Dating, File, Files, Named, Parameters, Upload, Valid};
use crate::api::problem::Outcome;
use crate::api::reply::Stored;
use crate::api::route::{Route, route};
use crate::api::schema::strict_json;
use crate::base::error::ensure;
use crate::ingest;
use crate::ingest::mortality::history::Part;
use crate::ingest::options::{
    CurveOptions, MortalityOptions, Quantity, SchemeOptions, SelectOptions, SheetOptions,
};
use crate::market::credit::Credit;
use crate::mortality::history::History;
use crate::mortality::state::MortalityState;
use crate::product::lives::Scheme;
use crate::rates::curve::Curve;
use crate::service::modelling::derived::ScaleSource;
use crate::service::modelling::life_table::TableSource;

pub fn routes() -> Vec<Route> {
    vec![
        route!(put_table, WRITERS, NeverJob),
        route!(put_scale, WRITERS, NeverJob),
        route!(put_history, WRITERS, NeverJob),
        route!(put_state, WRITERS, NeverJob),
        route!(put_curve, WRITERS, NeverJob),
        route!(put_scheme, WRITERS, NeverJob),
        route!(put_credit, ADMINS, NeverJob),
    ]
}

/// A published file: CSV, text, XTbML, xlsx or xls. It is recognised by content, whatever its content type.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
#[expect(dead_code, reason = "describes a body in the schema")]
pub(super) struct PublishedFile(Vec<u8>);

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

/// Each file with the quantity that its name in the form says it holds.
fn history_parts(files: &[File]) -> Outcome<Vec<Part>> {
    let mut parts: Vec<Part> = vec![];
    for file in files {
        let name = file.name.as_deref().unwrap_or_default();
        let quantity = match name {
            "deaths" => Some(Quantity::Deaths),
            "rates" => Some(Quantity::Rates),
            "exposures" => Some(Quantity::Exposures),
            _ => None,
        };
        let is_told_apart = quantity.is_some() || files.len() == 1;
        let is_repeated = parts.iter().any(|part| part.quantity == quantity);
        ensure!(
            is_told_apart && !is_repeated,
            "",
            "the form's parts must be `deaths` (or `rates`) and `exposures`, once each, not {name:?}"
        );
        parts.push(Part {
            quantity,
            bytes: file.bytes.to_vec(),
        });
    }
    Ok(parts)
}

/// Store a life table
///
/// From JSON, SOA XTbML or CSV, a sheet of q or survivors by age, or one period of a history's file.
#[utoipa::path(put, path = "/v1/tables/{name}", tag = "market data", params(Named, Conditions, Dating, MortalityOptions, SelectOptions, SheetOptions),
    request_body(content((TableSource = "application/json"), (PublishedFile = "application/octet-stream"))), responses(Stored))]
async fn put_table(
    upload: Upload,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<MortalityOptions>,
    Parameters(select): Parameters<SelectOptions>,
    files: Files,
) -> Outcome<Response> {
    let bytes = files.only()?;
    if strict_json::is_json(&bytes) {
        return upload.store_table_source(bytes).await;
    }
    upload
        .store_file(move |budget| {
            ingest::mortality::table::read(&bytes, &sheet, &options, &select, budget)
        })
        .await
}

/// Store an improvement scale
///
/// From JSON, SOA XTbML or CSV, or a sheet by age or by age and year.
#[utoipa::path(put, path = "/v1/scales/{name}", tag = "market data", params(Named, Conditions, Dating, MortalityOptions, SheetOptions),
    request_body(content((ScaleSource = "application/json"), (PublishedFile = "application/octet-stream"))), responses(Stored))]
async fn put_scale(
    upload: Upload,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<MortalityOptions>,
    files: Files,
) -> Outcome<Response> {
    let bytes = files.only()?;
    if strict_json::is_json(&bytes) {
        return upload.store_scale_source(bytes).await;
    }
    upload
        .store_file(move |budget| ingest::mortality::scale::read(&bytes, &sheet, &options, budget))
        .await
}

/// Store a mortality history
///
/// From JSON, HMD text, a national office's life tables, an SOA table by year, or a long or wide sheet.
#[utoipa::path(put, path = "/v1/histories/{name}", tag = "market data", params(Named, Conditions, Dating, MortalityOptions, SheetOptions),
    request_body(content((History = "application/json"), (PublishedFile = "application/octet-stream"), (HistoryFiles = "multipart/form-data"))),
    responses(Stored))]
async fn put_history(
    upload: Upload,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<MortalityOptions>,
    Files(files): Files,
) -> Outcome<Response> {
    let parts = history_parts(&files)?;
    let first = files
        .into_iter()
        .next()
        .map(|file| file.bytes)
        .unwrap_or_default();
    upload
        .store_json_or_file::<History>(first, move |_, budget| {
            ingest::mortality::history::read(&parts, &sheet, &options, budget)
        })
        .await
}

/// Store a mortality state
///
/// Each name inside it is pinned to the version that the name means.
#[utoipa::path(put, path = "/v1/mortality/{name}", tag = "market data", params(Named, Conditions, Dating), request_body = MortalityState, responses(Stored))]
async fn put_state(upload: Upload, Valid(state): Valid<MortalityState>) -> Outcome<Response> {
    upload.store(state).await
}

/// Store the credit terms of a netting set
#[utoipa::path(put, path = "/v1/credit/{name}", tag = "market data", params(Named, Conditions, Dating), request_body = Credit, responses(Stored))]
async fn put_credit(upload: Upload, Valid(credit): Valid<Credit>) -> Outcome<Response> {
    upload.store(credit).await
}

/// Store a yield curve
///
/// From JSON, the files of the US Treasury, the Federal Reserve, the IRS, the ECB, EIOPA and the Bank of England, or a sheet of tenors and rates.
#[utoipa::path(put, path = "/v1/curves/{name}", tag = "market data", params(Named, Conditions, Dating, CurveOptions, SheetOptions),
    request_body(content((Curve = "application/json"), (PublishedFile = "application/octet-stream"))), responses(Stored))]
async fn put_curve(
    upload: Upload,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<CurveOptions>,
    files: Files,
) -> Outcome<Response> {
    let bytes = files.only()?;
    if strict_json::is_json(&bytes) {
        return upload.store_inline_curve(bytes).await;
    }
    upload
        .store_file(move |budget| ingest::curve::read(&bytes, &sheet, &options, budget))
        .await
}

/// Store a pension scheme's members
///
/// From JSON, or a sheet with `age` and `pension`, and optionally `population`, `lives` and `name`.
#[utoipa::path(put, path = "/v1/schemes/{name}", tag = "market data", params(Named, Conditions, Dating, SchemeOptions, SheetOptions),
    request_body(content((Scheme = "application/json"), (PublishedFile = "application/octet-stream"))), responses(Stored))]
async fn put_scheme(
    upload: Upload,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<SchemeOptions>,
    files: Files,
) -> Outcome<Response> {
    upload
        .store_json_or_file::<Scheme>(files.only()?, move |bytes, budget| {
            ingest::scheme::read(bytes, &sheet, &options, budget)
        })
        .await
}
