//! Why a computation gave no answer.

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// One thing wrong with a request.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Fault {
    /// JSON pointer to the field at fault; empty for the request as a whole or an uploaded file.
    pub pointer: String,
    /// What is wrong, and what settles it.
    pub detail: String,
    /// The pointer is complete, so callers further up must not prefix it.
    #[serde(skip)]
    rooted: bool,
}

impl Fault {
    pub fn new(pointer: impl Into<String>, detail: impl Into<String>) -> Self {
        Self {
            pointer: pointer.into(),
            detail: detail.into(),
            rooted: false,
        }
    }
}

#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    #[error("{}", describe(.0))]
    Invalid(Vec<Fault>),
    #[error("{0}")]
    TooLarge(String),
    #[error("{0}")]
    TooMuchWork(String),
    #[error("other requests hold the memory that this one needs; try again shortly")]
    NoRoom,
    #[error("the caller left before the work was done")]
    Cancelled,
    /// The work outgrew the quick lane and must start again on the long one.
    #[error("the work is too long for the quick lane")]
    NotQuick,
}

fn describe(faults: &[Fault]) -> String {
    let line = |fault: &Fault| match fault.pointer.as_str() {
        "" => fault.detail.clone(),
        pointer => format!("{pointer}: {}", fault.detail),
    };
    faults.iter().map(line).collect::<Vec<_>>().join("; ")
}

pub fn invalid(pointer: impl Into<String>, detail: impl Into<String>) -> Error {
    Error::Invalid(vec![Fault::new(pointer, detail)])
}

/// An `Invalid` error with all of `faults`, if there is any.
pub fn ensure_no_faults(faults: Vec<Fault>) -> Result<()> {
    match faults.is_empty() {
        true => Ok(()),
        false => Err(Error::Invalid(faults)),
    }
}

/// Returns an `Invalid` error at `pointer` unless the condition holds. NaN fails any comparison.
macro_rules! ensure {
    ($condition:expr, $pointer:expr, $($detail:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::base::error::invalid($pointer, format!($($detail)+)).into());
        }
    };
}
pub(crate) use ensure;

/// A caller's key as one segment of a JSON pointer.
pub fn segment(key: &str) -> String {
    key.replace('~', "~0").replace('/', "~1")
}

/// Places errors in the request as they pass up through the code that knows each level of it.
pub trait Locate: Sized {
    fn edit_faults(self, edit: impl FnMut(&mut Fault)) -> Self;

    fn under(self, prefix: impl Display) -> Self {
        self.edit_faults(|fault| fault.pointer = format!("{prefix}{}", fault.pointer))
    }

    /// For work on something that is not in the request, whose own pointers would mean nothing to the caller.
    fn placed_at(self, pointer: &str) -> Self {
        self.edit_faults(|fault| {
            if !fault.pointer.starts_with("/market") {
                pointer.clone_into(&mut fault.pointer)
            }
        })
    }

    /// Like `under`, for a prefix that starts at the top of the request.
    fn rooted(self, prefix: impl Display) -> Self {
        self.under(prefix).edit_faults(|fault| fault.rooted = true)
    }
}

impl<T> Locate for Result<T> {
    fn edit_faults(self, edit: impl FnMut(&mut Fault)) -> Self {
        self.map_err(|mut error| {
            if let Error::Invalid(faults) = &mut error {
                faults
                    .iter_mut()
                    .filter(|fault| !fault.rooted)
                    .for_each(edit);
            }
            error
        })
    }
}
