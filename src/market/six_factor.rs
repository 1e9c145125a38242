//! The Gaussian model of rates, credit and collateral costs of Biffis et al. (2016, appendix B), and its exact steps.

use nalgebra::{SMatrix, SVector};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::error::{Result, ensure};
use crate::numerics::lanes::{Lanes, combine};
use crate::numerics::matrix::cholesky;

/// Five factors, and mortality as the sixth: the surprise in the log hazard of the first trade's cohort.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SixFactorModel {
    /// X1. Only its moves matter to discounting, which is fitted to the market's curve.
    pub short_rate: Factor,
    /// X2, which the short rate reverts to through its `pull`.
    pub central_tendency: Factor,
    /// X3, the spread of interbank lending over the short rate.
    pub credit_spread: Factor,
    /// X4, the net yield on collateral for interest-rate swaps.
    pub collateral_yield: Factor,
    /// X5, the opportunity cost of the capital behind longevity risk. `POST /v1/capital-costs` estimates it.
    pub cost_of_capital: Factor,
    /// The correlation of the shocks to X1 and X2, from -1 to 1. All other shocks are independent.
    #[schema(example = -0.036, minimum = -1, maximum = 1)]
    pub rate_correlation: f64,
}

/// dX = (mean_reversion (mean - X) + each pull x (that factor less its mean) - risk_premium) dt + volatility dW.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Factor {
    /// Its value on the valuation date, as a decimal a year.
    #[schema(example = 0.003, minimum = -1, maximum = 1)]
    pub start: f64,
    /// Theta, as a decimal a year.
    #[schema(example = 0.003, minimum = -1, maximum = 1)]
    pub mean: f64,
    /// Kappa, a year.
    #[schema(example = 1.669, minimum = 0, maximum = 100)]
    pub mean_reversion: f64,
    /// Eta, as a decimal a year each year. Default 0.
    #[serde(default)]
    #[schema(example = -0.014, minimum = -10, maximum = 10)]
    pub risk_premium: f64,
    /// Sigma, as a decimal a root year.
    #[schema(example = 0.009, minimum = 0, maximum = 2)]
    pub volatility: f64,
    /// How other factors move its drift. Default: they do not.
    #[serde(default)]
    pub pull: Pull,
}

/// The change in a factor's drift for each unit that another is above its mean. Each defaults to 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct Pull {
    /// From X1, a year.
    #[schema(example = -0.163, minimum = -100, maximum = 100)]
    pub short_rate: f64,
    /// From X2, a year.
    #[schema(example = 0, minimum = -100, maximum = 100)]
    pub central_tendency: f64,
    /// From X3, a year.
    #[schema(example = 0, minimum = -100, maximum = 100)]
    pub credit_spread: f64,
    /// From X4, a year.
    #[schema(example = 0.804, minimum = -100, maximum = 100)]
    pub collateral_yield: f64,
    /// From the log hazard, a year. Only the cost of capital can have it.
    #[schema(example = 0, minimum = -100, maximum = 100)]
    pub mortality: f64,
}

/// A factor that a credit term can follow. Funding costs are `credit_spread`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CreditFactor {
    CreditSpread = 3,
    CollateralYield = 4,
    CostOfCapital = 5,
}

impl CreditFactor {
    /// Where its integral over time is in a `State`.
    pub fn integral(self) -> usize {
        self as usize + 4
    }
}

const SIZE: usize = 11;
/// Mortality's Brownian motion; X1 to X5; the integrals of X1, X3, X4 and X5; and the constant 1.
pub type State = SVector<f64, SIZE>;
type Matrix = SMatrix<f64, SIZE, SIZE>;
pub const SHORT_RATE: usize = 1;
pub const RATE_INTEGRAL: usize = 6;
const ONE: usize = 10;
/// Standard normals in a step. The first is mortality's.
pub const DRAWS: usize = 10;

/// After some time, the state is `mean` times the state before, plus a Gaussian.
#[derive(Debug, Clone)]
pub struct Transition {
    pub mean: Matrix,
    pub covariance: Matrix,
}

impl SixFactorModel {
    /// X1 to X5.
    pub fn factors(&self) -> [&Factor; 5] {
        [
            &self.short_rate,
            &self.central_tendency,
            &self.credit_spread,
            &self.collateral_yield,
            &self.cost_of_capital,
        ]
    }

    pub(super) fn validate(&self) -> Result<()> {
        for (name, factor) in [
            "short_rate",
            "central_tendency",
            "credit_spread",
            "collateral_yield",
        ]
        .into_iter()
        .zip(self.factors())
        {
            ensure!(
                factor.pull.mortality == 0.0,
                format!("/{name}/pull/mortality"),
                "only the cost of capital can depend on mortality"
            );
        }
        let spread = self
            .transition(50.0, 0.0)
            .covariance
            .diagonal()
            .rows(1, 5)
            .amax()
            .sqrt();
        ensure!(
            spread < 20.0,
            "",
            "the pulls make the factors explode: after 50 years one has a deviation of {spread:e}"
        );
        Ok(())
    }

    pub fn start(&self) -> State {
        State::from_fn(|row, _| {
            if row == ONE {
                1.0
            } else {
                self.factors()
                    .get(row.wrapping_sub(1))
                    .map_or(0.0, |factor| factor.start)
            }
        })
    }

    /// Exact, while the log hazard moves by `hazard_loading` times mortality's Brownian motion.
    pub fn transition(&self, length: f64, hazard_loading: f64) -> Transition {
        let (mut drift, mut noise, factors) = (Matrix::zeros(), Matrix::zeros(), self.factors());
        for (row, factor) in (1..).zip(factors) {
            let Pull {
                short_rate,
                central_tendency,
                credit_spread,
                collateral_yield,
                mortality,
            } = factor.pull;
            let pulls = [
                short_rate,
                central_tendency,
                credit_spread,
                collateral_yield,
            ];
            for (column, pull) in (1..).zip(pulls).chain([(row, -factor.mean_reversion)]) {
                drift[(row, column)] += pull;
                drift[(row, ONE)] -= pull * factors[column - 1].mean;
            }
            drift[(row, ONE)] -= factor.risk_premium;
            drift[(row, 0)] = mortality * hazard_loading;
            noise[(row, row)] = factor.volatility.powi(2);
        }
        (RATE_INTEGRAL..)
            .zip([1, 3, 4, 5])
            .for_each(|place| drift[place] = 1.0);
        let shared = self.rate_correlation * factors[0].volatility * factors[1].volatility;
        (noise[(0, 0)], noise[(1, 2)], noise[(2, 1)]) = (1.0, shared, shared);
        // A series over a short time, then doubled: the usual block exponential overflows over decades.
        let doublings = (16.0 * length * drift.norm()).max(1.0).log2().ceil() as i32;
        let short = length / 2f64.powi(doublings);
        let (mut mean, mut covariance, mut power, mut spread) = (
            Matrix::identity(),
            noise * short,
            Matrix::identity(),
            noise * short,
        );
        for order in 1..10 {
            power = drift * power * (short / f64::from(order));
            let moved = drift * spread * (short / f64::from(order + 1));
            spread = moved + moved.transpose();
            (mean, covariance) = (mean + power, covariance + spread);
        }
        for _ in 0..doublings {
            (mean, covariance) = (
                mean * mean,
                covariance + mean * covariance * mean.transpose(),
            );
        }
        Transition {
            mean,
            covariance: 0.5 * (covariance + covariance.transpose()),
        }
    }
}

/// A `State` on each of a batch of paths.
pub type States = [Lanes; SIZE];

/// A weight for each entry of a state, whose last entry is 1.
#[derive(Debug, Clone, Copy)]
pub struct Affine([f64; SIZE]);

impl Affine {
    fn new(weights: State, constant: f64) -> Self {
        Self(std::array::from_fn(|entry| {
            weights[entry] + if entry == ONE { constant } else { 0.0 }
        }))
    }

    pub fn at(&self, state: &State) -> f64 {
        crate::numerics::dot(&self.0, state.as_slice())
    }

    /// For a function of the five factors alone.
    #[inline(always)]
    pub fn of_factors(&self, factors: &[Lanes]) -> Lanes {
        self.0[ONE] + combine(&self.0[1..6], factors)
    }
}

/// One exact step: for each entry of the state, the weights that are not 0 on the state before, and on the draws.
pub struct Stepper(Vec<[Vec<(usize, f64)>; 2]>);

impl Stepper {
    #[inline(always)]
    pub fn step(&self, before: &States, draws: &[Lanes], after: &mut States) {
        for ([on_state, on_draws], after) in self.0.iter().zip(after) {
            let mut sum = Lanes::ZERO;
            for (entry, weight) in on_state {
                sum += *weight * before[*entry];
            }
            for (draw, weight) in on_draws {
                sum += *weight * draws[*draw];
            }
            *after = sum;
        }
    }

    /// Turns weights on the state after the step into those on the state before, and gives those on the draws.
    pub fn pull_back(&self, weights: &mut State) -> [f64; DRAWS] {
        let (after, mut of_draws) = (std::mem::replace(weights, State::zeros()), [0.0; DRAWS]);
        for ([on_state, on_draws], after) in self.0.iter().zip(&after) {
            on_state
                .iter()
                .for_each(|(entry, weight)| weights[*entry] += after * weight);
            on_draws
                .iter()
                .for_each(|(draw, weight)| of_draws[*draw] += after * weight);
        }
        of_draws
    }
}

impl Transition {
    /// From the mean and the Cholesky factor.
    pub fn stepper(&self) -> Result<Stepper> {
        let rows: Vec<Vec<f64>> = (0..DRAWS)
            .map(|row| {
                (0..DRAWS)
                    .map(|column| self.covariance[(row, column)])
                    .collect()
            })
            .collect();
        let lower = cholesky(&rows, DRAWS)?;
        let sparse = |weights: Vec<f64>| {
            weights
                .into_iter()
                .enumerate()
                .filter(|(_, weight)| *weight != 0.0)
                .collect()
        };
        let entry = |row: usize| {
            [
                self.mean.row(row).iter().copied().collect(),
                lower.get(row).cloned().unwrap_or_default(),
            ]
            .map(sparse)
        };
        Ok(Stepper((0..SIZE).map(entry).collect()))
    }

    /// The log price of the bond that pays at the end, in the state at the start.
    pub fn log_bond(&self) -> Affine {
        let mut weights = -self.mean.row(RATE_INTEGRAL).transpose();
        weights[RATE_INTEGRAL] += 1.0;
        Affine::new(
            weights,
            0.5 * self.covariance[(RATE_INTEGRAL, RATE_INTEGRAL)],
        )
    }

    /// The interbank rate X1 + X3 at the end: its futures rate, and its forward rate without default or collateral.
    pub fn interbank_rates(&self) -> [Affine; 2] {
        let [short, spread] = [SHORT_RATE, CreditFactor::CreditSpread as usize];
        let convexity =
            self.covariance[(short, RATE_INTEGRAL)] + self.covariance[(spread, RATE_INTEGRAL)];
        [0.0, -convexity].map(|constant| {
            Affine::new(
                (self.mean.row(short) + self.mean.row(spread)).transpose(),
                constant,
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_factor_alone_has_vasiceks_moments_and_bond() {
        let (speed, level, sigma, start) = (0.8, 0.05 - 0.004 / 0.8, 0.02, 0.01);
        let short_rate = Factor {
            start,
            mean: 0.05,
            mean_reversion: speed,
            risk_premium: 0.004,
            volatility: sigma,
            pull: Pull::default(),
        };
        let [
            central_tendency,
            credit_spread,
            collateral_yield,
            cost_of_capital,
        ] = [Factor::default(); 4];
        let model = SixFactorModel {
            short_rate,
            central_tendency,
            credit_spread,
            collateral_yield,
            cost_of_capital,
            rate_correlation: 0.0,
        };
        for term in [0.03, 1.0, 40.0] {
            let (step, duration) = (
                model.transition(term, 0.0),
                (1.0 - (-speed * term).exp()) / speed,
            );
            let variance = sigma * sigma * (1.0 - (-2.0 * speed * term).exp()) / (2.0 * speed);
            let log_bond = (level - sigma * sigma / (2.0 * speed * speed)) * (duration - term)
                - (sigma * duration).powi(2) / (4.0 * speed)
                - duration * start;
            assert!(
                (step.covariance[(1, 1)] / variance - 1.0).abs() < 1e-12
                    && (step.log_bond().at(&model.start()) - log_bond).abs() < 1e-12
            );
            let [futures, forward] = step.interbank_rates().map(|rate| rate.at(&model.start()));
            assert!((futures - level - (start - level) * (-speed * term).exp()).abs() < 1e-13);
            assert!((futures - forward - (sigma * duration).powi(2) / 2.0).abs() < 1e-13);
        }
    }
}
