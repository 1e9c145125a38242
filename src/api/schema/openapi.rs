//! The OpenAPI document: what utoipa derives, made exact.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};
use utoipa::OpenApi;

use super::variants::flatten;
use super::walk::{PREFIX, each_schema, operations, reach, within};
use crate::api::access::{Declarations, needs_key};
use crate::api::headers::RESPOND_ASYNC;
use crate::api::problem::Problem;
use crate::service::documents::Receipt;

#[derive(OpenApi)]
#[openapi(
    info(
        title = "survivor-pricer",
        description = "Prices longevity risk: survivor swaps, their options and their exposure, with a book and dealer polls.\n\n\
            Rates are decimals (0.03) unless a name ends in `_bp`. Values are in the trade's currency, seen from its holder. \
            An unknown field is an error, and so is null: leave an optional field out."
    ),
    components(schemas(Problem, Receipt))
)]
struct Root;

/// The document before any route is added.
pub fn root() -> utoipa::openapi::OpenApi {
    Root::openapi()
}

pub fn finish(derived: &utoipa::openapi::OpenApi, declarations: &Declarations) -> Value {
    let mut document = json!(derived);
    each_schema(&mut document["components"]["schemas"], &mut forbid_null);
    document["components"]["schemas"] = flattened_components(&document);
    document["components"]["securitySchemes"] = json!({"key": {
        "type": "http",
        "scheme": "bearer",
        "description": "From `survivor-pricer keys create`. Needed once any key has been made."
    }});
    for (path, item) in document["paths"].as_object_mut().into_iter().flatten() {
        for (method, operation) in item.as_object_mut().into_iter().flatten() {
            if needs_key(path) {
                operation["security"] = json!([{"key": []}, {}]);
                operation["x-roles"] = json!(declarations.roles(method, path));
            }
            if declarations.can_be_job(method, path) {
                describe_job(operation);
            }
            describe_problems(operation);
            forbid_null_parameters(operation);
        }
    }
    document["components"]["schemas"] = used_components(&document);
    document
}

/// An optional field is left out, never null: a front end's NaN arrives as null, and must not pass for a default.
fn forbid_null(schema: &mut Map<String, Value>) {
    if let Some(Value::Array(kinds)) = schema.get("type") {
        schema.insert("type".to_owned(), kinds[0].clone());
    }
    if let Some(Value::Array(variants)) = schema.get("oneOf")
        && variants.iter().any(|variant| variant["type"] == "null")
        && let Some(Value::Object(only)) = variants
            .iter()
            .find(|variant| variant["type"] != "null")
            .cloned()
    {
        schema.remove("oneOf");
        schema.extend(only);
    }
    if let Some(example) = schema.remove("example") {
        schema.insert("examples".to_owned(), json!([example]));
    }
}

fn forbid_null_parameters(operation: &mut Value) {
    let parameters = operation
        .get_mut("parameters")
        .and_then(Value::as_array_mut);
    for parameter in parameters.into_iter().flatten() {
        if let Some(schema) = parameter["schema"].as_object_mut() {
            forbid_null(schema);
        }
    }
}

/// In order of name.
fn flattened_components(document: &Value) -> Value {
    let mut flattened = BTreeMap::new();
    for (name, schema) in document["components"]["schemas"]
        .as_object()
        .into_iter()
        .flatten()
    {
        let mut schema = schema.clone();
        flatten(document, name, &mut schema, &mut flattened);
        flattened.insert(name.clone(), schema);
    }
    flattened.into_iter().collect()
}

/// Those that a route leads to. Only what callers send is closed to unknown fields: replies may gain some.
fn used_components(document: &Value) -> Value {
    let mut used = BTreeSet::new();
    reach(document, &document["paths"], &mut used);
    let mut sent = BTreeSet::new();
    for operation in operations(document) {
        reach(document, &operation["requestBody"], &mut sent);
    }
    let mut components = document["components"]["schemas"]
        .as_object()
        .cloned()
        .unwrap_or_default();
    components.retain(|name, _| used.contains(name));
    for (name, schema) in &mut components {
        if sent.contains(name) {
            within(schema, &mut close);
        }
    }
    components.into()
}

fn close(schema: &mut Map<String, Value>) {
    if schema.contains_key("properties") {
        schema.insert("additionalProperties".to_owned(), false.into());
    }
}

fn describe_problems(operation: &mut Value) {
    operation["responses"]["default"] = json!({
        "description": "A problem: 400 not JSON, 401 no live key, 403 the wrong role or a foreign Host or Origin, 404, 408 a stalled body, 409 a conflict, 412 a stale If-Match or If-None-Match, 413 over a size limit, 422 invalid or unpriceable, 429 over a rate limit, 500, or 503 busy.",
        "content": {"application/problem+json": {"schema": {"$ref": format!("{PREFIX}Problem")}}}
    });
}

/// Adds the headers and the 202 of a route that can be a job.
fn describe_job(operation: &mut Value) {
    let headers = [
        json!({"name": "Prefer", "in": "header", "required": false, "schema": {"type": "string"}, "example": RESPOND_ASYNC,
            "description": "`respond-async` makes the request a job, which may do 100 times the work."}),
        json!({"name": "Idempotency-Key", "in": "header", "required": false, "example": "eod-2026-12-18",
            "schema": {"type": "string", "pattern": "^[!-~][ -~]{0,199}$"},
            "description": "With `respond-async`, a repeat of the request under this key gives the same job."}),
    ];
    let others = operation["parameters"]
        .as_array()
        .cloned()
        .unwrap_or_default();
    operation["parameters"] = others.into_iter().chain(headers).collect();
    operation["responses"]["202"] = json!({
        "description": "With `Prefer: respond-async`: the job, committed.",
        "headers": {"Location": {"description": "The job's path.", "schema": {"type": "string"}}},
        "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Job"}}}
    });
}
