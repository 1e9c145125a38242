//! Paths of mortality, deaths, interest rates, funds and credit, drawn a batch at a time.
//!
//! A type named `…Paths` is set up once and shared by every thread. It draws into a `…Scenario`, which holds one
//! batch of paths and is reused for the next.

pub mod credit;
pub mod interest_rates;
pub mod joint;
pub mod luck;
pub mod mortality;
mod plan;
pub mod populations;
pub mod six_factor;
pub mod survivors;
