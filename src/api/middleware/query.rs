//! Checks a query against the parameters that its route declares.

use axum::extract::{MatchedPath, Query, Request};
use serde_json::Value;

use crate::api::catalogue;
use crate::api::problem::Outcome;
use crate::base::error::{ensure, invalid};

const LONGEST_VALUE: usize = 20_000;

/// A misspelt parameter would otherwise be ignored, and the file read in a way that its sender did not mean.
pub async fn known_parameters(route: MatchedPath, request: Request) -> Outcome<Request> {
    if request.uri().query().is_none() || !route.as_str().starts_with("/v1") {
        return Ok(request);
    }
    let method = request.method().as_str().to_lowercase();
    let operation = &catalogue::schema().document()["paths"][route.as_str()][method];
    if !operation.is_object() {
        return Ok(request);
    }
    let parameters = operation["parameters"].as_array().into_iter().flatten();
    let declared: Vec<&Value> = parameters
        .filter(|parameter| parameter["in"] == "query")
        .collect();
    let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(request.uri())
        .map_err(|cause| invalid("", cause.body_text()))?;
    for (name, value) in &pairs {
        check(&declared, name, value)?;
    }
    Ok(request)
}

fn check(declared: &[&Value], name: &str, value: &str) -> Outcome<()> {
    let Some(parameter) = declared.iter().find(|parameter| parameter["name"] == name) else {
        let known: Vec<&str> = declared
            .iter()
            .filter_map(|parameter| parameter["name"].as_str())
            .collect();
        let detail = format!("unknown query parameter {name:?}; this route takes {known:?}");
        return Err(invalid("", detail).into());
    };
    // chrono would also take a year of any length, and a month of one digit.
    let is_plain_date = value.len() == 10 && value.find('-') == Some(4);
    ensure!(
        parameter["schema"]["format"] != "date" || is_plain_date,
        "",
        "`{name}` must be a date written as YYYY-MM-DD"
    );
    ensure!(
        (1..=LONGEST_VALUE).contains(&value.len()) && !value.contains('\0'),
        "",
        "`{name}` must be 1 to {LONGEST_VALUE} bytes of text, without NUL"
    );
    Ok(())
}
