//! The sums of a study, and what they show.

use serde::Serialize;
use serde_with::skip_serializing_none;
use statrs::function::gamma::gamma_lr;
use utoipa::ToSchema;

use crate::base::error::Result;
use crate::numerics::roots::find_root;

/// The deaths that put a rate by lives within 5% of the truth nine times in ten.
const DEATHS_FOR_FULL_CREDIBILITY: f64 = 1082.0;

/// With h a cumulative hazard, and a a member's pensions.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sums {
    deaths: f64,
    amounts: f64,
    h: f64,
    ha: f64,
    haa: f64,
}

/// Actual against expected.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub struct ActualAndExpected {
    pub actual: f64,
    pub expected: f64,
    /// `actual` over `expected`. Left out, with its interval, where none is expected.
    pub ratio: Option<f64>,
    /// The lower and upper limits of the ratio, at the study's `confidence`.
    pub interval: Option<[f64; 2]>,
}

/// What a group's deaths show.
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub struct Finding {
    pub lives: ActualAndExpected,
    /// Each life counts as the sum of its pensions.
    pub amounts: ActualAndExpected,
    /// From 0 to 1: the weight that the ratio by amounts deserves.
    pub credibility: f64,
    /// 1 + `credibility` x (the ratio by amounts - 1): what to multiply the basis's death rates by.
    pub suggested_loading: f64,
}

/// A part of the study.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct GroupFinding {
    pub group: String,
    #[serde(flatten)]
    pub finding: Finding,
}

/// In each list, the actual and the expected add up to those of the whole.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Findings {
    #[serde(flatten)]
    pub whole: Finding,
    /// Those alive on `from`.
    pub members: usize,
    pub confidence: f64,
    pub by_sex: Vec<GroupFinding>,
    /// In bands of five years, by the age last birthday on each day.
    pub by_age: Vec<GroupFinding>,
    /// In up to five bands of about as many members, by the sum of their pensions.
    pub by_pension: Vec<GroupFinding>,
    /// By calendar year.
    pub by_year: Vec<GroupFinding>,
}

fn gamma_quantile(shape: f64, level: f64) -> Result<f64> {
    let excess = |x: f64| Ok(if x > 0.0 { gamma_lr(shape, x) } else { 0.0 } - level);
    let far = shape + 20.0 * shape.sqrt() + 50.0;
    Ok(find_root(excess, 0.0, far)?.unwrap_or(far))
}

impl ActualAndExpected {
    /// Garwood's exact interval for a Poisson count, where one death counts as `unit`.
    fn new(actual: f64, expected: f64, unit: f64, confidence: f64) -> Result<Self> {
        let ratio = Some(actual / expected).filter(|ratio| ratio.is_finite() && unit > 0.0);
        let tail = (1.0 - confidence) / 2.0;
        let interval = |_| -> Result<[f64; 2]> {
            let count = actual / unit;
            let lower = if count > 1e-9 {
                gamma_quantile(count, tail)?
            } else {
                0.0
            };
            Ok([lower, gamma_quantile(count + 1.0, 1.0 - tail)?]
                .map(|limit| limit * unit / expected))
        };
        Ok(Self {
            actual,
            expected,
            ratio,
            interval: ratio.map(interval).transpose()?,
        })
    }
}

impl Sums {
    pub fn expose(&mut self, hazard: f64, pension: f64) {
        self.h += hazard;
        self.ha += hazard * pension;
        self.haa += hazard * pension * pension;
    }

    pub fn add_death(&mut self, pension: f64) {
        self.deaths += 1.0;
        self.amounts += pension;
    }

    pub fn expected_deaths(&self) -> f64 {
        self.h
    }

    pub fn finding(&self, confidence: f64) -> Result<Finding> {
        // A Poisson count of pensions of this size has the mean and variance of the amounts.
        let typical_pension = self.haa / self.ha;
        let amounts = ActualAndExpected::new(self.amounts, self.ha, typical_pension, confidence)?;
        let needed = DEATHS_FOR_FULL_CREDIBILITY * self.h * typical_pension / self.ha;
        let credibility = amounts
            .ratio
            .map_or(0.0, |_| (self.deaths / needed).sqrt().min(1.0));
        Ok(Finding {
            lives: ActualAndExpected::new(self.deaths, self.h, 1.0, confidence)?,
            amounts,
            credibility,
            suggested_loading: 1.0 + credibility * (amounts.ratio.unwrap_or(1.0) - 1.0),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The limits at 95% are those of Garwood (1936), as tables of the Poisson distribution give them.
    #[test]
    fn intervals_are_the_published_ones() {
        for (deaths, published) in [
            (0.0, [0.0, 3.689]),
            (1.0, [0.025, 5.572]),
            (10.0, [4.795, 18.390]),
            (100.0, [81.364, 121.627]),
        ] {
            let found = ActualAndExpected::new(deaths, 1.0, 1.0, 0.95)
                .unwrap()
                .interval
                .unwrap();
            assert!(
                (found[0] - published[0]).abs() < 1e-3 && (found[1] - published[1]).abs() < 1e-3,
                "{found:?}"
            );
        }
    }
}
