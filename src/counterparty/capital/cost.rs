//! The capital that the liability needs on each date and path, and what it costs to hold.

use serde::Serialize;
use utoipa::ToSchema;

use super::factor_fit::fit;
use super::liability_paths::{STEPS, Sample, simulate};
use super::terms::CapitalTerms;
use crate::base::document::Stamp;
use crate::base::error::{Result, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::market::credit::Credit;
use crate::market::six_factor::{CreditFactor, SixFactorModel};
use crate::numerics::dot;
use crate::numerics::quantiles::quantiles;
use crate::numerics::regression::{Standard, regress};
use crate::numerics::statistics::Moments;
use crate::pricing::Pricer;
use crate::simulation::settings::Simulation;

/// Means over the paths on one date, each for a unit of liability.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct CapitalPoint {
    /// Years from the valuation date.
    pub time: f64,
    pub capital: f64,
    /// A year.
    pub cost: f64,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct CapitalCost {
    /// The credit terms with the fitted `cost_of_capital` factor in their model, ready to store or to price on.
    pub credit: Credit,
    pub profile: Vec<CapitalPoint>,
    pub paths: usize,
    pub warnings: Warnings,
}

fn pairwise(one: &[f64], other: &[f64], combine: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    one.iter()
        .zip(other)
        .map(|(one, other)| combine(*one, *other))
        .collect()
}

/// The capital for a unit of liability on each path. The centre and spread of the year's growth are regressed on
/// the outlook for survival, and the paths of the date share the shape of what is left.
fn capital_on(samples: &[Sample], confidence: f64) -> Vec<f64> {
    let outlooks = samples.iter().map(|sample| sample.outlook);
    let scale = Standard::of(&Moments::of(outlooks.clone()));
    let rows: Vec<[f64; 2]> = outlooks
        .map(|outlook| [1.0, scale.score(outlook)])
        .collect();
    let fitted = |outcomes: &[f64]| -> Vec<f64> {
        let weights = regress(&rows, outcomes, 1.0);
        rows.iter().map(|row| dot(&weights, row)).collect()
    };
    let growths: Vec<f64> = samples.iter().map(|sample| sample.growth).collect();
    let centres = fitted(&growths);
    let surprises = pairwise(&growths, &centres, |growth, centre| growth - centre);
    let log_size = |surprise: &f64| (surprise.abs() + 1e-300).ln();
    let log_sizes: Vec<f64> = surprises.iter().map(log_size).collect();
    let spreads: Vec<f64> = fitted(&log_sizes).into_iter().map(f64::exp).collect();
    let scores = pairwise(&surprises, &spreads, |surprise, spread| surprise / spread);
    let tail = quantiles(&scores, &[confidence])[0];
    pairwise(&centres, &spreads, |centre, spread| {
        (centre + tail * spread).exp_m1()
    })
}

/// The yearly cost of funding each path's `capital`.
fn cost_on(samples: &[Sample], capital: &[f64], cost_of_capital: f64) -> Vec<f64> {
    let cost = |(sample, capital): (&Sample, &f64)| {
        let credit_spread = sample.factors[CreditFactor::CreditSpread as usize - 1];
        capital * (cost_of_capital + credit_spread)
    };
    samples.iter().zip(capital).map(cost).collect()
}

/// Errors point into the request. `credit` must be valid.
pub fn synthesise(
    mut pricer: Pricer,
    terms: &CapitalTerms,
    credit: &Credit,
) -> Result<CapitalCost> {
    let Some(model) = &credit.model else {
        return Err(invalid("/credit/model", "the six-factor model is needed"));
    };
    let count = pricer.simulation.paths.unwrap_or(Simulation::FAN_PATHS);
    let confidence = terms.confidence();
    ensure!(
        count as f64 * (1.0 - confidence) >= 9.99,
        "/simulation/paths",
        "the quantile at {confidence} needs at least {:.0} paths",
        10.0 / (1.0 - confidence)
    );
    let by_date = simulate(&mut pricer, terms, model, count)?;
    let mut profile = Vec::with_capacity(by_date.len());
    let mut costs = Vec::with_capacity(by_date.len());
    for (date, samples) in by_date.iter().enumerate() {
        let capital = capital_on(samples, confidence);
        let cost = cost_on(samples, &capital, terms.cost_of_capital);
        profile.push(CapitalPoint {
            time: date as f64 / STEPS as f64,
            capital: Moments::of(capital).mean,
            cost: Moments::of(cost.iter().copied()).mean,
        });
        costs.push(cost);
    }
    let model = SixFactorModel {
        cost_of_capital: fit(&by_date, &costs, model)?,
        ..model.clone()
    };
    // These are new terms, so they keep the date of the old ones and not their name or version.
    let stamp = Stamp {
        as_of: credit.stamp.as_of,
        ..Stamp::default()
    };
    Ok(CapitalCost {
        credit: Credit {
            stamp,
            model: Some(model),
            ..credit.clone()
        },
        profile,
        paths: count,
        warnings: pricer.warnings,
    })
}
