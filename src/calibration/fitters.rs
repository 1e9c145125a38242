//! Sends each model to its fitter.

use super::fitted::{Fitted, Resampling};
use super::settings::{ModelName, Settings};
use super::window::Window;
use super::{beta_shock, family, gamma};
use crate::base::budget::Budget;
use crate::base::error::Result;

pub fn fit(
    window: &Window,
    settings: &Settings,
    resampling: Resampling,
    budget: &Budget,
) -> Result<Fitted> {
    budget.spend(20.0 * window.cells.len() as f64)?;
    match settings.model {
        ModelName::BetaShock => beta_shock::fit(window, settings, resampling),
        ModelName::Gamma => gamma::fit(window, settings, resampling),
        _ => family::fit(window, settings, resampling, budget),
    }
}
