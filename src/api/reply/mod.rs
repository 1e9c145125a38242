//! Writes what a use case gave as a response.

mod exposure_csv;
mod format;
mod json;
mod member_csv;
mod receipt;
pub mod sheets;
mod statement;
mod statement_tables;
mod tag;

pub use self::format::ReplyFormat;
pub use self::json::{held, large, respond, small, to_json, written};
pub use self::member_csv::member_table;
pub use self::receipt::{Stored, acknowledge};
pub use self::statement::{StatementFormat, StatementFormatQuery};
pub use self::tag::{tagged, tagged_among};
