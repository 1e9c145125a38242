//! Par rates that carry the cost of default risk and collateral.
//!
//! `quote` simulates `market_paths` once. The swap, and each of its `forwards`, is then a `contract` on those paths.
//! `adjustment` values a contract at one fixed rate, and `par_rate` finds the rate at which that value is nothing.

mod adjustment;
mod bonds;
mod contract;
mod forwards;
mod market_paths;
mod market_state;
mod par_rate;
mod quote;
mod regression;
mod sobol_layout;
mod survivor_legs;
mod swap;

pub use self::quote::{CounterpartyRates, RateTerms, solve};
