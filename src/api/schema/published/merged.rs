//! Restates a choice of objects as one object that has the fields of them all.

use serde_json::{Map, Value, json};

use crate::api::schema::walk::target;

/// The choice still holds, under a keyword that validators read and generators do not.
pub fn merge(document: &Value, choice: &Value) -> Value {
    let listed = choice["oneOf"].as_array().into_iter().flatten();
    let variants: Vec<&Value> = listed.map(|variant| target(document, variant)).collect();
    let mut properties = Map::new();
    for variant in &variants {
        for (name, property) in variant["properties"].as_object().into_iter().flatten() {
            let widened = match properties.get(name) {
                Some(earlier) => widen(earlier, property),
                None => property.clone(),
            };
            properties.insert(name.clone(), widened);
        }
    }
    let is_always_required = |name: &&String| {
        variants.iter().all(|variant| {
            let mut required = variant["required"].as_array().into_iter().flatten();
            required.any(|field| field == *name)
        })
    };
    let required: Vec<&String> = properties.keys().filter(is_always_required).collect();
    let mut merged = json!({
        "type": "object",
        "required": required,
        "properties": properties,
        "if": {"type": "object"},
        "then": {"oneOf": choice["oneOf"]}
    });
    for annotation in ["description", "examples"] {
        if let Some(value) = choice.get(annotation) {
            merged[annotation] = value.clone();
        }
    }
    if variants
        .iter()
        .all(|variant| variant["additionalProperties"] == false)
    {
        merged["additionalProperties"] = false.into();
    }
    merged
}

/// A field that allows what either of two variants allows: it keeps only the limits on which they agree.
fn widen(first: &Value, second: &Value) -> Value {
    let mut widened = first.as_object().cloned().unwrap_or_default();
    widened.retain(|keyword, value| match (keyword.as_str(), value) {
        ("description" | "examples", _) => true,
        ("enum", Value::Array(values)) if second["enum"].is_array() => {
            for other in second["enum"].as_array().into_iter().flatten() {
                if !values.contains(other) {
                    values.push(other.clone());
                }
            }
            true
        }
        (keyword, value) => second.get(keyword) == Some(value),
    });
    widened.into()
}
