//! From a history to a mortality state. No fit has a random start, and one that does not converge is an error.

mod beta_shock;
mod bootstrap;
mod calibrate;
mod check;
mod family;
mod fitted;
mod fitters;
mod gamma;
mod goodness;
mod likelihood;
mod precedent;
mod settings;
mod window;

pub use self::calibrate::{Calibration, calibrate};
pub use self::settings::Settings;

#[cfg(test)]
mod tests;
