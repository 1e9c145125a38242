//! Words a validator's errors for the caller.

use jsonschema::ValidationError;
use jsonschema::error::ValidationErrorKind as Kind;
use serde_json::Value;

use crate::base::error::{Error, Fault, Result, segment};

const MOST_FAULTS: usize = 20;

/// Whether `pointer` is into a named member or a notice of a death, whose values no error may repeat.
fn is_personal(pointer: &str) -> bool {
    const OF_A_COHORT: [&str; 5] = ["population", "age", "lives", "payment", "name"];
    let parts: Vec<&str> = pointer.split('/').collect();
    let is_of_a_member = |place: usize| {
        let field = parts.get(place + 2);
        parts[place] == "members" && field.is_none_or(|field| !OF_A_COHORT.contains(field))
    };
    let is_a_notice = pointer.starts_with("/deaths/") || pointer.starts_with("/market/deaths/");
    let is_a_history = parts
        .last()
        .is_some_and(|last| last.parse::<usize>().is_ok());
    (is_a_notice && !is_a_history) || (0..parts.len()).any(is_of_a_member)
}

fn faults(error: &ValidationError) -> Vec<Fault> {
    let at = error.instance_path().as_str();
    let value = error.instance().as_ref();
    let field = |name: &str| format!("{at}/{}", segment(name));
    let shown = match value {
        Value::Array(items) => format!("this list of {}", items.len()),
        Value::Object(_) => "this object".to_owned(),
        _ if is_personal(at) => "this value".to_owned(),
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

/// Fails if there is any error.
pub fn refuse<'a>(errors: impl Iterator<Item = ValidationError<'a>>) -> Result<()> {
    let faults: Vec<Fault> = errors
        .flat_map(|error| faults(&error))
        .take(MOST_FAULTS)
        .collect();
    if faults.is_empty() {
        Ok(())
    } else {
        Err(Error::Invalid(faults))
    }
}
