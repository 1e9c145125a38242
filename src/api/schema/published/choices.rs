//! Restates the choices that have no tag. The generator's clients can tell apart plain values, lists of plain
//! objects, and objects that each require a field of their own, and nothing else.

use serde_json::{Map, Value, json};

use super::merged::merge;
use crate::api::schema::walk::{PREFIX, target};

/// `schema` restated, or as it is if it is no such choice. Any component that it then needs goes into `components`.
pub fn restate(document: &Value, schema: &Value, components: &mut Map<String, Value>) -> Value {
    let is_tagged = schema.get("discriminator").is_some();
    let Some(variants) = schema["oneOf"].as_array().filter(|_| !is_tagged) else {
        return schema.clone();
    };
    if overlap(document, variants) {
        return merge(document, schema);
    }
    let mut restated = schema.as_object().cloned().unwrap_or_default();
    if let Some(values) = variants.iter().find_map(values_of_map) {
        // The TypeScript for a map in a `oneOf` does not compile, and for an `anyOf` it passes the value through.
        restated.shift_remove("oneOf");
        let with_plain_map = variants.iter().cloned().chain([plain_map(values)]);
        restated.insert("anyOf".to_owned(), with_plain_map.collect());
    } else {
        let leaves = leaves(document, schema).into_iter();
        let leaves = leaves.map(|leaf| with_plain_items(document, leaf, components));
        restated.insert("oneOf".to_owned(), leaves.collect());
    }
    restated.into()
}

/// Whether all are objects, and one has every field that another requires. The clients ignore unknown fields, so they
/// would take it for both, or for the wrong one.
fn overlap(document: &Value, variants: &[Value]) -> bool {
    let objects: Vec<&Value> = variants.iter().map(|one| target(document, one)).collect();
    let passes_for = |one: &Value, other: &Value| {
        let required = other["required"].as_array().into_iter().flatten();
        let mut required = required.filter_map(Value::as_str);
        one != other && required.all(|field| one["properties"].get(field).is_some())
    };
    let passes_for_another = |one: &&Value| objects.iter().any(|other| passes_for(one, other));
    objects.iter().all(|one| one["properties"].is_object())
        && objects.iter().any(passes_for_another)
}

fn values_of_map(schema: &Value) -> Option<&Value> {
    schema
        .get("additionalProperties")
        .filter(|values| values.is_object())
}

/// The same map, in a keyword that the generator does not read. Its Python cannot read JSON into a map of choices, and
/// falls back on this as a plain `dict`.
fn plain_map(values: &Value) -> Value {
    json!({"type": "object", "patternProperties": {"^": values}, "additionalProperties": true})
}

/// With every choice among the variants opened up, since the TypeScript for a choice of choices does not compile.
fn leaves<'a>(document: &'a Value, schema: &'a Value) -> Vec<&'a Value> {
    match target(document, schema)["oneOf"].as_array() {
        Some(variants) => variants
            .iter()
            .flat_map(|variant| leaves(document, variant))
            .collect(),
        None => vec![schema],
    }
}

/// A list of `RiskAdjustment` becomes one of `AnyRiskAdjustment`, which is one object. Inside a choice, Python would
/// read each item of the first as null.
fn with_plain_items(document: &Value, leaf: &Value, components: &mut Map<String, Value>) -> Value {
    let mut leaf = leaf.clone();
    let items = target(document, &leaf["items"]);
    let reference = leaf["items"]["$ref"].as_str();
    if let Some(name) = reference.and_then(|reference| reference.strip_prefix(PREFIX))
        && items.get("discriminator").is_some()
    {
        let name = format!("Any{name}");
        components.insert(name.clone(), merge(document, items));
        leaf["items"] = json!({"$ref": format!("{PREFIX}{name}")});
    }
    leaf
}
