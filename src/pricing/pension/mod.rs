//! Swaps and liabilities on named members.

pub mod flows;
pub mod legs;
pub mod members;
mod paths;
mod price;

pub(super) use self::price::{price_liability, price_swap};
