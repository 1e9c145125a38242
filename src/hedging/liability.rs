//! The pensions that are to be hedged.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::base::error::{Locate, Result, ensure};
use crate::numerics::statistics::Moments;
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

pub(super) struct PricedLiability {
    pub value: f64,
    /// Its payments.
    pub claims: Vec<Claim>,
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

    pub(super) fn price(&self, pricer: &mut Pricer) -> Result<PricedLiability> {
        let valuation = pricer.price(&self.as_bond()).under("/liability")?;
        ensure!(
            !valuation.claims.is_empty(),
            "/liability",
            "the liability has nothing left to pay"
        );
        Ok(PricedLiability {
            value: valuation.value,
            claims: valuation.claims,
        })
    }
}

/// The paths behind a distribution, and behind each price too, since solving for a strike takes many.
pub(super) fn settle_paths(pricer: &mut Pricer) -> Result<usize> {
    let count = *pricer.simulation.paths.get_or_insert(Simulation::FAN_PATHS);
    ensure!(
        count >= 1000,
        "/simulation/paths",
        "a hedge's distribution needs at least 1000 paths"
    );
    Ok(count)
}

/// Of what a liability worth `value` has `paid` on each path. Refuses one with no risk to remove.
pub(super) fn unhedged_variance(paid: &[f64], value: f64) -> Result<f64> {
    let variance = Moments::of(paid.iter().copied()).variance();
    ensure!(
        varies(variance, value),
        "/liability",
        "the liability is certain on this market, so there is no variance to remove"
    );
    Ok(variance)
}

/// By more than the rounding of `value`.
pub(super) fn varies(variance: f64, value: f64) -> bool {
    variance.sqrt() > 1e-12 * value
}
