//! Yield curves, and the short-rate models that move them.

mod affine;
pub mod bootstrap;
mod cir;
pub mod curve;
pub mod discounting;
mod document;
mod hull_white;
pub mod inflation;
pub mod inflation_outlook;
pub mod inflation_update;
mod log_linear;
pub mod short_rate;
mod smith_wilson;
mod solvency_2027;
