//! Yield curves, and the short-rate models that move them.

pub mod bootstrap;
pub mod curve;
pub mod discounting;
pub mod short_rate;
mod smith_wilson;
