//! The one reader and the one writer of typed JSON, for stored documents, requests and replies alike.
//!
//! serde compiles a type again for each serializer and deserializer that it meets, and a trade is a large type.

use std::io;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_json::ser::{Formatter, Serializer};

use crate::base::document::Document;
use crate::base::error::{Error, Result, invalid, segment};
use crate::base::memory::{Room, Tenant};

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

/// Text up to this length takes too little memory to ask for room.
const SHORT_TEXT: usize = 64 << 10;

/// How much a JSON text holds, counted without parsing it. Neither count is too low.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub values: usize,
    containers: usize,
    bytes: usize,
}

impl Extent {
    pub fn of(text: &str) -> Self {
        let mut extent = Self {
            values: 1,
            containers: 0,
            bytes: text.len(),
        };
        let mut bytes = text.bytes();
        let mut is_in_string = false;
        while let Some(byte) = bytes.next() {
            match byte {
                b'"' => is_in_string = !is_in_string,
                b'\\' => _ = bytes.next(),
                b',' if !is_in_string => extent.values += 1,
                b'[' | b'{' if !is_in_string => {
                    extent.values += 1;
                    extent.containers += 1;
                }
                _ => {}
            }
        }
        extent
    }

    /// For its tree, and for the typed value that is read from that.
    pub fn room(&self, what: &str) -> Result<Room> {
        if self.bytes <= SHORT_TEXT {
            return Ok(Room::default());
        }
        Room::for_input(
            3 * self.bytes + 200 * self.values + 300 * self.containers,
            what,
        )
    }
}

/// Text that asks for room as it grows.
#[derive(Default)]
pub struct Text {
    pub bytes: Vec<u8>,
    /// Why it could not grow.
    pub refusal: Option<Error>,
    tenant: Option<Tenant>,
}

impl Text {
    #[cold]
    fn grow(&mut self, more: usize) -> io::Result<()> {
        let capacity = (self.bytes.len() + more).max(1024) / 2 * 3;
        let mut _room = Room::default();
        if capacity > SHORT_TEXT {
            let remedy = "ask for fewer trades, cash flows or sample paths";
            let tenant = self.tenant.get_or_insert_with(Tenant::new);
            _room = tenant
                .room(capacity, "the reply", remedy)
                .map_err(|refusal| {
                    self.refusal = Some(refusal);
                    io::ErrorKind::OutOfMemory
                })?;
        }
        self.bytes.reserve_exact(capacity - self.bytes.len());
        Ok(())
    }
}

impl io::Write for Text {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        self.write_all(more).map(|()| more.len())
    }

    #[inline]
    fn write_all(&mut self, more: &[u8]) -> io::Result<()> {
        if more.len() > self.bytes.capacity() - self.bytes.len() {
            self.grow(more.len())?;
        }
        self.bytes.extend_from_slice(more);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Anything that can be written, behind a pointer if need be.
pub trait Writable {
    /// After an error, `text` holds what came before it.
    fn write_json(&self, text: &mut Text, nulls: Nulls) -> serde_json::Result<()>;
}

impl<T: Serialize> Writable for T {
    fn write_json(&self, text: &mut Text, nulls: Nulls) -> serde_json::Result<()> {
        self.serialize(&mut Serializer::with_formatter(text, nulls))
    }
}

/// Fails only for want of memory.
pub fn to_text(value: &dyn Writable) -> Result<String> {
    let mut text = Text::default();
    if let Err(cause) = value.write_json(&mut text, Nulls::Allowed) {
        return Err(text
            .refusal
            .unwrap_or_else(|| invalid("", cause.to_string())));
    }
    String::from_utf8(text.bytes).map_err(|cause| invalid("", cause.to_string()))
}

/// Whether both are written as the same JSON. Every map in a stored type keeps its keys in order.
pub fn is_same<T: Serialize>(one: &T, other: &T) -> Result<bool> {
    Ok(to_text(one)? == to_text(other)?)
}

/// An error points at the field at fault.
pub fn from_tree<T: DeserializeOwned>(tree: &Value) -> Result<T> {
    serde_path_to_error::deserialize(tree).map_err(located)
}

pub fn from_text<T: DeserializeOwned>(text: &str) -> Result<T> {
    let _room = Extent::of(text).room("reading a stored document")?;
    let tree = serde_json::from_str(text).map_err(|cause| invalid("", cause.to_string()))?;
    from_tree(&tree)
}

/// As the database holds it.
pub fn to_stored<T: Document>(document: &T) -> Result<String> {
    T::PACKING.map_or_else(|| to_text(document), |packing| (packing.pack)(document))
}

pub fn from_stored<T: Document>(text: &str) -> Result<T> {
    T::PACKING.map_or_else(|| from_text(text), |packing| (packing.unpack)(text))
}

fn located(error: serde_path_to_error::Error<serde_json::Error>) -> Error {
    let pointer: String = error
        .path()
        .iter()
        .map(|part| format!("/{}", segment(part.to_string().trim_matches(['[', ']']))))
        .collect();
    invalid(pointer, error.inner().to_string())
}
