//! Routes that read versioned documents.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::Response;
use chrono::NaiveDate;
use futures_util::future::BoxFuture;
use serde::Deserialize;
use utoipa::IntoParams;

use crate::api::access::READERS;
use crate::api::extract::{Named, Parameters};
use crate::api::problem::Outcome;
use crate::api::reply;
use crate::api::route::{Route, route};
use crate::base::document::{Document, Kind};
use crate::base::error::invalid;
use crate::book::{BookedTrade, NettingSet};
use crate::lives::membership::Membership;
use crate::market::credit::Credit;
use crate::market::experience::Experience;
use crate::mortality::history::History;
use crate::mortality::scale::Scale;
use crate::mortality::state::MortalityState;
use crate::mortality::table::LifeTable;
use crate::product::lives::Scheme;
use crate::rates::curve::Curve;
use crate::rates::inflation::InflationIndex;
use crate::service::Service;
use crate::service::modelling::discount_factors::DiscountFactors;
use crate::service::paging::{Page, Paging};
use crate::store::documents::Version;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct OnDate {
    /// The date on which a bare name is resolved. Default: today in UTC.
    #[param(example = "2026-12-18")]
    valuation_date: Option<NaiveDate>,
}

// These two are boxed, so that they are compiled once and not for each kind.
fn page_of_names(
    service: Arc<Service>,
    kind: Kind,
    paging: Paging,
) -> BoxFuture<'static, Outcome<Response>> {
    Box::pin(async move { reply::small(StatusCode::OK, &service.list(kind, &paging).await?) })
}

fn page_of_versions(
    service: Arc<Service>,
    kind: Kind,
    name: String,
    paging: Paging,
) -> BoxFuture<'static, Outcome<Response>> {
    Box::pin(async move {
        let page = service.list_versions(kind, &name, &paging).await?;
        reply::small(StatusCode::OK, &page)
    })
}

/// The three read routes of one kind of document.
macro_rules! readers {
    (
        $document:ty, $tag:literal,
        $list:ident $all:literal,
        $get:ident $one:literal,
        $versions:ident $history:literal
    ) => {{
        /// List the names, each with its newest version
        #[utoipa::path(get, path = $all, tag = $tag, params(Paging),
            responses((status = 200, description = "One page, in order of name.", body = Page<Version>)))]
        async fn $list(
            State(service): State<Arc<Service>>,
            Parameters(paging): Parameters<Paging>,
        ) -> Outcome<Response> {
            page_of_names(service, <$document>::KIND, paging).await
        }

        /// Get one version, in its inline form
        #[utoipa::path(get, path = $one, tag = $tag, params(Named, OnDate),
            responses((status = 200, description = "The content, with its name and version.", body = $document,
            headers(("ETag" = String, description = "For `If-Match` on a write.")))))]
        async fn $get(
            State(service): State<Arc<Service>>,
            Path(path): Path<Named>,
            Parameters(on): Parameters<OnDate>,
        ) -> Outcome<Response> {
            let newest = service.newest_behind(<$document>::KIND, &path.name).await?;
            let document = service.get::<$document>(&path.name, on.valuation_date).await?;
            let shown = document.stamp().version.unwrap_or_default();
            let response = reply::large(StatusCode::OK, document).await?;
            reply::tagged_among(response, shown, newest.unwrap_or(shown))
        }

        /// List the versions of a name
        #[utoipa::path(get, path = $history, tag = $tag, params(Named, Paging),
            responses((status = 200, description = "One page, oldest first.", body = Page<Version>)))]
        async fn $versions(
            State(service): State<Arc<Service>>,
            Path(path): Path<Named>,
            Parameters(paging): Parameters<Paging>,
        ) -> Outcome<Response> {
            page_of_versions(service, <$document>::KIND, path.name, paging).await
        }

        [
            route!($list, READERS, NeverJob),
            route!($get, READERS, NeverJob),
            route!($versions, READERS, NeverJob),
        ]
    }};
}

pub fn routes() -> Vec<Route> {
    let by_kind = [
        readers!(
            LifeTable, "market data",
            list_tables "/v1/tables",
            get_table "/v1/tables/{name}",
            list_table_versions "/v1/tables/{name}/versions"
        ),
        readers!(
            Scale, "market data",
            list_scales "/v1/scales",
            get_scale "/v1/scales/{name}",
            list_scale_versions "/v1/scales/{name}/versions"
        ),
        readers!(
            History, "market data",
            list_histories "/v1/histories",
            get_history "/v1/histories/{name}",
            list_history_versions "/v1/histories/{name}/versions"
        ),
        readers!(
            MortalityState, "market data",
            list_states "/v1/mortality",
            get_state "/v1/mortality/{name}",
            list_state_versions "/v1/mortality/{name}/versions"
        ),
        readers!(
            Curve, "market data",
            list_curves "/v1/curves",
            get_curve "/v1/curves/{name}",
            list_curve_versions "/v1/curves/{name}/versions"
        ),
        readers!(
            Credit, "market data",
            list_credit "/v1/credit",
            get_credit "/v1/credit/{name}",
            list_credit_versions "/v1/credit/{name}/versions"
        ),
        readers!(
            Scheme, "market data",
            list_schemes "/v1/schemes",
            get_scheme "/v1/schemes/{name}",
            list_scheme_versions "/v1/schemes/{name}/versions"
        ),
        readers!(
            Membership, "market data",
            list_memberships "/v1/memberships",
            get_membership "/v1/memberships/{name}",
            list_membership_versions "/v1/memberships/{name}/versions"
        ),
        readers!(
            InflationIndex, "market data",
            list_indices "/v1/indices",
            get_index "/v1/indices/{name}",
            list_index_versions "/v1/indices/{name}/versions"
        ),
        readers!(
            BookedTrade, "book",
            list_trades "/v1/trades",
            get_trade "/v1/trades/{name}",
            list_trade_versions "/v1/trades/{name}/versions"
        ),
        readers!(
            NettingSet, "book",
            list_netting_sets "/v1/netting-sets",
            get_netting_set "/v1/netting-sets/{name}",
            list_netting_set_versions "/v1/netting-sets/{name}/versions"
        ),
        readers!(
            Experience, "book",
            list_experience "/v1/experience",
            get_experience "/v1/experience/{name}",
            list_experience_versions "/v1/experience/{name}/versions"
        ),
    ];
    let mut routes = vec![route!(get_discount_factors, READERS, CanBeJob)];
    routes.extend(by_kind.into_iter().flatten());
    routes
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Maturities {
    /// Times to payment in years, separated by commas.
    #[param(example = "1,10,30.5")]
    years: String,
}

/// Get a curve's discount factors
#[utoipa::path(get, path = "/v1/curves/{name}/discount-factors", tag = "market data", params(Named, Maturities, OnDate),
    responses((status = 200, description = "One for each time.", body = DiscountFactors)))]
async fn get_discount_factors(
    State(service): State<Arc<Service>>,
    Path(path): Path<Named>,
    Parameters(maturities): Parameters<Maturities>,
    Parameters(on): Parameters<OnDate>,
) -> Outcome<Response> {
    let number = |text: &str| {
        text.trim()
            .parse()
            .map_err(|_| invalid("", format!("{text:?} in `years` is not a number")))
    };
    let years = maturities
        .years
        .split(',')
        .map(number)
        .collect::<Result<_, _>>()?;
    let factors = service
        .discount_factors(&path.name, on.valuation_date, years)
        .await?;
    reply::small(StatusCode::OK, &factors)
}
