//! Counterparty risk: what a netting set may come to be worth, and the collateral against it.

pub mod collateral;
pub mod exposure;
