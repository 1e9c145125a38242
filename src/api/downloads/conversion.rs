//! Calls a route for its JSON, and answers with a file.

use axum::body::Body;
use axum::extract::{MatchedPath, Query, Request};
use axum::http::request::Parts;
use axum::http::{Method, header};
use axum::response::{IntoResponse, Response};
use futures_util::future::BoxFuture;
use serde::Deserialize;

use super::choice::{choose, narrow};
use super::discovery::tables_in;
use super::offer::Offer;
use super::pages::{Call, EveryPage, Pages, is_json, with_query};
use crate::api::extract::{self, Intake, body};
use crate::api::problem::Outcome;
use crate::api::reply::sheets::{FileFormat, attachment};
use crate::api::schema::strict_json;
use crate::api::state::Api;
use crate::base::error::{ensure, invalid};
use crate::service::runtime::blocking::WRITING_FILES;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Format {
    Json,
    Csv,
    Xlsx,
}

#[derive(Deserialize)]
struct Wanted {
    format: Option<Format>,
    table: Option<String>,
    cursor: Option<String>,
    limit: Option<String>,
}

impl Wanted {
    /// `None` where the route's own reply is wanted.
    fn file(&self, offer: Offer) -> Outcome<Option<FileFormat>> {
        let table = self.table.as_deref();
        ensure!(
            table.is_none_or(|table| table.starts_with('/') || table == "summary"),
            "",
            "`table` is a JSON pointer into the reply, such as /cashflows, or else `summary`"
        );
        match self.format {
            Some(Format::Csv) if offer == Offer::BesideItsOwnCsv && table.is_none() => Ok(None),
            Some(Format::Csv) => Ok(Some(FileFormat::Csv)),
            Some(Format::Xlsx) => Ok(Some(FileFormat::Xlsx)),
            Some(Format::Json) | None => {
                ensure!(
                    table.is_none(),
                    "",
                    "`table` needs `format=csv` or `format=xlsx`"
                );
                Ok(None)
            }
        }
    }
}

fn offer_to(request: &Request) -> Option<Offer> {
    let route = request.extensions().get::<MatchedPath>()?;
    Offer::of(request.method(), route.as_str())
}

/// A request without a query, as a quote is, costs only this test.
pub fn may_be_asked(request: &Request) -> bool {
    request.uri().query().is_some() && offer_to(request).is_some()
}

/// The same request, for JSON.
fn asking_for_json(head: &Parts) -> Outcome<Parts> {
    let pairs = head.uri.query().unwrap_or_default().split('&');
    let is_ours = |pair: &&str| pair.starts_with("format=") || pair.starts_with("table=");
    let others: Vec<&str> = pairs.filter(|pair| !is_ours(pair)).collect();
    let mut head = with_query(head, &others.join("&"))?;
    head.headers.remove(header::ACCEPT);
    Ok(head)
}

/// Gives the body back if it lacks `field`.
async fn refuse_storing(api: &Api, head: &mut Parts, sent: Body, field: &str) -> Outcome<Body> {
    let content = body::read(head, sent).await?;
    let parsing = extract::parse(api, content.clone(), |_, bytes| strict_json::parse(bytes));
    let (tree, _room) = parsing.await?;
    ensure!(
        tree.get(field).is_none(),
        format!("/{field}"),
        "a request that stores its result cannot ask for a file; leave out `{field}` or `format`"
    );
    // The body has been counted against the intake once.
    head.extensions.remove::<Intake>();
    Ok(content.into())
}

async fn convert(request: Request, api: &Api, call: Call<'_>) -> Outcome<Response> {
    let Query(wanted) = Query::<Wanted>::try_from_uri(request.uri())
        .map_err(|cause| invalid("", cause.body_text()))?;
    let offer = offer_to(&request);
    let Some(format) = offer.map_or(Ok(None), |offer| wanted.file(offer))? else {
        return Ok(call(request).await);
    };
    let (head, mut sent) = request.into_parts();
    let mut head = asking_for_json(&head)?;
    if let Some(Offer::UnlessStoring(field)) = offer {
        sent = refuse_storing(api, &mut head, sent, field).await?;
    }
    let wants_every_page = wanted.cursor.is_none() && wanted.limit.is_none();
    if wants_every_page {
        head.extensions.insert(EveryPage);
    }
    let response = call(Request::from_parts(head.clone(), sent)).await;
    if !matches!(response.status().as_u16(), 200 | 201) {
        return Ok(response);
    }
    if !is_json(&response) {
        // Only a job's result can be a file already.
        let content_type = response.headers().get(header::CONTENT_TYPE);
        let is_as_wanted = content_type.is_some_and(|given| given == format.content_type());
        ensure!(
            is_as_wanted && wanted.table.is_none(),
            "",
            "the job was asked for a file, so its result cannot be converted; fetch it without `format` and `table`"
        );
        return Ok(response);
    }
    let mut pages = Pages::of(response).await?;
    if wants_every_page && head.method != Method::POST {
        pages.follow(&head, call).await?;
    }
    let write = move || {
        let (mut tree, _room) = pages.into_tree()?;
        let pointer = wanted.table.map(|table| narrow(&mut tree, &table));
        let tables = choose(tables_in(&tree)?, format, pointer.as_deref())?;
        let route = head.uri.path().trim_start_matches("/v1");
        let name = format!("{route} {}", pointer.unwrap_or_default());
        attachment(&name, format, &tables)
    };
    WRITING_FILES.run(write).await?
}

/// Answers as `handler` does, unless the query asks for a file.
pub fn serve(
    handler: fn(Request, Api) -> BoxFuture<'static, Response>,
    request: Request,
    api: Api,
) -> BoxFuture<'static, Response> {
    Box::pin(async move {
        let call = |request| handler(request, api.clone());
        convert(request, &api, &call).await.into_response()
    })
}
