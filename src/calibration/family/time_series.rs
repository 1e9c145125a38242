//! The processes that carry fitted period indices and cohort effects forward.

use crate::base::error::{Result, ensure};
use crate::calibration::window::{Window, resample};
use crate::mortality::models::age_period_cohort::{CohortEffect, Indices};
use crate::numerics::random::Stream;
use crate::numerics::statistics::Moments;

/// A random walk with drift through the kept years. A step across excluded years has their drift and variance too.
///
/// A bootstrap resamples the steps, since an unknown drift matters more than the noise in the deaths.
pub fn random_walk(series: &[Vec<f64>], window: &Window, stream: Option<&mut Stream>) -> Indices {
    let at = |factor: usize, year: i32| series[factor][(year - window.years.start()) as usize];
    let steps = resample(window.kept_years.windows(2).collect(), stream);
    let length = |step: &[i32]| f64::from(step[1] - step[0]);
    let change = |factor: usize, step: &[i32]| at(factor, step[1]) - at(factor, step[0]);
    let factors = 0..series.len();
    let years = steps.iter().map(|step| length(step)).sum::<f64>();
    let drift: Vec<f64> = factors
        .clone()
        .map(|factor| steps.iter().map(|step| change(factor, step)).sum::<f64>() / years)
        .collect();
    let surprise =
        |factor: usize, step: &[i32]| change(factor, step) - drift[factor] * length(step);
    let covariance = |one: usize, other: usize| {
        steps
            .iter()
            .map(|step| surprise(one, step) * surprise(other, step) / length(step))
            .sum::<f64>()
            / (steps.len() - 1) as f64
    };
    Indices {
        k: factors
            .clone()
            .map(|factor| at(factor, window.kept_years[window.kept_years.len() - 1]))
            .collect(),
        covariance: factors
            .clone()
            .map(|one| {
                factors
                    .clone()
                    .map(|other| covariance(one, other))
                    .collect()
            })
            .collect(),
        drift,
    }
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
