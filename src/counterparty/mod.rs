//! Counterparty risk (Biffis et al. 2016): what default and collateral cost.

pub mod backtest;
pub mod capital;
pub mod exposure;
pub mod swap_rates;
mod trigger_readings;
