//! Routes that record and list deaths, and study them.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{FromRequestParts, Path, State};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::Response;

use crate::api::access::{READERS, REPORTERS_OF_DEATHS, WRITERS};
use crate::api::extract::{Conditions, ListBody, Named, Parameters, Rehearsal, Valid, parse};
use crate::api::problem::{Outcome, Problem};
use crate::api::reply;
use crate::api::route::{Route, route};
use crate::api::routes::uploads::PublishedFile;
use crate::api::schema::Schema;
use crate::api::state::Api;
use crate::base::budget::Budget;
use crate::base::document::{Address, Kind};
use crate::base::error::{Fault, Locate, invalid};
use crate::ingest::membership::lists::{Records, deaths};
use crate::ingest::options::ListOptions;
use crate::lives::deaths::Notice;
use crate::lives::membership::Membership;
use crate::product::lives::Scheme;
use crate::service::Service;
use crate::service::error::ServiceError;
use crate::service::paging::{Page, Paging};
use crate::service::pensions::deaths::{DeathsReceipt, DeathsRequest, Register};
use crate::service::pensions::studies::{StudyReply, StudyRequest};
use crate::service::writer::Writer;
use crate::store::keys::Role;

pub fn routes() -> Vec<Route> {
    vec![
        route!(list_member_deaths, READERS, NeverJob),
        route!(add_member_deaths, REPORTERS_OF_DEATHS, NeverJob),
        route!(list_scheme_deaths, READERS, NeverJob),
        route!(add_scheme_deaths, WRITERS, NeverJob),
        route!(study_experience, READERS, NeverJob),
    ]
}

/// A caller who may add to the list in the path. That is settled before the body is read, or the name looked up.
struct Reporter {
    name: String,
    writer: Writer,
}

impl FromRequestParts<Api> for Reporter {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Outcome<Self> {
        let Path(Named { name }) = Path::from_request_parts(parts, api)
            .await
            .map_err(|cause| invalid("", cause.body_text()))?;
        let mut writer = Writer::from_request_parts(parts, api).await?;
        if let Some(own) = writer
            .caller
            .as_a(Role::Administrator)
            .filter(|own| *own != name)
        {
            let refusal = format!("this key may report deaths only for the membership {own:?}");
            return Err(ServiceError::Forbidden(refusal).into());
        }
        Address::check_name(&name)?;
        let Parameters(Rehearsal { dry_run }) = Parameters::from_request_parts(parts, api).await?;
        writer.is_dry_run = dry_run;
        Ok(Self { name, writer })
    }
}

/// A bare list becomes the object that holds it.
fn as_object(json: Bytes) -> Bytes {
    match json
        .iter()
        .position(u8::is_ascii_graphic)
        .filter(|first| json[*first] == b'[')
    {
        Some(first) => [b"{\"deaths\":", &json[first..], b"}"].concat().into(),
        None => json,
    }
}

/// From a pointer into a file's notices to the row that the notice was in.
fn name_row(fault: &mut Fault, rows: &[usize]) {
    let pointer = std::mem::take(&mut fault.pointer);
    let row = pointer
        .split('/')
        .nth(1)
        .and_then(|place| rows.get(place.parse::<usize>().ok()?));
    if let Some(row) = row {
        fault.detail = format!("row {row}, {}", fault.detail);
    }
}

async fn record<R: Register>(
    api: Api,
    Reporter { name, writer }: Reporter,
    body: ListBody,
) -> Outcome<Response> {
    let service = &api.service;
    let receipt = match body {
        ListBody::Json(json) => {
            let request: DeathsRequest = parse(&api, as_object(json), Schema::parse).await?;
            service
                .record_deaths::<R>(&name, request.deaths, &writer)
                .await
                .under("/deaths")?
        }
        ListBody::File(bytes, options) => {
            let read = move |budget: &Budget| {
                deaths::read(&bytes, R::KIND == Kind::Schemes, &options, budget)
            };
            let (Records { records, rows }, mut reading) = service.pool().run(read).await?;
            let recorded = service
                .record_deaths::<R>(&name, records.into(), &writer)
                .await;
            let mut receipt = recorded.edit_faults(|fault| name_row(fault, &rows))?;
            receipt
                .warnings
                .extend(std::mem::take(&mut reading.warnings));
            DeathsReceipt {
                read: Some(reading),
                ..receipt
            }
        }
    };
    let response = reply::small(reply::written(receipt.created), &receipt)?;
    reply::tagged(
        response,
        Some(receipt.version).filter(|version| *version > 0),
    )
}

async fn list<R: Register>(service: &Service, name: &str, paging: &Paging) -> Outcome<Response> {
    let (page, version) = service.list_deaths::<R>(name, paging).await?;
    reply::tagged(reply::small(StatusCode::OK, &page)?, version)
}

/// Record deaths among a membership
///
/// From JSON, or from a CSV or Excel file with `id`, `date` and `notified`. All of it is stored or none, and a notice that
/// is there already changes nothing. An administrator's key may do this for the membership that has the key's name.
#[utoipa::path(post, path = "/v1/memberships/{name}/deaths", tag = "book", params(Named, Conditions, Rehearsal, ListOptions),
    request_body(content((DeathsRequest = "application/json"), (PublishedFile = "application/octet-stream"))), responses(
    (status = 201, description = "The new notices are stored, as the list's next version.", body = DeathsReceipt),
    (status = 200, description = "There was no news, or this was a dry run.", body = DeathsReceipt)))]
async fn add_member_deaths(
    State(api): State<Api>,
    reporter: Reporter,
    body: ListBody,
) -> Outcome<Response> {
    record::<Membership>(api, reporter, body).await
}

/// List the notices of deaths among a membership
#[utoipa::path(get, path = "/v1/memberships/{name}/deaths", tag = "book", params(Named, Paging),
    responses((status = 200, description = "One page, in the order in which they arrived.", body = Page<Notice>,
    headers(("ETag" = String, description = "For `If-Match` on a write.")))))]
async fn list_member_deaths(
    State(service): State<Arc<Service>>,
    Path(path): Path<Named>,
    Parameters(paging): Parameters<Paging>,
) -> Outcome<Response> {
    list::<Membership>(&service, &path.name, &paging).await
}

/// Record deaths among a scheme
///
/// As for a membership, with each member's `name` as the id. Every other named member is then alive, and needs no experience.
#[utoipa::path(post, path = "/v1/schemes/{name}/deaths", tag = "book", params(Named, Conditions, Rehearsal, ListOptions),
    request_body(content((DeathsRequest = "application/json"), (PublishedFile = "application/octet-stream"))), responses(
    (status = 201, description = "The new notices are stored, as the list's next version.", body = DeathsReceipt),
    (status = 200, description = "There was no news, or this was a dry run.", body = DeathsReceipt)))]
async fn add_scheme_deaths(
    State(api): State<Api>,
    reporter: Reporter,
    body: ListBody,
) -> Outcome<Response> {
    record::<Scheme>(api, reporter, body).await
}

/// List the notices of deaths among a scheme
#[utoipa::path(get, path = "/v1/schemes/{name}/deaths", tag = "book", params(Named, Paging),
    responses((status = 200, description = "One page, in the order in which they arrived.", body = Page<Notice>,
    headers(("ETag" = String, description = "For `If-Match` on a write.")))))]
async fn list_scheme_deaths(
    State(service): State<Arc<Service>>,
    Path(path): Path<Named>,
    Parameters(paging): Parameters<Paging>,
) -> Outcome<Response> {
    list::<Scheme>(&service, &path.name, &paging).await
}

/// Study a membership's actual deaths against those expected
#[utoipa::path(post, path = "/v1/experience-studies", tag = "modelling", request_body = StudyRequest,
    responses((status = 200, description = "By lives and by amounts, in all and by group.", body = StudyReply)))]
async fn study_experience(
    State(service): State<Arc<Service>>,
    writer: Writer,
    Valid(request): Valid<StudyRequest>,
) -> Outcome<Response> {
    reply::small(
        StatusCode::OK,
        &service.study_experience(request, &writer).await?,
    )
}
