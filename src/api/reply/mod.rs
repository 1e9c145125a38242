//! Writes what a use case gave as a response.

mod exposure_csv;
mod exposure_format;
mod json;
mod receipt;
mod tag;

pub use self::exposure_format::{ExposureFormat, FormatQuery};
pub use self::json::{large, respond, small, to_json, written};
pub use self::receipt::{Stored, acknowledge};
pub use self::tag::{tagged, tagged_among};
