//! Restates the bodies of an operation that are not JSON.

use serde_json::{Map, Value, json};

use crate::api::schema::file_operations::{BARE_FILE, FORM};
use crate::api::schema::walk::target;

/// Writes out each field of a component that refers to a file. TypeScript would send such a reference as JSON.
pub fn inline_files(document: &Value, schema: &mut Value) {
    let fields = schema.get_mut("properties").and_then(Value::as_object_mut);
    for field in fields.into_iter().flat_map(Map::values_mut) {
        if target(document, field)["format"] == "binary" {
            *field =
                json!({"type": "string", "format": "binary", "description": field["description"]});
        }
    }
}

pub fn restate(document: &Value, operation: &mut Value) {
    if let Some(content) = operation.pointer_mut("/requestBody/content") {
        keep_form_model(document, content);
    }
    let replies = operation["responses"].as_object_mut();
    for reply in replies.into_iter().flat_map(Map::values_mut) {
        if let Some(Value::Object(content)) = reply.get_mut("content") {
            type_replies(content);
        }
    }
}

/// The generator leaves out a model that only a form uses, and yet its TypeScript imports it. To say that a bare file
/// is not a form is a second use.
fn keep_form_model(document: &Value, content: &mut Value) {
    let form = content[FORM]["schema"].clone();
    if let Some(file) = content.get_mut(BARE_FILE)
        && form.is_object()
    {
        file["schema"] = target(document, &file["schema"]).clone();
        file["schema"]["not"] = form;
    }
}

/// How a client reads a reply, in order of preference.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Reading {
    Json,
    Bytes,
    Text,
}

impl Reading {
    fn of(media_type: &str) -> Self {
        if media_type.ends_with("json") {
            Self::Json
        } else if media_type.starts_with("text/") {
            Self::Text
        } else {
            Self::Bytes
        }
    }
}

/// A client reads every reply of an operation as the first that is listed, and bytes will do for text. It discards a
/// reply that has no schema, and Python refuses to read an image as text.
fn type_replies(content: &mut Map<String, Value>) {
    let mut replies: Vec<(String, Value)> = std::mem::take(content).into_iter().collect();
    replies.sort_by_key(|(media_type, _)| Reading::of(media_type));
    for (media_type, reply) in &mut replies {
        match Reading::of(media_type) {
            Reading::Json => {}
            Reading::Bytes => reply["schema"] = json!({"type": "string", "format": "binary"}),
            // Validators hold each event to this schema, and not the whole text, so it has no type.
            Reading::Text if media_type == "text/event-stream" => {
                reply["schema"] = json!({"description": "Server-sent events."})
            }
            Reading::Text => reply["schema"] = json!({"type": "string"}),
        }
    }
    content.extend(replies);
}
