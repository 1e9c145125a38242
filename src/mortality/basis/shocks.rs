//! The randomness that a fitted state lends to a basis.

use crate::base::error::Result;
use crate::mortality::lattice::{Axes, Reversion};
use crate::mortality::models::beta_shock::BetaShock;
use crate::mortality::models::family::Family;

/// How the log hazard at each age loads on the axes of a state.
#[derive(Debug, Clone)]
pub struct Shocks {
    /// The calendar year in which the walks stand at 0.
    pub year: i32,
    pub factors: usize,
    pub reversion: Option<Reversion>,
    first_age: i32,
    by_age: Vec<Axes>,
}

impl Shocks {
    /// The walks of the period indices. An effect of birth year is no walk in time, and is not lent.
    pub fn of_family(model: &Family, year: i32) -> Result<Self> {
        Ok(Self {
            year,
            factors: model.factors(),
            reversion: model.reversion(),
            first_age: *model.ages().start(),
            by_age: model.shock_loadings_by_age()?,
        })
    }

    /// A normal walk with the variance of the shock's logarithm.
    pub fn of_beta(model: &BetaShock, year: i32) -> Result<Self> {
        let on_one_axis = |deviation: f64| [deviation, 0.0, 0.0, 0.0];
        let deviations = model.log_deviations_by_age()?;
        Ok(Self {
            year,
            factors: 1,
            reversion: None,
            first_age: 0,
            by_age: deviations.into_iter().map(on_one_axis).collect(),
        })
    }

    /// At the nearest fitted age.
    pub fn loadings(&self, age: i32) -> Axes {
        let position = (age - self.first_age).max(0) as usize;
        self.by_age[position.min(self.by_age.len() - 1)]
    }
}
