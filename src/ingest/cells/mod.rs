//! Sheets of cells, and what one cell can say: a number, a date, an age, a period or a label.

pub mod ages;
pub mod cell;
pub mod dates;
pub mod labels;
pub mod number;
pub mod period;
pub mod sheet;
pub mod words;
