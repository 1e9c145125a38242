//! Swaps and liabilities on named members.

pub mod flows;
pub mod legs;
pub mod members;
pub mod memory;
pub mod past;
mod paths;
mod price;
pub mod study;
mod true_up;

pub(super) use self::price::{price_liability, price_swap};
