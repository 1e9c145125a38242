//! The risk that is reported beside a value, and how it adds up over trades.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::quotes::QuoteSensitivities;
use super::recalibration::RecalibratedValueAtRisk;
use super::scenario::ScenarioValue;
use super::sensitivities::Sensitivities;
use super::value_at_risk::ValueAtRisk;

/// The measures that were asked for, in the currency of the value.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Risk {
    pub sensitivities: Option<Sensitivities>,
    pub quote_sensitivities: Option<QuoteSensitivities>,
    /// With death rates down 20% at every age.
    pub solvency_shock: Option<ScenarioValue>,
    pub scenarios: Option<Vec<ScenarioValue>>,
    pub value_at_risk: Option<ValueAtRisk>,
    pub recalibrated_value_at_risk: Option<RecalibratedValueAtRisk>,
}

fn add_any<T>(sum: &mut Option<T>, more: Option<T>, add: impl FnOnce(&mut T, T)) {
    match (sum.as_mut(), more) {
        (Some(sum), Some(more)) => add(sum, more),
        (None, more) => *sum = more,
        (Some(_), None) => {}
    }
}

impl Risk {
    /// Makes this the risk of more trades, on the same request. Only one of the two may have a value at risk.
    pub fn add(&mut self, other: Self) {
        add_any(
            &mut self.sensitivities,
            other.sensitivities,
            Sensitivities::add,
        );
        add_any(
            &mut self.quote_sensitivities,
            other.quote_sensitivities,
            QuoteSensitivities::add,
        );
        add_any(
            &mut self.solvency_shock,
            other.solvency_shock,
            ScenarioValue::add,
        );
        add_any(&mut self.scenarios, other.scenarios, |sums, more| {
            for (sum, more) in sums.iter_mut().zip(more) {
                sum.add(more);
            }
        });
        self.value_at_risk = self.value_at_risk.take().or(other.value_at_risk);
        let recalibrated = self.recalibrated_value_at_risk.take();
        self.recalibrated_value_at_risk = recalibrated.or(other.recalibrated_value_at_risk);
    }
}
