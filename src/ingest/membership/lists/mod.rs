//! Files with a row for each piece of news about a member. As in a member file, no message repeats a cell.

pub mod deaths;
pub mod figures;
mod rows;

pub use self::rows::Records;
