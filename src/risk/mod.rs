//! Sensitivities, scenarios and value at risk of any trades, all by full repricing.

mod measures;
mod position;
mod report;
mod scenario;
mod sensitivities;
mod value_at_risk;

pub use self::measures::{Measure, Measures};
pub use self::report::Risk;
