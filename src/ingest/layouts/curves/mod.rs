//! Rates by tenor, as central banks, EIOPA, the US Treasury and plain sheets lay them out.

mod bank_of_england;
pub mod choice;
mod curve_date;
mod dated_columns;
mod dates_down;
mod ecb;
mod eiopa;
mod header;
pub mod quotes;
mod series;
mod tenors;
mod tenors_down;
mod treasury;
mod wording;
