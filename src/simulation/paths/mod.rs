//! Paths of mortality, deaths, interest rates, funds and credit, drawn a batch at a time.

pub mod credit;
pub mod interest_rates;
pub mod joint;
pub mod mortality;
mod survivors;
