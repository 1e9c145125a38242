//! States that differ from a given one in their model or their risk adjustment.

use std::slice::from_mut;
use std::sync::Arc;

use super::{Generational, Model, MortalityState};
use crate::base::document::{Document, Stamp};
use crate::base::error::{Result, ensure};
use crate::mortality::adjustment::{RiskAdjustment, RiskAdjustments};
use crate::mortality::basis::revision::Revision;
use crate::numerics::add_scaled;

impl Model {
    /// With each random walk's starting value moved by its entry in `changes`. Other models come back as they are.
    pub fn with_indices_moved(&self, changes: &[f64]) -> Self {
        let mut moved = self.clone();
        let indices = match &mut moved {
            Self::LeeCarter(model) => from_mut(&mut model.index.k),
            Self::RenshawHaberman(model) => from_mut(&mut model.period.index.k),
            Self::Apc(model) => from_mut(&mut model.index.k),
            Self::Cbd(model) => &mut model.indices.k[..],
            Self::M7(model) => &mut model.period.indices.k[..],
            Self::Plat(model) => &mut model.indices.k[..],
            Self::BetaShock(_) | Self::Gamma(_) | Self::LiLee(_) | Self::Generational(_) => &mut [],
        };
        add_scaled(indices, 1.0, changes);
        moved
    }
}

impl MortalityState {
    /// The same but for its model. It is no stored version.
    pub fn with_model(&self, model: Model) -> Self {
        Self {
            stamp: Stamp {
                as_of: self.stamp.as_of,
                ..Stamp::default()
            },
            year: self.year,
            closure: self.closure,
            risk_adjustment: self.risk_adjustment.clone(),
            ..Self::of(model)
        }
    }

    /// The same, unnamed, with `adjustment` in place of any of its type. Those of other types stay.
    pub fn with_adjustment(&self, adjustment: RiskAdjustment) -> Self {
        let existing = self.risk_adjustment.iter().flat_map(RiskAdjustments::list);
        let others = existing.filter(|other| !other.has_type_of(&adjustment));
        let adjustments = others.copied().chain([adjustment]).collect();
        Self {
            stamp: Stamp {
                as_of: self.stamp.as_of,
                ..Stamp::default()
            },
            risk_adjustment: Some(RiskAdjustments::Several(adjustments)),
            ..self.clone()
        }
    }

    /// The state once `refit` has taken the place of the model that drives it. A basis keeps its own rates, and takes
    /// the change in its lender's level and trend.
    pub fn refitted(&self, refit: &Model) -> Self {
        let Model::Generational(basis) = &self.model else {
            return self.with_model(refit.clone());
        };
        let families = self.driver().model.family().zip(refit.family());
        self.with_model(Model::Generational(Generational {
            revision: families.map(|(before, after)| Arc::new(Revision::between(&before, &after))),
            ..basis.clone()
        }))
    }

    /// Refuses a replicate that cannot stand in for its model.
    pub fn check_refit(&self, refit: &Model) -> Result<()> {
        let variant = self.with_model(refit.clone());
        variant.validate()?;
        ensure!(
            variant.has_model_of(self) && variant.coverage()?.ages == self.coverage()?.ages,
            "",
            "a replicate must have the model and the ages of its state"
        );
        Ok(())
    }
}
