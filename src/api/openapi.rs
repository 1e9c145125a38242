//! The OpenAPI document: what utoipa derives, made exact.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};
use utoipa::OpenApi;

use super::problem::Problem;
use crate::service::market_data::Receipt;

const PREFIX: &str = "#/components/schemas/";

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
pub struct Root;

/// The schema that `schema` refers to, or itself.
pub fn target<'a>(document: &'a Value, schema: &'a Value) -> &'a Value {
    schema["$ref"]
        .as_str()
        .and_then(|reference| document.pointer(&reference[1..]))
        .unwrap_or(schema)
}

/// Visits every schema in a map of them, the inner ones first.
pub fn each_schema(schemas: &mut Value, visit: &mut impl FnMut(&mut Map<String, Value>)) {
    fn walk(schema: &mut Value, visit: &mut impl FnMut(&mut Map<String, Value>)) {
        let Some(schema) = schema.as_object_mut() else {
            return;
        };
        for (keyword, inner) in schema.iter_mut() {
            match (keyword.as_str(), inner) {
                ("properties", properties) => each_schema(properties, visit),
                ("oneOf" | "allOf", Value::Array(parts)) => {
                    parts.iter_mut().for_each(|part| walk(part, visit))
                }
                ("items" | "additionalProperties", inner) => walk(inner, visit),
                _ => {}
            }
        }
        visit(schema);
    }
    schemas
        .as_object_mut()
        .into_iter()
        .flat_map(Map::values_mut)
        .for_each(|schema| walk(schema, visit));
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

/// The plain objects that a schema allows: `allOf` merged, and distributed over any `oneOf` inside it.
fn variants(document: &Value, schema: &Value) -> Vec<Value> {
    let schema = target(document, schema);
    let mut merged = match (schema["oneOf"].as_array(), schema["allOf"].as_array()) {
        (Some(choices), _) => {
            return choices
                .iter()
                .flat_map(|choice| variants(document, choice))
                .collect();
        }
        (_, Some(parts)) => parts.iter().fold(
            vec![json!({"type": "object", "required": [], "properties": {}})],
            |so_far, part| {
                let additions = variants(document, part);
                so_far
                    .iter()
                    .flat_map(|base| additions.iter().map(|addition| merge(base, addition)))
                    .collect()
            },
        ),
        _ => return vec![schema.clone()],
    };
    if let ([only], Some(description)) = (&mut merged[..], schema.get("description")) {
        only["description"] = description.clone();
    }
    merged
}

fn merge(base: &Value, addition: &Value) -> Value {
    let mut merged = base.clone();
    for (name, property) in addition["properties"].as_object().into_iter().flatten() {
        merged["properties"][name] = property.clone();
    }
    merged["required"] = [base, addition]
        .iter()
        .filter_map(|schema| schema["required"].as_array())
        .flatten()
        .cloned()
        .collect();
    if let Some(description) = base.get("description").or(addition.get("description")) {
        merged["description"] = description.clone();
    }
    merged
}

/// The name and value of the field that tells this variant from its siblings.
fn tag_of(variant: &Value) -> Option<(&'static str, String)> {
    ["type", "model"].into_iter().find_map(|tag| {
        match variant["properties"][tag]["enum"].as_array()?.as_slice() {
            [Value::String(only)] => Some((tag, only.clone())),
            _ => None,
        }
    })
}

/// Makes a component one object, or a discriminated choice of named objects, which is what client generators and
/// `additionalProperties` need. Returns the new components.
fn flatten(document: &Value, name: &str, schema: &mut Value) -> Vec<(String, Value)> {
    let mut all = variants(document, schema);
    let tags: Option<Vec<_>> = all.iter().map(tag_of).collect();
    let Some((tags, fields)) = tags
        .zip(schema.as_object_mut())
        .filter(|(_, fields)| fields.contains_key("oneOf") || fields.contains_key("allOf"))
    else {
        if let Some(fields) = schema
            .as_object_mut()
            .filter(|fields| fields.contains_key("allOf"))
        {
            fields.remove("allOf");
            fields.extend(all.remove(0).as_object().cloned().unwrap_or_default());
        }
        return vec![];
    };
    let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
    let names: Vec<String> = tags
        .iter()
        .map(|(_, value)| value.split('_').map(capitalised).collect::<String>() + name)
        .collect();
    for (variant, (tag, value)) in all.iter_mut().zip(&tags) {
        variant["properties"][tag] = json!({"type": "string", "enum": [value], "description": "Chooses this variant.", "examples": [value]});
    }
    let mapping: Map<String, Value> = tags
        .iter()
        .zip(&names)
        .map(|((_, value), name)| (value.clone(), format!("{PREFIX}{name}").into()))
        .collect();
    fields.remove("allOf");
    fields.insert(
        "oneOf".to_owned(),
        mapping
            .values()
            .map(|reference| json!({"$ref": reference}))
            .collect(),
    );
    fields.insert(
        "discriminator".to_owned(),
        json!({"propertyName": tags[0].0, "mapping": mapping}),
    );
    names.into_iter().zip(all).collect()
}

/// Adds the name of every component that `value` leads to.
pub fn reach(document: &Value, value: &Value, found: &mut BTreeSet<String>) {
    if let Some(name) = value["$ref"]
        .as_str()
        .and_then(|reference| reference.strip_prefix(PREFIX))
        && found.insert(name.to_owned())
    {
        reach(document, &document["components"]["schemas"][name], found);
    }
    let inner = value
        .as_array()
        .into_iter()
        .flatten()
        .chain(value.as_object().into_iter().flat_map(Map::values));
    inner.for_each(|inner| reach(document, inner, found));
}

pub fn operations(document: &Value) -> impl Iterator<Item = &Value> {
    document["paths"]
        .as_object()
        .into_iter()
        .flat_map(Map::values)
        .filter_map(Value::as_object)
        .flat_map(Map::values)
}

pub fn finish(derived: &utoipa::openapi::OpenApi) -> Value {
    let mut document = json!(derived);
    each_schema(&mut document["components"]["schemas"], &mut forbid_null);
    let mut schemas = std::collections::BTreeMap::new();
    for (name, schema) in document["components"]["schemas"]
        .as_object()
        .into_iter()
        .flatten()
    {
        let mut schema = schema.clone();
        schemas.extend(flatten(&document, name, &mut schema));
        schemas.insert(name.clone(), schema);
    }
    document["components"]["schemas"] = json!(schemas);
    let problem = json!({
        "description": "A problem: 400 not JSON, 401 no live key, 403 the wrong role or a foreign Host or Origin, 404, 408 a stalled body, 409 a conflict, 413 over a size limit, 422 invalid or unpriceable, 429 over a rate limit, 500, or 503 busy.",
        "content": {"application/problem+json": {"schema": {"$ref": format!("{PREFIX}Problem")}}}
    });
    document["components"]["securitySchemes"] = json!({"key": {"type": "http", "scheme": "bearer", "description": "From `survivor-pricer keys create`. Needed once any key has been made."}});
    let routes = document["paths"].as_object_mut().into_iter().flatten();
    for (route, (method, operation)) in routes.flat_map(|(route, item)| {
        item.as_object_mut()
            .into_iter()
            .flatten()
            .map(move |one| (route, one))
    }) {
        if route.starts_with("/v1") {
            (operation["security"], operation["x-roles"]) = (
                json!([{"key": []}, {}]),
                json!(super::access::roles(method, route)),
            );
        }
        if super::deferral::computes(method, route) {
            super::deferral::describe(operation);
        }
        operation["responses"]["default"] = problem.clone();
        let parameters = operation
            .get_mut("parameters")
            .and_then(Value::as_array_mut)
            .into_iter()
            .flatten();
        parameters
            .filter_map(|parameter| parameter["schema"].as_object_mut())
            .for_each(forbid_null);
    }
    let (mut used, mut sent) = (BTreeSet::new(), BTreeSet::new());
    reach(&document, &document["paths"], &mut used);
    operations(&document)
        .for_each(|operation| reach(&document, &operation["requestBody"], &mut sent));
    // Only what callers send is closed: replies may gain fields.
    let close = |(name, schema): (String, Value)| {
        let mut one = json!({"it": schema});
        each_schema(&mut one, &mut |schema| {
            if sent.contains(&name) && schema.contains_key("properties") {
                schema.insert("additionalProperties".to_owned(), false.into());
            }
        });
        (name, one["it"].take())
    };
    document["components"]["schemas"] = schemas
        .into_iter()
        .filter(|(name, _)| used.contains(name))
        .map(close)
        .collect();
    document
}
