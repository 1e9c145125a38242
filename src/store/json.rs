//! The one reader and the one writer of typed JSON, for stored documents, requests and replies alike.
//!
//! serde compiles a type again for each serializer and deserializer that it meets, and a trade is a large type.

use std::io;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_json::ser::{Formatter, Serializer};

use crate::base::error::{Error, Result, invalid, segment};

/// Whether null may be written. serde also writes it for NaN and infinity.
#[derive(Clone, Copy)]
pub enum Nulls {
    Allowed,
    Refused,
}

impl Formatter for Nulls {
    fn write_null<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        match self {
            Self::Allowed => writer.write_all(b"null"),
            Self::Refused => Err(io::ErrorKind::InvalidData.into()),
        }
    }
}

/// Anything that can be written, behind a pointer if need be.
pub trait Writable {
    /// After an error, `bytes` holds what came before it.
    fn write_json(&self, bytes: &mut Vec<u8>, nulls: Nulls) -> serde_json::Result<()>;
}

impl<T: Serialize> Writable for T {
    fn write_json(&self, bytes: &mut Vec<u8>, nulls: Nulls) -> serde_json::Result<()> {
        self.serialize(&mut Serializer::with_formatter(bytes, nulls))
    }
}

pub fn to_text(value: &dyn Writable) -> serde_json::Result<String> {
    let mut bytes = vec![];
    value.write_json(&mut bytes, Nulls::Allowed)?;
    String::from_utf8(bytes).map_err(serde::ser::Error::custom)
}

/// Whether both are written as the same JSON, in any order of fields.
pub fn is_same(one: &dyn Writable, other: &dyn Writable) -> bool {
    let tree = |value| parse_tree(&to_text(value).ok()?).ok();
    tree(one).is_some_and(|one| Some(one) == tree(other))
}

/// An error points at the field at fault.
pub fn from_tree<T: DeserializeOwned>(tree: &Value) -> Result<T> {
    serde_path_to_error::deserialize(tree).map_err(located)
}

pub fn from_text<T: DeserializeOwned>(text: &str) -> Result<T> {
    from_tree(&parse_tree(text)?)
}

fn parse_tree(text: &str) -> Result<Value> {
    serde_json::from_str(text).map_err(|cause| invalid("", cause.to_string()))
}

fn located(error: serde_path_to_error::Error<serde_json::Error>) -> Error {
    let pointer: String = error
        .path()
        .iter()
        .map(|part| format!("/{}", segment(part.to_string().trim_matches(['[', ']']))))
        .collect();
    invalid(pointer, error.inner().to_string())
}
