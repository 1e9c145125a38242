//! Swaps and liabilities on named members.

pub mod flows;
pub mod legs;
pub mod members;
pub mod memory;
mod paths;
mod price;

pub(super) use self::price::{price_liability, price_swap};
