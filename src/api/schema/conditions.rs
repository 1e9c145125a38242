//! Rewrites each `oneOf` as a chain of conditions. It accepts the same requests, but an error then comes from the one
//! variant that was meant, and not from all of them.

use serde_json::{Map, Value, json};

use super::walk::{each_schema, target};

/// The document's components, rewritten.
pub fn components(document: &Value) -> Value {
    let mut components = document["components"].clone();
    each_schema(&mut components["schemas"], &mut |schema| {
        if let Some(Value::Array(variants)) = schema.remove("oneOf") {
            let chain = match schema.remove("discriminator") {
                Some(discriminator) => by_tag(&discriminator),
                None => by_shape(document, &variants),
            };
            schema.insert("allOf".to_owned(), json!([chain]));
        }
    });
    components
}

fn by_tag(discriminator: &Value) -> Value {
    let tag = discriminator["propertyName"].as_str().unwrap_or_default();
    let mapping = discriminator["mapping"].as_object();
    let having =
        |schema: Value| json!({"type": "object", "required": [tag], "properties": {tag: schema}});
    let names: Vec<&String> = mapping.into_iter().flat_map(Map::keys).collect();
    // Built from its end, which refuses a tag that names no variant.
    let mut chain = having(json!({"enum": names}));
    for (name, reference) in mapping.into_iter().flatten().rev() {
        let is_named = having(json!({"const": name}));
        chain = json!({"if": is_named, "then": {"$ref": reference}, "else": chain});
    }
    chain
}

/// One variant that has no tag.
struct Shape<'a> {
    schema: &'a Value,
    json_type: &'a str,
    fields: Vec<&'a String>,
}

/// With any untagged choice among the variants opened up.
fn shapes<'a>(document: &'a Value, variants: &'a [Value]) -> Vec<Shape<'a>> {
    let leaves = variants.iter().flat_map(|variant| {
        let nested = target(document, variant);
        match nested["oneOf"].as_array() {
            Some(choices) if nested.get("discriminator").is_none() => choices.as_slice(),
            _ => std::slice::from_ref(variant),
        }
    });
    let shape = |schema| {
        let resolved = target(document, schema);
        let properties = resolved["properties"].as_object();
        Shape {
            schema,
            json_type: resolved["type"].as_str().unwrap_or("object"),
            fields: properties.into_iter().flat_map(Map::keys).collect(),
        }
    };
    leaves.map(shape).collect()
}

/// Variants without a tag differ in JSON type, or as objects in their fields. The last object takes any other.
fn by_shape(document: &Value, variants: &[Value]) -> Value {
    let shapes = shapes(document, variants);
    let mut json_types: Vec<&str> = shapes.iter().map(|shape| shape.json_type).collect();
    json_types.sort_unstable();
    json_types.dedup();
    let mut chain = json!({"type": json_types});
    for (index, shape) in shapes.iter().enumerate().rev() {
        let later = shapes[index + 1..].iter();
        let rivals: Vec<&Shape> = later
            .filter(|other| other.json_type == shape.json_type)
            .collect();
        let mut condition = json!({"type": shape.json_type});
        if !rivals.is_empty() {
            let is_own =
                |field: &&&String| rivals.iter().all(|other| !other.fields.contains(field));
            let own_fields = shape.fields.iter().filter(is_own);
            condition["anyOf"] = own_fields
                .map(|field| json!({"required": [field]}))
                .collect();
        }
        chain = json!({"if": condition, "then": shape.schema, "else": chain});
    }
    chain
}
