//! Routes for deals on named members.

pub mod deaths;
pub mod statements;
pub mod uploads;
