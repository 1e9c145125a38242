//! Pricers: a trade and a market in, a valuation out. Values are in the trade's currency, seen from its holder.

mod annuity_option;
mod basis_swap;
mod cap;
mod collar;
pub mod freeze;
mod future;
pub mod implied_adjustment;
pub mod legs;
pub mod options;
pub mod pension;
mod portfolio;
mod pricer;
mod q_forward;
mod swap;
mod swaption;
mod trade;
pub mod valuation;

pub use pricer::Pricer;
