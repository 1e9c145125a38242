//! Routes that value trades.

use std::sync::Arc;

use axum::Extension;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use crate::api::access::READERS;
use crate::api::downloads::EveryPage;
use crate::api::extract::{self, Parameters, Valid, body};
use crate::api::problem::Outcome;
use crate::api::reply::{self, ReplyFormat};
use crate::api::route::{Route, route};
use crate::api::schema::Schema;
use crate::api::state::Api;
use crate::base::error::{Locate, ensure};
use crate::pricing::options::bachelier::{Greeks, PremiumQuote};
use crate::service::Service;
use crate::service::batch::{BatchReply, BatchRequest};
use crate::service::paging::Paging;
use crate::service::pensions::member_values::{MemberValues, MemberValuesRequest};
use crate::service::runtime::LONGEST_QUOTE;
use crate::service::solvency::{SolvencyReply, SolvencyRequest};
use crate::service::valuation::{PriceReply, PriceRequest};

pub fn routes() -> Vec<Route> {
    vec![
        route!(price_trade, READERS, CanBeJob),
        route!(price_batch, READERS, CanBeJob),
        route!(value_members, READERS, CanBeJob),
        route!(measure_solvency, READERS, CanBeJob),
        route!(imply_volatility, READERS, CanBeJob),
    ]
}

/// Price one trade
#[utoipa::path(post, path = "/v1/price", tag = "valuation", request_body = PriceRequest,
    responses((status = 200, description = "The valuation.", body = PriceReply)))]
async fn price_trade(State(api): State<Api>, request: Request) -> Outcome<Response> {
    let service = &api.service;
    let (parts, content) = request.into_parts();
    let content = body::read(&parts, content).await?;
    if let Some(kept) = service.recall_quote(&content).await {
        return Ok(reply::respond(StatusCode::OK, kept));
    }
    // Boxed, so that a recalled quote does not carry the room that parsing needs.
    let short = (content.len() <= LONGEST_QUOTE).then(|| content.clone());
    let parsing = Box::pin(extract::parse(&api, content, Schema::parse));
    let priced = service.price(parsing.await?).await?;
    let written = reply::to_json(&priced)?;
    if let Some((basis, content)) = priced.basis.zip(short) {
        service.keep_quote(&content, basis, &written);
    }
    Ok(reply::respond(StatusCode::OK, written))
}

/// Price many trades on one market
#[utoipa::path(post, path = "/v1/price/batch", tag = "valuation", request_body = BatchRequest,
    responses((status = 200, description = "A result or errors for each trade.", body = BatchReply)))]
async fn price_batch(State(api): State<Api>, request: Request) -> Outcome<Response> {
    let content = body::read_boxed(request).await?;
    let request = extract::parse(&api, content, Schema::parse_batch).await?;
    reply::large(StatusCode::OK, api.service.price_batch(request).await?).await
}

/// Value each member of a pension trade
///
/// JSON comes a page at a time, and CSV holds every member.
#[utoipa::path(post, path = "/v1/member-values", tag = "valuation", params(Paging), request_body = MemberValuesRequest,
    responses((status = 200, description = "The present value of each member's pensions.",
        content((MemberValues = "application/json"), (String = "text/csv")))))]
async fn value_members(
    State(service): State<Arc<Service>>,
    Parameters(paging): Parameters<Paging>,
    format: ReplyFormat,
    every_page: Option<Extension<EveryPage>>,
    Valid(request): Valid<MemberValuesRequest>,
) -> Outcome<Response> {
    if format.is_csv() {
        ensure!(
            paging.cursor.is_none() && paging.limit.is_none(),
            "",
            "CSV holds every member, so it takes no `cursor` or `limit`"
        );
        return reply::member_table(service.member_values(request, None).await?).await;
    }
    let paging = every_page.is_none().then_some(paging);
    let page = service.member_values(request, paging).await?;
    reply::large(StatusCode::OK, page).await
}

/// Longevity capital, its run-off and the risk margin, before and after a hedge
#[utoipa::path(post, path = "/v1/solvency", tag = "valuation", request_body = SolvencyRequest,
    responses((status = 200, description = "The capital and the risk margin.", body = SolvencyReply)))]
async fn measure_solvency(
    State(service): State<Arc<Service>>,
    Valid(request): Valid<SolvencyRequest>,
) -> Outcome<Response> {
    reply::small(StatusCode::OK, &service.solvency(request).await?)
}

#[derive(Serialize, ToSchema)]
struct VolatilityReply {
    /// Normal volatility, as a decimal a root year.
    implied_volatility: f64,
    greeks: Greeks,
}

/// Invert Bachelier's formula on a bare rate
///
/// For a premium on a trade, send `quoted_premium` to `/v1/price`.
#[utoipa::path(post, path = "/v1/implied-volatility", tag = "valuation", request_body = PremiumQuote,
    responses((status = 200, description = "The volatility, and the Greeks at it.", body = VolatilityReply)))]
async fn imply_volatility(
    State(service): State<Arc<Service>>,
    Valid(quote): Valid<PremiumQuote>,
) -> Outcome<Response> {
    let inverting = service
        .pool()
        .run(move |_| quote.invert().under("/premium"));
    let (implied_volatility, greeks) = inverting.await?;
    let implied = VolatilityReply {
        implied_volatility,
        greeks,
    };
    reply::small(StatusCode::OK, &implied)
}
