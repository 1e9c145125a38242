//! Fits the model's fifth factor to simulated costs of capital.

use super::liability_paths::{MARKET_FACTORS, STEPS, Sample};
use crate::base::error::{Result, ensure};
use crate::market::six_factor::{Factor, Pull, SixFactorModel};
use crate::numerics::dot;
use crate::numerics::regression::{Standard, regress};
use crate::numerics::statistics::Moments;

/// The cost itself, the market's factors, and the surprise in mortality.
const REGRESSORS: usize = MARKET_FACTORS + 2;

/// How the cost at the end of a step follows from the state at its start.
struct StepFit {
    /// By regressor, as rates a year.
    slopes: [f64; REGRESSORS],
    residual_variance: f64,
}

fn centred(values: Vec<f64>) -> impl Iterator<Item = f64> {
    let mean = Moments::of(values.iter().copied()).mean;
    values.into_iter().map(move |value| value - mean)
}

/// By regressor, then for each step and path.
fn regressors(samples: &[Vec<Sample>], costs: &[Vec<f64>]) -> [Vec<f64>; REGRESSORS] {
    let mut columns: [Vec<f64>; REGRESSORS] = Default::default();
    let [cost, factors @ .., mortality] = &mut columns;
    for (samples, costs) in samples.iter().zip(&costs[..costs.len() - 1]) {
        cost.extend(centred(costs.clone()));
        for (index, factor) in factors.iter_mut().enumerate() {
            let levels = samples.iter().map(|sample| sample.factors[index]);
            factor.extend(centred(levels.collect()));
        }
        let surprises = samples.iter().map(|sample| sample.mortality_surprise);
        mortality.extend(centred(surprises.collect()));
    }
    columns
}

/// What gives `column` a deviation of 1, or 0 if it holds nothing but rounding.
fn unit_scale(column: &[f64]) -> f64 {
    let without_rounding = |value: &f64| if value.abs() < 1e-13 { 0.0 } else { *value };
    Standard::of(&Moments::of(column.iter().map(without_rounding))).per_unit
}

/// Each regressor is taken about its mean on that date, so that the cohort's ageing is not read as persistence.
fn regress_steps(samples: &[Vec<Sample>], costs: &[Vec<f64>]) -> StepFit {
    let columns = regressors(samples, costs);
    let scales = columns.each_ref().map(|column| unit_scale(column));
    let row_at = |index: usize| {
        let mut row = [1.0; 1 + REGRESSORS];
        for (regressor, entry) in row[1..].iter_mut().enumerate() {
            *entry = columns[regressor][index] * scales[regressor];
        }
        row
    };
    let rows: Vec<_> = (0..columns[0].len()).map(row_at).collect();
    let next_costs: Vec<f64> = costs[1..].iter().cloned().flat_map(centred).collect();
    let weights = regress(&rows, &next_costs, 1.0);
    let residuals = rows
        .iter()
        .zip(&next_costs)
        .map(|(row, cost)| cost - dot(&weights, row));
    StepFit {
        slopes: std::array::from_fn(|at| weights[at + 1] * scales[at] * STEPS as f64),
        residual_variance: Moments::of(residuals).variance(),
    }
}

/// `samples` and `costs` are by date, then path.
pub fn fit(samples: &[Vec<Sample>], costs: &[Vec<f64>], model: &SixFactorModel) -> Result<Factor> {
    let step = regress_steps(samples, costs);
    let [persistence, pulls @ .., mortality] = step.slopes;
    let mean_reversion = STEPS as f64 - persistence;
    ensure!(
        mean_reversion >= 0.0,
        "",
        "the simulated cost does not revert to a mean, so the model's factor cannot follow it"
    );
    // The premium offsets the mean pull of factors that do not sit at their own means, so the cost averages its own.
    let offsets: [f64; MARKET_FACTORS] = std::array::from_fn(|index| {
        let levels = samples.iter().flatten().map(|sample| sample.factors[index]);
        Moments::of(levels).mean - model.factors()[index].mean
    });
    let [
        short_rate,
        central_tendency,
        credit_spread,
        collateral_yield,
    ] = pulls;
    Ok(Factor {
        start: Moments::of(costs[0].iter().copied()).mean,
        mean: Moments::of(costs.iter().flatten().copied()).mean,
        mean_reversion,
        risk_premium: dot(&pulls, &offsets),
        volatility: (step.residual_variance * STEPS as f64).sqrt(),
        pull: Pull {
            short_rate,
            central_tendency,
            credit_spread,
            collateral_yield,
            mortality,
        },
    })
}
