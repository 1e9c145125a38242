//! Requests that are answered in the background.

mod revocation;
mod submission;
mod tracking;
mod worker;

pub use self::worker::{Answer, Answerer};
