//! Values after a stated move in the market.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::position::Position;
use crate::base::error::{Result, ensure};
use crate::market::shift::Shift;
use crate::mortality::stress::Stress;

/// A move in every curve and population at once. What is left out does not move.
#[derive(Debug, Clone, Default, Deserialize, ToSchema)]
pub struct Scenario {
    /// Repeated in the reply.
    #[schema(example = "cure at 75", min_length = 1, max_length = 200)]
    pub name: String,
    /// Added to continuous zero rates, in basis points.
    #[schema(example = -50, minimum = -2000, maximum = 2000)]
    pub rate_shift_bp: Option<f64>,
    /// Added to the continuous zero rates of every price index, in basis points. Fixings do not move.
    #[schema(example = 100, minimum = -1000, maximum = 1000)]
    pub inflation_shift_bp: Option<f64>,
    /// Multiplies one-year death probabilities, up to 1: 0.9 is a fall of 10%.
    #[schema(example = 0.9, minimum = 0.01, maximum = 100)]
    pub death_rate_factor: Option<f64>,
    /// The first and last age, in years, at which that factor applies. Default: all.
    #[schema(example = json!([75, 150]), min_items = 2, max_items = 2)]
    pub ages: Option<[u8; 2]>,
    /// A further yearly fall in every hazard from the valuation date, as a decimal.
    #[schema(example = 0.005, minimum = -0.2, maximum = 0.2)]
    pub added_improvement: Option<f64>,
    /// Multiplies the deviation of the model's shocks. A quoted volatility does not move.
    #[schema(example = 1.5, minimum = 0, maximum = 5)]
    pub volatility_factor: Option<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct ScenarioValue {
    pub name: String,
    pub value: f64,
    /// From the value before the move, on the same paths.
    pub change: f64,
}

impl ScenarioValue {
    pub(super) fn add(&mut self, other: Self) {
        self.value += other.value;
        self.change += other.change;
    }
}

impl Scenario {
    pub(super) fn solvency() -> Self {
        Self {
            name: "death rates down 20%".to_owned(),
            death_rate_factor: Some(0.8),
            ..Self::default()
        }
    }

    fn shift(&self) -> Result<Shift> {
        let mut ages = Stress::NONE.ages;
        if let Some([first, last]) = self.ages {
            ensure!(
                first <= last && self.death_rate_factor.is_some(),
                "",
                "ages must be in order, and go with death_rate_factor"
            );
            ages = (first.into(), last.into());
        }
        let mortality = Stress {
            death_rates: self.death_rate_factor.unwrap_or(1.0),
            ages,
            onset: None,
            improvement: self.added_improvement.unwrap_or(0.0),
            volatility: self.volatility_factor.unwrap_or(1.0),
        };
        let rate_shift = self.rate_shift_bp.unwrap_or(0.0) / 1e4;
        let inflation = self.inflation_shift_bp.map(|shift| (0.0, shift / 1e4));
        Ok(Shift {
            mortality,
            inflation: inflation.into_iter().collect(),
            ..Shift::parallel(rate_shift)
        })
    }

    /// `base` is the position's value before the move.
    pub(super) fn value(&self, position: &Position, base: f64) -> Result<ScenarioValue> {
        let value = position.value(self.shift()?)?;
        Ok(ScenarioValue {
            name: self.name.clone(),
            value,
            change: value - base,
        })
    }
}
