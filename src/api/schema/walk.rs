//! Finds its way around an OpenAPI document.

use std::collections::BTreeSet;

use serde_json::{Map, Value};

/// Of a reference to a component.
pub const PREFIX: &str = "#/components/schemas/";

type Visit<'a> = dyn FnMut(&mut Map<String, Value>) + 'a;

/// The schema that `schema` refers to, or itself.
pub fn target<'a>(document: &'a Value, schema: &'a Value) -> &'a Value {
    schema["$ref"]
        .as_str()
        .and_then(|reference| document.pointer(&reference[1..]))
        .unwrap_or(schema)
}

/// Visits every schema in a map of them, the inner ones first.
pub fn each_schema(schemas: &mut Value, visit: &mut Visit) {
    for schema in schemas
        .as_object_mut()
        .into_iter()
        .flat_map(Map::values_mut)
    {
        within(schema, visit);
    }
}

/// Visits the schemas inside one, and then that one.
pub fn within(schema: &mut Value, visit: &mut Visit) {
    let Some(schema) = schema.as_object_mut() else {
        return;
    };
    for (keyword, inner) in schema.iter_mut() {
        match (keyword.as_str(), inner) {
            ("properties", properties) => each_schema(properties, visit),
            ("oneOf" | "allOf", Value::Array(parts)) => {
                parts.iter_mut().for_each(|part| within(part, visit))
            }
            ("items" | "additionalProperties", inner) => within(inner, visit),
            _ => {}
        }
    }
    visit(schema);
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
