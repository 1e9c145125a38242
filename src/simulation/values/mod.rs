//! What a swap's legs, a claim and a portfolio are worth on the future dates of a path.

pub mod claim_value;
pub mod floating_leg;
pub mod portfolio_value;
mod positions;
mod regression;
mod summed;
pub mod swap_legs;
mod training;
