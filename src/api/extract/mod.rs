//! What handlers take from a request, with the limits of each.

pub mod body;
mod files;
mod list;
mod parameters;
mod upload;
mod valid;
mod writer;

pub use self::body::Intake;
pub use self::files::{File, Files, MemberFile};
pub use self::list::{ListBody, Rehearsal};
pub use self::parameters::{Named, Parameters, date_in_path};
pub use self::upload::{Dating, Upload};
pub use self::valid::{Valid, parse};
pub use self::writer::Conditions;
