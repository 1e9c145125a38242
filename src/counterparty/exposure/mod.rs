//! The future exposure of a netting set, and the value of that risk.

mod cva;
mod default_dates;
mod distribution;
mod netting_set;
mod profile;
pub mod report;
mod set_paths;
mod terms;

pub use netting_set::simulate;
pub use terms::{ExposureOptions, ExposureTerms, OpeningCollateral};
