//! Checks a query against the parameters that its route declares.

use axum::extract::{MatchedPath, Query, Request};

use super::SCHEMA;
use super::problem::Outcome;
use crate::base::error::{ensure, invalid};

/// A misspelt parameter would otherwise be ignored, and the file read in a way that its sender did not mean.
pub async fn known_parameters(route: MatchedPath, request: Request) -> Outcome<Request> {
    let operation = || &SCHEMA["paths"][route.as_str()][request.method().as_str().to_lowercase()];
    if request.uri().query().is_some()
        && route.as_str().starts_with("/v1")
        && operation().is_object()
    {
        let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(request.uri())
            .map_err(|cause| invalid("", cause.body_text()))?;
        let declared = operation()["parameters"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|parameter| parameter["in"] == "query");
        let (known, schemas): (Vec<&str>, Vec<_>) = declared
            .filter_map(|parameter| Some((parameter["name"].as_str()?, &parameter["schema"])))
            .unzip();
        for (name, value) in &pairs {
            let place = known.iter().position(|known| known == name);
            let place = place.ok_or_else(|| {
                invalid(
                    "",
                    format!("unknown query parameter {name:?}; this route takes {known:?}"),
                )
            })?;
            ensure!(
                schemas[place]["format"] != "date"
                    || (value.len() == 10 && value.find('-') == Some(4)),
                "",
                "`{name}` must be a date written as YYYY-MM-DD"
            );
            ensure!(
                (1..=20_000).contains(&value.len()) && !value.contains('\0'),
                "",
                "`{name}` must be 1 to 20000 bytes of text, without NUL"
            );
        }
    }
    Ok(request)
}
