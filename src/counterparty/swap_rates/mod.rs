//! Par rates that carry the cost of default risk and collateral.

mod economy;
mod par_rate;
mod quote;
mod sobol_layout;

pub use quote::{CounterpartyRates, RateTerms, solve};
