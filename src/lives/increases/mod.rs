//! How pensions are expected to rise.

mod growth;
mod indexed;
mod whole_period;

pub use self::growth::{Growths, Tranche};
pub use self::indexed::month_observed;
