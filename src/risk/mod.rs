//! Sensitivities, scenarios, value at risk and solvency capital of any trades.

mod linear;
mod measures;
mod position;
mod quotes;
mod recalibration;
mod report;
mod scenario;
mod sensitivities;
mod solvency;
mod value_at_risk;

pub use self::measures::{Measure, Measures};
pub use self::report::Risk;
pub use self::solvency::{MarginTerms, Solvency, solvency};
