//! Lets the pages of chosen origins call from a browser.

use axum::http::{HeaderValue, Method, header};
use tower_http::cors::CorsLayer;

use crate::api::headers::{IDEMPOTENCY_KEY, PREFER, PREFERENCE_APPLIED, REQUEST_ID};

pub fn allowing(origins: &[HeaderValue]) -> CorsLayer {
    let named = header::HeaderName::from_static;
    CorsLayer::new()
        .allow_origin(origins.to_vec())
        .allow_methods([Method::GET, Method::POST, Method::PUT, Method::DELETE])
        .allow_headers([
            header::AUTHORIZATION,
            header::CONTENT_TYPE,
            header::IF_MATCH,
            header::IF_NONE_MATCH,
            named(REQUEST_ID),
            named(PREFER),
            named(IDEMPOTENCY_KEY),
        ])
        .expose_headers([
            header::RETRY_AFTER,
            header::LOCATION,
            header::ETAG,
            header::CONTENT_DISPOSITION,
            named(REQUEST_ID),
            named(PREFERENCE_APPLIED),
        ])
        .max_age(std::time::Duration::from_secs(600))
}
