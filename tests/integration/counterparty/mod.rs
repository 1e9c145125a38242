//! Exposure, collateral, and what default costs.

mod backtests;
mod collateral;
mod counterparty_rates;
mod exposure;
mod named_lives;
mod netting_sets;
