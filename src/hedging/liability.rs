//! The pensions that are to be hedged.

use chrono::NaiveDate;
use serde::Deserialize;
use utoipa::ToSchema;

use crate::base::error::{Locate, Result, ensure};
use crate::numerics::statistics::Moments;
use crate::pricing::Pricer;
use crate::pricing::valuation::Valuation;
use crate::product::lives::Lives;
use crate::product::pension::PensionTerms;
use crate::product::schedule::{Schedule, Timing};
use crate::product::swap::LongevityBond;
use crate::product::{Side, Trade};
use crate::simulation::claim::Claim;
use crate::simulation::settings::Simulation;

/// Pensions to be paid: to named members, or to cohorts.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum AnyLiability {
    Members(MembersLiability),
    Cohorts(Liability),
}

/// The pensions of named members, as the trade `pension_liability` states them.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct MembersLiability {
    /// The trade's type.
    #[serde(rename = "type")]
    _kind: LiabilityType,
    #[serde(flatten)]
    pub terms: PensionTerms,
}

/// The one type of trade that can stand for a liability.
#[derive(Debug, Clone, Copy, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum LiabilityType {
    PensionLiability,
}

/// Pensions to be paid to cohorts.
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
        PricedLiability::of(&pricer.price(&self.as_bond()).under("/liability")?)
    }
}

impl PricedLiability {
    /// The floating leg of a bond, a liability or a swap.
    pub fn of(valuation: &Valuation) -> Result<Self> {
        ensure!(
            !valuation.claims.is_empty(),
            "/liability",
            "the liability has nothing left to pay"
        );
        let received = |claim: &Claim| Claim::floating(claim.leg.clone(), 1.0);
        Ok(Self {
            value: valuation.floating_leg.unwrap_or_default(),
            claims: valuation.claims.iter().map(received).collect(),
        })
    }
}

impl AnyLiability {
    pub fn currency(&self) -> &str {
        match self {
            Self::Members(liability) => &liability.terms.currency,
            Self::Cohorts(liability) => &liability.lives.currency,
        }
    }

    /// That of a hedge on other people. Named members are valued from `today` however old their trade, and so is that.
    pub(super) fn timing(&self, today: NaiveDate) -> Timing {
        match self {
            Self::Members(liability) => Timing {
                start_date: Some(liability.terms.start(today).max(today)),
                payment_lag_days: 0,
            },
            Self::Cohorts(liability) => liability.schedule.timing,
        }
    }

    pub(super) fn price(&self, pricer: &mut Pricer) -> Result<PricedLiability> {
        match self {
            Self::Members(liability) => {
                let trade = Trade::PensionLiability(liability.terms.clone());
                PricedLiability::of(&pricer.price_with_claims(&trade).under("/liability")?)
            }
            Self::Cohorts(liability) => liability.price(pricer),
        }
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
