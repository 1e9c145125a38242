//! Makes a component one object, or a discriminated choice of named objects, which is what client generators and
//! `additionalProperties` need.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use super::walk::{PREFIX, target};

/// The plain objects that a schema allows: `allOf` merged, and distributed over any `oneOf` inside it.
fn variants(document: &Value, schema: &Value) -> Vec<Value> {
    let schema = target(document, schema);
    if let Some(choices) = schema["oneOf"].as_array() {
        return choices
            .iter()
            .flat_map(|choice| variants(document, choice))
            .collect();
    }
    let Some(parts) = schema["allOf"].as_array() else {
        return vec![schema.clone()];
    };
    let mut merged = vec![json!({"type": "object", "required": [], "properties": {}})];
    for part in parts {
        let additions = variants(document, part);
        merged = merged
            .iter()
            .flat_map(|base| additions.iter().map(|addition| merge(base, addition)))
            .collect();
    }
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

/// The field that tells a variant from its siblings.
struct Tag {
    field: &'static str,
    value: String,
}

impl Tag {
    fn of(variant: &Value) -> Option<Self> {
        ["type", "model"].into_iter().find_map(|field| {
            match variant["properties"][field]["enum"].as_array()?.as_slice() {
                [Value::String(only)] => Some(Self {
                    field,
                    value: only.clone(),
                }),
                _ => None,
            }
        })
    }

    /// `survivor_swap` in `Trade` is `SurvivorSwapTrade`.
    fn component_name(&self, choice: &str) -> String {
        let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
        self.value.split('_').map(capitalised).collect::<String>() + choice
    }
}

/// Flattens the component called `name`, and adds a component to `added` for each tagged variant of it.
pub fn flatten(
    document: &Value,
    name: &str,
    schema: &mut Value,
    added: &mut BTreeMap<String, Value>,
) {
    let mut all = variants(document, schema);
    let Some(fields) = schema.as_object_mut() else {
        return;
    };
    let is_merged = fields.remove("allOf").is_some();
    let tags: Option<Vec<Tag>> = all.iter().map(Tag::of).collect();
    let Some(tags) = tags.filter(|_| is_merged || fields.contains_key("oneOf")) else {
        if is_merged {
            fields.extend(all.remove(0).as_object().cloned().unwrap_or_default());
        }
        return;
    };
    let mut mapping = Map::new();
    for (mut variant, tag) in all.into_iter().zip(&tags) {
        variant["properties"][tag.field] = json!({
            "type": "string",
            "enum": [tag.value],
            "description": "Chooses this variant.",
            "examples": [tag.value]
        });
        let component = tag.component_name(name);
        mapping.insert(tag.value.clone(), format!("{PREFIX}{component}").into());
        added.insert(component, variant);
    }
    let references = mapping.values().map(|reference| json!({"$ref": reference}));
    fields.insert("oneOf".to_owned(), references.collect());
    let discriminator = json!({"propertyName": tags[0].field, "mapping": mapping});
    fields.insert("discriminator".to_owned(), discriminator);
}
