//! Turns bytes into sheets of cells, with no regard to what they hold.

mod biff;
pub mod delimited;
mod excel;
pub mod stream;
pub mod text;
pub mod workbook;
mod xls;
mod xlsx;
