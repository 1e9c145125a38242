//! From a history to a mortality state. No fit has a random start, and one that does not converge is an error.

mod beta_shock;
mod bootstrap;
mod calibrate;
mod check;
pub mod comparison;
mod family;
mod fitted;
mod fitters;
mod gamma;
mod goodness;
pub mod joint;
mod likelihood;
mod precedent;
mod settings;
mod window;

pub use self::calibrate::{Calibration, Fit, calibrate};
pub use self::family::Refitter;
pub use self::settings::Settings;

#[cfg(test)]
mod tests;
