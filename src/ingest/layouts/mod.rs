//! Where each publisher, and a plain sheet, puts its values.

pub mod curves;
pub mod fixings;
pub mod member_rows;
pub mod members;
pub mod mortality;
