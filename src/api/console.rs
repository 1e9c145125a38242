//! Serves the console, whose files are in `src/console`.

use axum::Router;
use axum::http::header;
use axum::routing::get;

/// Only its own files run, and no text can be written into the page as markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

macro_rules! files {
    ($($kind:literal: $($name:literal)*;)*) => {
        [$($((concat!("/console/", $name), $kind, include_str!(concat!("../console/", $name))),)*)*]
    };
}

pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let files = files! {
        "text/css; charset=utf-8": "console.css";
        "image/svg+xml": "icon.svg";
        "text/javascript; charset=utf-8": "main.js" "api.js" "dom.js" "fields.js" "form.js" "terms.js" "work.js"
            "quote.js" "models.js" "exposure.js" "hedges.js" "book.js" "polls.js";
    };
    let page = (
        "/",
        "text/html; charset=utf-8",
        include_str!("../console/index.html"),
    );
    files
        .into_iter()
        .chain([page])
        .fold(Router::new(), |router, (path, kind, content)| {
            let headers = [
                (header::CONTENT_TYPE, kind),
                (header::CONTENT_SECURITY_POLICY, POLICY),
                (header::CACHE_CONTROL, "no-cache"),
            ];
            router.route(path, get((headers, content)))
        })
}
