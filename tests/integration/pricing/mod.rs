//! The price of one trade.

mod annuity_factors;
mod consistency;
mod every_model;
mod linear;
mod options;
mod risk_adjustments;
mod schedules;
mod schemes;
mod seasoned;
mod speed;
