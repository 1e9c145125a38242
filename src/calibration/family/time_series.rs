//! The processes that carry fitted period indices and cohort effects forward.

use crate::base::error::{Result, ensure};
use crate::calibration::window::{Window, resample};
use crate::mortality::models::age_period_cohort::{CohortEffect, Indices};
use crate::numerics::random::Stream;
use crate::numerics::statistics::Moments;

/// One move of the indices, from a kept year to the next.
#[derive(Clone)]
struct Step {
    years: f64,
    /// By factor.
    changes: Vec<f64>,
}

/// A random walk with drift through `series`, which is by factor and then kept year. A step across excluded years has
/// their drift and variance too.
///
/// A bootstrap resamples the steps, since an unknown drift matters more than the noise in the deaths.
pub fn random_walk(series: &[Vec<f64>], window: &Window, stream: Option<&mut Stream>) -> Indices {
    let kept = &window.kept_years;
    let step_to = |end: usize| Step {
        years: f64::from(kept[end] - kept[end - 1]),
        changes: series
            .iter()
            .map(|index| index[end] - index[end - 1])
            .collect(),
    };
    let steps = resample((1..kept.len()).map(step_to).collect(), stream);
    let factors = series.len();
    let years: f64 = steps.iter().map(|step| step.years).sum();
    let total_change = |factor: usize| steps.iter().map(|step| step.changes[factor]).sum::<f64>();
    let drift: Vec<f64> = (0..factors)
        .map(|factor| total_change(factor) / years)
        .collect();
    let surprise = |factor: usize, step: &Step| step.changes[factor] - drift[factor] * step.years;
    let covariance = |one: usize, other: usize| {
        let product = |step: &Step| surprise(one, step) * surprise(other, step) / step.years;
        steps.iter().map(product).sum::<f64>() / (steps.len() - 1) as f64
    };
    let row = |one: usize| (0..factors).map(|other| covariance(one, other)).collect();
    Indices {
        k: series.iter().map(|index| index[kept.len() - 1]).collect(),
        covariance: (0..factors).map(row).collect(),
        drift,
    }
}

/// `index`, which is by kept year, for every year of the window. An excluded year takes the walk's mean given the
/// kept ones: on the line between its neighbours, or along the drift from the only one.
pub fn through_every_year(index: &[f64], drift: f64, window: &Window) -> Vec<f64> {
    let kept = &window.kept_years;
    let value_in = |year: i32| {
        let (anchor, slope) = match kept.binary_search(&year) {
            Ok(position) => return index[position],
            Err(0) => (0, drift),
            Err(next) if next == kept.len() => (next - 1, drift),
            Err(next) => {
                let gap = f64::from(kept[next] - kept[next - 1]);
                (next, (index[next] - index[next - 1]) / gap)
            }
        };
        index[anchor] + slope * f64::from(year - kept[anchor])
    };
    window.years.clone().map(value_in).collect()
}

/// A first-order autoregression by Yule-Walker, which is always stationary.
pub fn cohort_process(first_year: i32, values: &[f64], differenced: bool) -> Result<CohortEffect> {
    ensure!(
        values.len() >= 5,
        "/clip_cohorts",
        "a cohort effect needs at least 5 birth years, not {}",
        values.len()
    );
    let series: Vec<f64> = if differenced {
        values.windows(2).map(|pair| pair[1] - pair[0]).collect()
    } else {
        values.to_vec()
    };
    let moments = Moments::of(series.iter().copied());
    let lagged: f64 = series
        .windows(2)
        .map(|pair| (pair[0] - moments.mean) * (pair[1] - moments.mean))
        .sum();
    let autoregression = if moments.variance() > 0.0 {
        lagged / (moments.variance() * (series.len() - 1) as f64)
    } else {
        0.0
    };
    let volatility = (moments.variance() * (1.0 - autoregression.powi(2))).sqrt();
    Ok(CohortEffect {
        first_year,
        values: values.to_vec(),
        differenced,
        mean: moments.mean,
        autoregression,
        volatility,
    })
}
