//! What handlers take from a request, with the limits of each.

pub mod body;
mod files;
mod parameters;
mod upload;
mod valid;
mod writer;

pub use self::body::Intake;
pub use self::files::{File, Files, MemberFile};
pub use self::parameters::{Named, Parameters};
pub use self::upload::{Dating, Upload};
pub use self::valid::{Valid, parse};
pub use self::writer::Conditions;
