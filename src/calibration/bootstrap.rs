//! Parameter uncertainty, by refitting resampled data.

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::fitted::Fitted;
use super::fitters;
use super::settings::{Bootstrap, Settings};
use super::window::Window;
use crate::base::budget::Budget;
use crate::base::document::Document;
use crate::base::error::{Error, Result, ensure};
use crate::mortality::state::Model;
use crate::numerics::random::stream;
use crate::numerics::statistics::Moments;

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

pub struct Refits {
    /// Those that converged.
    pub models: Vec<Model>,
    pub uncertainty: Uncertainty,
}

pub fn run(
    terms: Bootstrap,
    window: &Window,
    settings: &Settings,
    original: &Fitted,
    budget: &Budget,
) -> Result<Refits> {
    let refit = |sample: usize| {
        let resampling = Some((original, &mut stream(terms.seed, sample)));
        let state = fitters::fit(window, settings, resampling, budget)?.state();
        state.validate()?;
        Ok(state.model)
    };
    let refits = budget.map_stage(1.0, terms.samples, |sample| match refit(sample) {
        Err(Error::Invalid(_)) => Ok(None),
        other => other.map(Some),
    })?;
    let models: Vec<Model> = refits.into_iter().flatten().collect();
    let failed = terms.samples - models.len();
    ensure!(
        10 * failed <= terms.samples,
        "/bootstrap",
        "{failed} of {} refits did not converge, so the rest would understate the uncertainty",
        terms.samples
    );
    let values: Vec<Value> = models
        .iter()
        .filter_map(|model| serde_json::to_value(model).ok())
        .collect();
    let standard_errors = deviations(&values.iter().collect::<Vec<_>>()).unwrap_or_default();
    let uncertainty = Uncertainty {
        samples: models.len(),
        failed,
        standard_errors,
    };
    Ok(Refits {
        models,
        uncertainty,
    })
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
