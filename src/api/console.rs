//! Serves the console, whose files are in `src/console`.

use axum::Router;
use axum::http::header;
use axum::routing::get;

use super::state::Api;

/// Only its own files run, and no text can be written into the page as markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

struct File {
    path: &'static str,
    content_type: &'static str,
    content: &'static str,
}

macro_rules! files {
    ($($content_type:literal: $($name:literal)*;)*) => {
        [$($(File {
            path: concat!("/console/", $name),
            content_type: $content_type,
            content: include_str!(concat!("../console/", $name)),
        },)*)*]
    };
}

pub fn routes() -> Router<Api> {
    let files = files! {
        "text/css; charset=utf-8": "console.css";
        "image/svg+xml": "icon.svg";
        "text/javascript; charset=utf-8": "main.js" "api.js" "dom.js" "fields.js" "form.js" "terms.js" "work.js"
            "table.js" "download.js" "plot.js" "upload.js" "reading.js" "basis.js" "forecast.js" "risk.js"
            "quote.js" "exposure.js" "counterparty.js" "hedges.js" "polls.js"
            "deal.js" "deal-draft.js" "deal-terms.js" "increases.js" "deal-quote.js"
            "deal-booked.js" "deaths.js" "statements.js"
            "book.js" "trades.js" "marks.js"
            "data.js" "kinds.js" "views.js"
            "models.js" "comparison.js";
    };
    let page = File {
        path: "/",
        content_type: "text/html; charset=utf-8",
        content: include_str!("../console/index.html"),
    };
    let mut router = Router::new();
    for file in files.into_iter().chain([page]) {
        let headers = [
            (header::CONTENT_TYPE, file.content_type),
            (header::CONTENT_SECURITY_POLICY, POLICY),
            (header::CACHE_CONTROL, "no-cache"),
        ];
        router = router.route(file.path, get((headers, file.content)));
    }
    router
}
