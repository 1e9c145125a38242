//! Rates by tenor, as EIOPA, the Bank of England, the US Treasury and plain sheets lay them out.

mod bank_of_england;
pub mod choice;
mod curve_date;
mod dates_down;
mod eiopa;
mod header;
pub mod quotes;
mod tenors;
mod tenors_down;
mod treasury;
mod wording;
