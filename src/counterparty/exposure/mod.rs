//! The future exposure of a netting set, and the value of that risk.

mod netting_set;
mod profile;
pub mod report;

pub use netting_set::{ExposureOptions, ExposureTerms, OpeningCollateral, simulate};
