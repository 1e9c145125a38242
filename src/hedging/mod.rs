//! Basis risk, and hedges of one liability side by side.

pub mod basis_risk;
pub mod compare;
pub mod q_forwards;

use serde::Deserialize;
use utoipa::ToSchema;

use crate::base::error::{Locate, Result, ensure};
use crate::pricing::Pricer;
use crate::product::lives::Lives;
use crate::product::schedule::Schedule;
use crate::product::swap::LongevityBond;
use crate::product::{Side, Trade};
use crate::simulation::claim::Claim;
use crate::simulation::settings::Simulation;

/// Pensions to be paid.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct Liability {
    #[serde(flatten)]
    pub lives: Lives,
    #[serde(flatten)]
    pub schedule: Schedule,
}

impl Liability {
    /// The same payments, received.
    pub fn as_bond(&self) -> Trade {
        Trade::LongevityBond(LongevityBond {
            lives: self.lives.clone(),
            schedule: self.schedule.clone(),
            side: Side::Buy,
        })
    }

    /// Its value, and its payments as claims.
    fn price(&self, pricer: &mut Pricer) -> Result<(f64, Vec<Claim>)> {
        let valuation = pricer.price(&self.as_bond()).under("/liability")?;
        ensure!(
            !valuation.claims.is_empty(),
            "/liability",
            "the liability has nothing left to pay"
        );
        Ok((valuation.value, valuation.claims))
    }
}

/// The paths behind a distribution, and behind each price too, since solving for a strike takes many.
fn settle_paths(pricer: &mut Pricer) -> Result<usize> {
    let count = *pricer.simulation.paths.get_or_insert(Simulation::FAN_PATHS);
    ensure!(
        count >= 1000,
        "/simulation/paths",
        "a hedge's distribution needs at least 1000 paths"
    );
    Ok(count)
}

/// Refuses a liability with no risk to remove.
fn check_varies(variance: f64, value: f64) -> Result<f64> {
    ensure!(
        varies(variance, value),
        "/liability",
        "the liability is certain on this market, so there is no variance to remove"
    );
    Ok(variance)
}

/// By more than the rounding of `value`.
fn varies(variance: f64, value: f64) -> bool {
    variance.sqrt() > 1e-12 * value
}
