//! Sheets of cells, and what cells can say: a number, a date, an age, a period, or a label for others.

pub mod ages;
pub mod block;
pub mod cell;
pub mod dates;
pub mod guide;
pub mod headers;
pub mod labels;
pub mod number;
pub mod period;
pub mod sheet;
pub mod words;
