//! Validates requests against the served schema, and then parses them.

use std::collections::HashMap;
use std::sync::{LazyLock, OnceLock};

use jsonschema::error::ValidationErrorKind as Kind;
use jsonschema::{ValidationError, Validator};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use super::openapi::{each_schema, target};
use super::problem::Outcome;
use super::{SCHEMA, json};
use crate::base::error::{Error, Fault, Result, invalid, segment};
use crate::product::Trade;
use crate::service::valuation::BatchRequest;

const MOST_FAULTS: usize = 20;

/// The same schemas with each `oneOf` as a chain of conditions. They accept the same requests, but an error then
/// comes from the one variant that was meant, and not from all of them.
static COMPONENTS: LazyLock<Value> = LazyLock::new(|| {
    let mut components = SCHEMA["components"].clone();
    each_schema(&mut components["schemas"], &mut |schema| {
        if let Some(Value::Array(variants)) = schema.remove("oneOf") {
            let chain = match schema.remove("discriminator") {
                Some(discriminator) => by_tag(&discriminator),
                None => by_shape(&variants),
            };
            schema.insert("allOf".to_owned(), json!([chain]));
        }
    });
    components
});

fn by_tag(discriminator: &Value) -> Value {
    let (tag, mapping) = (
        discriminator["propertyName"].as_str().unwrap_or_default(),
        discriminator["mapping"].as_object(),
    );
    let having =
        |schema: Value| json!({"type": "object", "required": [tag], "properties": {tag: schema}});
    let unknown =
        having(json!({"enum": mapping.into_iter().flat_map(Map::keys).collect::<Vec<_>>()}));
    let variant = |rest, (name, reference): (&String, &Value)| json!({"if": having(json!({"const": name})), "then": {"$ref": reference}, "else": rest});
    mapping.into_iter().flatten().rev().fold(unknown, variant)
}

/// Variants without a tag differ in JSON type, or as objects in their fields. The last object takes any other.
fn by_shape(variants: &[Value]) -> Value {
    let mut leaves = vec![];
    for variant in variants {
        let nested = target(&SCHEMA, variant);
        leaves.extend(
            nested["oneOf"]
                .as_array()
                .filter(|_| nested.get("discriminator").is_none())
                .map_or(std::slice::from_ref(variant), Vec::as_slice),
        );
    }
    let kind = |leaf: &Value| {
        target(&SCHEMA, leaf)["type"]
            .as_str()
            .unwrap_or("object")
            .to_owned()
    };
    let fields = |leaf: &Value| {
        target(&SCHEMA, leaf)["properties"]
            .as_object()
            .into_iter()
            .flat_map(Map::keys)
            .cloned()
            .collect::<Vec<_>>()
    };
    let mut kinds: Vec<String> = leaves.iter().map(|leaf| kind(leaf)).collect();
    kinds.sort();
    kinds.dedup();
    leaves
        .iter()
        .enumerate()
        .rev()
        .fold(json!({"type": kinds}), |rest, (index, leaf)| {
            let rivals: Vec<_> = leaves[index + 1..]
                .iter()
                .filter(|other| kind(other) == kind(leaf))
                .collect();
            let own = fields(leaf)
                .into_iter()
                .filter(|field| rivals.iter().all(|other| !fields(other).contains(field)));
            let mut condition = json!({"type": kind(leaf)});
            if !rivals.is_empty() {
                condition["anyOf"] = own.map(|field| json!({"required": [field]})).collect();
            }
            json!({"if": condition, "then": leaf, "else": rest})
        })
}

fn validator<T: ToSchema>() -> &'static Validator {
    static COMPILED: LazyLock<HashMap<String, OnceLock<Validator>>> = LazyLock::new(|| {
        SCHEMA["components"]["schemas"]
            .as_object()
            .into_iter()
            .flat_map(Map::keys)
            .map(|name| (name.clone(), OnceLock::new()))
            .collect()
    });
    COMPILED[T::name().as_ref()].get_or_init(|| {
        let root = json!({"$ref": format!("#/components/schemas/{}", T::name()), "components": *COMPONENTS});
        jsonschema::draft202012::options()
            .should_validate_formats(true)
            .build(&root)
            .expect("the service's own schema compiles")
    })
}

fn faults(error: &ValidationError) -> Vec<Fault> {
    let (at, value) = (error.instance_path().as_str(), error.instance().as_ref());
    let field = |name: &str| format!("{at}/{}", segment(name));
    let shown = match value {
        Value::Array(items) => format!("this list of {}", items.len()),
        Value::Object(_) => "this object".to_owned(),
        plain => plain.to_string().chars().take(130).collect(),
    };
    let detail = match error.kind() {
        Kind::AdditionalProperties { unexpected } => {
            return unexpected
                .iter()
                .take(MOST_FAULTS)
                .map(|name| Fault::new(field(name), format!("unknown field {name:?}")))
                .collect();
        }
        Kind::Required { property } => {
            return vec![Fault::new(
                field(property.as_str().unwrap_or_default()),
                format!("the field {property} is required"),
            )];
        }
        Kind::Enum { options } => format!("{shown} is not one of {options}"),
        Kind::Maximum { limit } => format!("{shown} is over the limit of {limit}"),
        Kind::MaxItems { limit } => format!("{shown} is over the limit of {limit} entries"),
        Kind::Format { format } if format == "date" => {
            format!("{shown} is not a date written as YYYY-MM-DD")
        }
        Kind::Format { format } if format == "date-time" => {
            format!(
                "{shown} is not a time written as 2026-12-18T16:00:00Z, or with an offset such as +01:00"
            )
        }
        Kind::Type { .. } if value.is_null() => {
            "null is not a value; give one, or leave the field out".to_owned()
        }
        _ => error.masked_with(shown).to_string(),
    };
    vec![Fault::new(at, detail)]
}

fn refuse(faults: impl Iterator<Item = Fault>) -> Result<()> {
    let faults: Vec<Fault> = faults.take(MOST_FAULTS).collect();
    if faults.is_empty() {
        Ok(())
    } else {
        Err(Error::Invalid(faults))
    }
}

fn deserialize<T: DeserializeOwned>(value: &Value) -> Result<T> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let pointer: String = error
            .path()
            .iter()
            .map(|part| format!("/{}", segment(part.to_string().trim_matches(['[', ']']))))
            .collect();
        invalid(pointer, error.inner().to_string())
    })
}

fn check<T: ToSchema + DeserializeOwned>(value: &Value) -> Result<T> {
    if !validator::<T>().is_valid(value) {
        refuse(
            validator::<T>()
                .iter_errors(value)
                .flat_map(|error| faults(&error)),
        )?;
    }
    deserialize(value)
}

pub fn parse<T: ToSchema + DeserializeOwned>(bytes: &[u8]) -> Outcome<T> {
    Ok(check(&json::parse(bytes)?)?)
}

/// The faults of one trade stay with that trade.
pub fn parse_batch(bytes: &[u8]) -> Outcome<BatchRequest> {
    let mut value = json::parse(bytes)?;
    let trades: Vec<Value> = value
        .get_mut("trades")
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
        .map(Value::take)
        .collect();
    let of_the_batch =
        |error: &ValidationError| !error.instance_path().as_str().starts_with("/trades/");
    refuse(
        validator::<BatchRequest>()
            .iter_errors(&value)
            .filter(of_the_batch)
            .flat_map(|error| faults(&error)),
    )?;
    Ok(BatchRequest {
        trades: trades.iter().map(check::<Trade>).collect(),
        ..deserialize(&value)?
    })
}
