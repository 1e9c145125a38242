//! Use cases that derive one piece of market data from others.

pub mod annuity_factors;
pub mod calibration;
pub mod comparison;
pub mod derived;
pub mod discount_factors;
pub mod forecast;
pub mod joint_calibration;
pub mod life_table;
pub mod risk_adjustment;
mod state;
