//! Each fit against the parameters that its data were simulated from.

use proptest::prelude::*;
use rand::RngExt;
use rand_distr::{Beta, Gamma, Poisson, StandardNormal};
use serde_json::{Value, json};

use super::calibrate::Fit;
use super::*;
use crate::base::budget::Budget;
use crate::mortality::history::History;
use crate::mortality::probability_of;
use crate::numerics::random::stream;
use crate::numerics::statistics::{Moments, fit_line};
use crate::numerics::{logistic, seeded};

const AGES: usize = 20;
const YEARS: usize = 30;

fn grid(years: usize, mut cell: impl FnMut(usize, usize) -> f64) -> Vec<Vec<f64>> {
    (0..years)
        .map(|year| (0..AGES).map(|age| cell(year, age)).collect())
        .collect()
}

fn of_probabilities(q: Vec<Vec<f64>>) -> History {
    History {
        first_year: 1750,
        first_age: 60,
        q: Some(q),
        ..History::default()
    }
}

fn fitted(history: &History, settings: Value) -> (Fit, Value) {
    let Calibration { fit, state, .. } = calibrate(
        history,
        &serde_json::from_value(settings).unwrap(),
        &Budget::long(),
    )
    .unwrap();
    (fit, json!(state))
}

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().map_or_else(
        || vec![value.as_f64().unwrap()],
        |items| items.iter().flat_map(numbers).collect(),
    )
}

fn close(found: &[f64], truth: &[f64], tolerance: f64) -> bool {
    found.len() == truth.len()
        && found
            .iter()
            .zip(truth)
            .all(|(found, truth)| (found - truth).abs() < tolerance)
}

/// Noise with no constant, linear or quadratic part, as the constraints leave a cohort effect.
fn trendless(mut values: Vec<f64>) -> Vec<f64> {
    let centre = (values.len() - 1) as f64 / 2.0;
    for power in [1, 2] {
        let points: Vec<_> = values
            .iter()
            .enumerate()
            .map(|(at, value)| ((at as f64 - centre).powi(power), *value))
            .collect();
        let (intercept, slope) = fit_line(&points);
        values = points
            .iter()
            .map(|(x, value)| value - intercept - slope * x)
            .collect();
    }
    values
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn the_family_recovers_its_parameters(seed: u64) {
        for model in ["lee_carter", "renshaw_haberman", "apc", "cbd", "m7", "plat"] {
            let mut random = stream(seed, 0);
            let mut walk = |count: usize, drift: f64, deviation: f64| {
                let mut level = 0.0;
                let path: Vec<f64> = (0..count).map(|_| { level += drift + deviation * random.sample::<f64, _>(StandardNormal); level }).collect();
                let mean = Moments::of(path.iter().copied()).mean;
                path.iter().map(|value| value - mean).collect::<Vec<_>>()
            };
            let has_cohort = !["lee_carter", "cbd"].contains(&model);
            let cohort = trendless(walk(AGES + YEARS - 1, 0.0, if has_cohort { 0.03 } else { 0.0 }));
            let level = walk(YEARS, -0.02, 0.04);
            let slope = walk(YEARS, 0.0005, 0.002);
            let curve = walk(YEARS, 0.0, 1e-4);
            let a: Vec<f64> = (0..AGES).map(|age| -4.5 + 0.1 * age as f64).collect();
            let b: Vec<f64> = (0..AGES).map(|age| (1.0 + 0.6 * (age as f64 * std::f64::consts::TAU / AGES as f64).sin()) / AGES as f64).collect();
            let shifted = |series: &[f64], shift: f64, scale: f64| series.iter().map(|value| shift + scale * value).collect::<Vec<f64>>();
            let indices = match model {
                "lee_carter" | "renshaw_haberman" => vec![shifted(&level, 0.0, AGES as f64)],
                "apc" => vec![level],
                "plat" => vec![level, slope],
                "cbd" => vec![shifted(&level, -3.5, 1.0), shifted(&slope, 0.1, 1.0)],
                _ => vec![shifted(&level, -3.5, 1.0), shifted(&slope, 0.1, 1.0), curve],
            };
            let rate = |year: usize, age: usize| {
                let x = age as f64 - 9.5;
                let k = |factor: usize| indices[factor][year];
                let effect = cohort[year + AGES - 1 - age];
                let from_logit = |predictor: f64| logistic(predictor) / (1.0 - logistic(predictor) / 2.0);
                match model {
                    "lee_carter" | "renshaw_haberman" => (a[age] + b[age] * k(0) + effect).exp(),
                    "apc" => (a[age] + k(0) + effect).exp(),
                    "plat" => (a[age] + k(0) - x * k(1) + effect).exp(),
                    "cbd" => from_logit(k(0) + x * k(1)),
                    _ => from_logit(k(0) + x * k(1) + (x * x - 33.25) * k(2) + effect),
                }
            };
            let deaths = grid(YEARS, |year, age| random.sample(Poisson::new(1e10 * rate(year, age)).unwrap()));
            let history = History { first_year: 1990, first_age: 60, deaths: Some(deaths), exposures: Some(grid(YEARS, |_, _| 1e10)), ..History::default() };
            let (fit, state) = fitted(&history, json!({"model": model}));
            let scale = if state.get("b").is_some() { AGES as f64 } else { 1.0 };
            prop_assert!(close(&fit.period_indices.unwrap().concat(), &indices.concat(), 2e-3 * scale), "{model}");
            for (found, truth) in [(&state["a"], &a), (&state["b"], &b), (&state["cohort"]["values"], &cohort)] {
                prop_assert!(found.is_null() || close(&numbers(found), truth, 3e-3), "{model}");
            }
            let steps = Moments::of(indices[0].windows(2).map(|pair| pair[1] - pair[0]));
            let deviation = state.get("volatility").map_or_else(|| numbers(&state["covariance"])[0].sqrt(), |found| numbers(found)[0]);
            prop_assert!(close(&[numbers(&state["drift"])[0], deviation], &[steps.mean, steps.variance().sqrt()], 3e-4 * scale), "{model}");
            let freedom = (fit.goodness.observations - fit.goodness.parameters) as f64;
            prop_assert!((fit.goodness.deviance - freedom).abs() < 5.0 * (2.0 * freedom).sqrt(), "{model}");
        }
    }

    #[test]
    fn beta_shocks_recover_their_moments(seed: u64, mean in 0.99..1.0f64) {
        let mut random = stream(seed, 0);
        let law = Beta::new(1000.0 * mean, 1000.0 * (2.0 - mean)).unwrap();
        let mut hazards = [0.001; AGES];
        let q = grid(200, |_, age| {
            hazards[age] *= 2.0 * random.sample::<f64, _>(law);
            probability_of(hazards[age])
        });
        let state = fitted(&of_probabilities(q), json!({"model": "beta_shock"})).1;
        prop_assert!(close(&numbers(&state["shock"]["mean"]), &[mean], 0.0015));
        prop_assert!(close(&numbers(&state["shock"]["variance"]), &[mean * (2.0 - mean) / 2001.0], 5e-5));
    }

    #[test]
    fn the_gamma_model_recovers_its_trend_and_theta(seed: u64, theta in 1e-5..1e-4f64) {
        let mut random = stream(seed, 0);
        let trend = |age: usize| 0.001 + 0.00005 * age as f64;
        let q = grid(200, |year, age| {
            let expected = (0.05 + 0.005 * age as f64).powf(1.0 + trend(age) * year as f64);
            let shape = -(1.0 - expected).ln() / theta.ln_1p();
            if year == 0 { expected } else { probability_of(random.sample(Gamma::new(shape, theta).unwrap())) }
        });
        let state = fitted(&of_probabilities(q), json!({"model": "gamma", "remove_trend": true})).1;
        prop_assert!(close(&numbers(&state["trend"]["values"]), &(0..AGES).map(trend).collect::<Vec<_>>(), 5e-5));
        prop_assert!(close(&numbers(&state["theta"]), &[theta], 0.12 * theta));
    }
}
