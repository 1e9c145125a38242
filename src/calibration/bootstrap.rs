//! Parameter uncertainty, by refitting resampled data.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::window::Window;
use super::{Fitted, Settings};
use crate::base::budget::Budget;
use crate::base::document::Document;
use crate::base::error::{Error, Result, ensure};
use crate::mortality::state::{Model, MortalityState};
use crate::numerics::random::stream;
use crate::numerics::statistics::Moments;

/// Refits resampled data, and keeps the refits in the state as its `replicates`.
#[derive(Debug, Clone, Copy, Deserialize, ToSchema)]
pub struct Bootstrap {
    /// The number of refits.
    #[schema(example = 100, minimum = 10, maximum = 500)]
    pub samples: usize,
    /// Chooses the random numbers. Default 0.
    #[serde(default)]
    #[schema(example = 1)]
    pub seed: u64,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Uncertainty {
    /// The refits kept.
    pub samples: usize,
    /// The refits that did not converge. More than a tenth is an error.
    pub failed: usize,
    /// The standard deviation of each parameter across the refits, laid out as in the state.
    #[schema(value_type = Object)]
    pub standard_errors: Value,
}

impl Bootstrap {
    pub(super) fn run(
        self,
        window: &Window,
        settings: &Settings,
        original: &Fitted,
        budget: &Budget,
    ) -> Result<(Vec<Model>, Uncertainty)> {
        let refits = budget.map_stage(1.0, self.samples, |sample| {
            let refit = super::fit(
                window,
                settings,
                Some((original, &mut stream(self.seed, sample))),
                budget,
            );
            let state = refit.map(|refit| MortalityState {
                year: Some(refit.year),
                ..MortalityState::of(refit.model)
            });
            match state.and_then(|state| state.validate().map(|()| state.model)) {
                Err(Error::Invalid(_)) => Ok(None),
                other => other.map(Some),
            }
        })?;
        let models: Vec<Model> = refits.into_iter().flatten().collect();
        let failed = self.samples - models.len();
        ensure!(
            10 * failed <= self.samples,
            "/bootstrap",
            "{failed} of {} refits did not converge, so the rest would understate the uncertainty",
            self.samples
        );
        let values: Vec<Value> = models
            .iter()
            .filter_map(|model| serde_json::to_value(model).ok())
            .collect();
        let standard_errors = deviations(&values.iter().collect::<Vec<_>>()).unwrap_or_default();
        Ok((
            models,
            Uncertainty {
                samples: self.samples - failed,
                failed,
                standard_errors,
            },
        ))
    }
}

/// The deviations of the real numbers in values of one shape. Ages, years and names are not parameters, and drop out.
fn deviations(values: &[&Value]) -> Option<Value> {
    fn part<'a>(values: &[&'a Value], key: impl serde_json::value::Index) -> Option<Value> {
        deviations(
            &values
                .iter()
                .map(|value| value.get(&key))
                .collect::<Option<Vec<&'a Value>>>()?,
        )
    }
    match values[0] {
        Value::Number(number) if number.is_f64() => Some(
            Moments::of(values.iter().filter_map(|value| value.as_f64()))
                .variance()
                .sqrt()
                .into(),
        ),
        Value::Array(items) => (0..items.len()).map(|index| part(values, index)).collect(),
        Value::Object(fields) => Some(
            fields
                .keys()
                .filter_map(|key| Some((key.clone(), part(values, key)?)))
                .collect(),
        ),
        _ => None,
    }
}
