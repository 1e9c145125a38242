//! The OpenAPI document, and the checking of requests against it.

mod conditions;
mod faults;
pub mod file_operations;
pub mod openapi;
mod published;
pub mod strict_json;
mod validation;
mod variants;
pub mod walk;

pub use self::validation::Schema;
