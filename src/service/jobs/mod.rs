//! Requests that are answered in the background.

mod submission;
mod tracking;
mod worker;

pub use self::worker::{Answer, Answerer};
