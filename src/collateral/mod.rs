//! Collateral agreements, their triggers, and the margin calls that they make (Biffis et al. 2016, section 4.2).

pub mod agreement;
mod by_date;
pub mod call;
#[cfg(test)]
mod tests;
pub mod triggers;
