//! Turns bytes into sheets of cells, with no regard to what they hold.

pub mod delimited;
pub mod text;
pub mod workbook;
