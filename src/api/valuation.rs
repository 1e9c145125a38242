//! Routes that value trades.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::body::{self, Valid};
use super::problem::Outcome;
use super::{Routes, reply, validation};
use crate::base::error::Locate;
use crate::pricing::options::bachelier::{Greeks, PremiumQuote};
use crate::service::Service;
use crate::service::valuation::{BatchReply, BatchRequest, PriceReply, PriceRequest};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(price_trade))
        .routes(routes!(price_batch))
        .routes(routes!(imply_volatility))
}

/// Price one trade
#[utoipa::path(post, path = "/v1/price", tag = "valuation", request_body = PriceRequest,
    responses((status = 200, description = "The valuation.", body = PriceReply)))]
async fn price_trade(State(service): State<Arc<Service>>, request: Request) -> Outcome<Response> {
    let (parts, content) = request.into_parts();
    let content = body::read(&parts, content).await?;
    if let Some(kept) = service.recall_quote(&content).await {
        return Ok(reply::respond(StatusCode::OK, kept));
    }
    // Boxed, so that a recalled quote does not carry the room that pricing needs.
    let priced =
        Box::pin(service.price(body::parse(&service, content.clone(), validation::parse).await?))
            .await?;
    let written = reply::to_json(&priced)?;
    service.keep_quote(&content, priced.basis, &written);
    Ok(reply::respond(StatusCode::OK, written))
}

/// Price many trades on one market
#[utoipa::path(post, path = "/v1/price/batch", tag = "valuation", request_body = BatchRequest,
    responses((status = 200, description = "A result or errors for each trade.", body = BatchReply)))]
async fn price_batch(State(service): State<Arc<Service>>, request: Request) -> Outcome<Response> {
    let (parts, content) = request.into_parts();
    let request = body::parse(
        &service,
        body::read(&parts, content).await?,
        validation::parse_batch,
    )
    .await?;
    reply::large(StatusCode::OK, service.price_batch(request).await?).await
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
    let (implied_volatility, greeks) = service
        .pool
        .run(move |_| quote.invert().under("/premium"))
        .await?;
    reply::small(
        StatusCode::OK,
        &VolatilityReply {
            implied_volatility,
            greeks,
        },
    )
}
