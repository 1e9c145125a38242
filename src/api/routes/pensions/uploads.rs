//! Routes that store memberships and price indices.

use axum::body::Bytes;
use axum::response::Response;
use utoipa::ToSchema;

use crate::api::access::WRITERS;
use crate::api::extract::{Conditions, Dating, Files, MemberFile, Named, Parameters, Upload};
use crate::api::problem::Outcome;
use crate::api::reply::Stored;
use crate::api::route::{Route, route};
use crate::api::routes::uploads::PublishedFile;
use crate::base::error::invalid;
use crate::ingest::options::{IndexOptions, MembershipOptions, SheetOptions};
use crate::ingest::price_index::IndexFiles;
use crate::lives::membership::Membership;
use crate::rates::inflation::InflationIndex;

pub fn routes() -> Vec<Route> {
    vec![
        route!(put_membership, WRITERS, NeverJob),
        route!(put_index, WRITERS, NeverJob),
    ]
}

/// A price index in two files. Either can also be sent alone, as the body.
#[derive(ToSchema)]
#[expect(dead_code, reason = "describes a body in the schema")]
struct IndexForm {
    /// Monthly levels.
    fixings: Option<PublishedFile>,
    /// Zero-coupon rates of inflation.
    curve: Option<PublishedFile>,
}

fn index_files(Files(files): Files) -> Outcome<IndexFiles<Bytes>> {
    let named = |wanted: &str| {
        let file = files
            .iter()
            .find(|file| file.name.as_deref() == Some(wanted))?;
        Some(file.bytes.clone())
    };
    match (&files[..], named("fixings"), named("curve")) {
        ([only], ..) => Ok(IndexFiles::One(only.bytes.clone())),
        (_, Some(fixings), Some(curve)) => Ok(IndexFiles::Both { fixings, curve }),
        _ => Err(invalid("", "the form's parts must be `fixings` and `curve`").into()),
    }
}

/// Store a scheme's named members
///
/// From JSON, or from the administrator's CSV or Excel file with a row for each pension. Other columns are dropped.
#[utoipa::path(put, path = "/v1/memberships/{name}", tag = "market data", params(Named, Conditions, Dating, MembershipOptions),
    request_body(content((Membership = "application/json"), (PublishedFile = "application/octet-stream"))), responses(Stored))]
async fn put_membership(
    upload: Upload,
    Parameters(options): Parameters<MembershipOptions>,
    MemberFile(bytes): MemberFile,
) -> Outcome<Response> {
    upload.store_membership(bytes, options).await
}

/// Store a price index
///
/// From JSON, or from monthly levels such as the ONS's and an inflation curve such as the Bank of England's. What a file
/// leaves out is kept from the version in force.
#[utoipa::path(put, path = "/v1/indices/{name}", tag = "market data", params(Named, Conditions, Dating, IndexOptions, SheetOptions),
    request_body(content((InflationIndex = "application/json"), (PublishedFile = "application/octet-stream"), (IndexForm = "multipart/form-data"))),
    responses(Stored))]
async fn put_index(
    upload: Upload,
    Parameters(sheet): Parameters<SheetOptions>,
    Parameters(options): Parameters<IndexOptions>,
    files: Files,
) -> Outcome<Response> {
    upload
        .store_index(index_files(files)?, sheet, options)
        .await
}
