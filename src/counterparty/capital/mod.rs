//! The opportunity cost of capital, synthesised from one-year capital charges (Biffis et al. 2016, section 5).
//!
//! On each date the liability is a payment to the cohort's survivors some years later. Its capital is the value at
//! risk over a year, with assets in cash. That capital is funded at the credit spread plus the cost-of-capital rate,
//! and this yearly cost, for each unit of liability, is what the model's fifth factor is fitted to.

mod cost;
mod factor_fit;
mod liability_paths;
mod terms;

pub use self::cost::{CapitalCost, synthesise};
pub use self::liability_paths::CURRENCY;
pub use self::terms::CapitalTerms;
