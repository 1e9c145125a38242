//! How pensions are expected to rise.

mod growth;
mod indexed;
mod whole_period;

pub use self::growth::{Growths, Tranche};
