//! Strict JSON: no repeated key, no NUL, and bounded nesting.

use std::cell::RefCell;
use std::fmt;

use axum::http::StatusCode;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use crate::api::problem::{Outcome, Problem};
use crate::base::error::{Error, invalid, segment};
use crate::base::limits::{JSON_VALUES, NESTING};
use crate::base::memory::Room;
use crate::ingest::text::decode;
use crate::store::json::Extent;

#[derive(Clone, Copy)]
struct Strict<'a> {
    depth: usize,
    /// The pointer to a fault, built as the error passes up.
    pointer: &'a RefCell<String>,
}

impl Strict<'_> {
    fn deeper<E: de::Error>(self) -> Result<Self, E> {
        if self.depth >= NESTING {
            return Err(E::custom(format!(
                "the JSON is nested past the limit of {NESTING} levels"
            )));
        }
        Ok(Self {
            depth: self.depth + 1,
            ..self
        })
    }

    fn at<E>(self, key: &str, error: E) -> E {
        self.pointer
            .borrow_mut()
            .insert_str(0, &format!("/{}", segment(key)));
        error
    }
}

fn without_nul<E: de::Error>(text: &str) -> Result<(), E> {
    if text.contains('\0') {
        Err(E::custom("text cannot hold the NUL character"))
    } else {
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Strict<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Strict<'_> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    /// JSON Schema counts 65.0 as an integer, and so must the types behind it.
    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(if value.fract() == 0.0 && value.abs() < 9e18 {
            (value as i64).into()
        } else {
            value.into()
        })
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        without_nul(text).map(|()| text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        let mut items = vec![];
        while let Some(item) = source
            .next_element_seed(inner)
            .map_err(|error| self.at(&items.len().to_string(), error))?
        {
            items.push(item);
        }
        items.shrink_to_fit();
        Ok(Value::Array(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        let mut fields = Map::new();
        while let Some(key) = source.next_key::<String>()? {
            without_nul(&key)?;
            if fields.contains_key(&key) {
                let twice = de::Error::custom(format!("the field {key:?} is given twice"));
                return Err(self.at(&key, twice));
            }
            let value = source
                .next_value_seed(inner)
                .map_err(|error| self.at(&key, error))?;
            fields.insert(key, value);
        }
        Ok(Value::Object(fields))
    }
}

/// The room that comes with the tree is also for whatever is read from it.
pub fn parse(bytes: &[u8]) -> Outcome<(Value, Room)> {
    let not_json = |cause: &dyn fmt::Display| {
        Problem::new(
            StatusCode::BAD_REQUEST,
            format!("the body is not JSON: {cause}"),
        )
    };
    let (text, encoding) = decode(bytes).map_err(|cause| not_json(&cause))?;
    // A code page would be a guess, and JSON has no place to say that one was made.
    if !encoding.starts_with("UTF") {
        return Err(not_json(&"it is not Unicode; save it as UTF-8"));
    }
    let extent = Extent::of(&text);
    if extent.values > JSON_VALUES {
        let detail = format!("the body is over the limit of {JSON_VALUES} JSON values");
        return Err(Error::TooLarge(detail).into());
    }
    let room = extent.room("reading the body")?;
    let mut source = serde_json::Deserializer::from_str(&text);
    let pointer = RefCell::default();
    let strict = Strict {
        depth: 0,
        pointer: &pointer,
    };
    let parsed = strict
        .deserialize(&mut source)
        .and_then(|value| source.end().map(|()| (value, room)));
    parsed.map_err(|cause| {
        if cause.is_data() {
            invalid(pointer.take(), cause.to_string()).into()
        } else {
            not_json(&cause)
        }
    })
}

/// Whether an upload is meant as JSON, and not as a published file.
pub fn is_json(bytes: &[u8]) -> bool {
    let mut significant = bytes.iter().filter(|byte| byte.is_ascii_graphic());
    match significant.next() {
        // A published text may open with a note in brackets.
        Some(b'[') => significant.next().is_none_or(|next| {
            b"{[]\"".contains(next)
                || (next.is_ascii_digit() && significant.next_back() == Some(&b']'))
        }),
        first => first == Some(&b'{'),
    }
}
