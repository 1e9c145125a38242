//! Use cases of deals on named members: their data, their deaths, and what is settled.

mod amendments;
pub mod deaths;
pub mod member_values;
pub mod statement;
pub mod statements;
pub mod studies;
mod uploads;
