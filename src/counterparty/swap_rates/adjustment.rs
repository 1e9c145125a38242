//! A contract's value under default risk and costly collateral, by least-squares Monte Carlo (Biffis et al. 2016,
//! section 4.3).
//!
//! The value is the exact risk-free value plus an adjustment. Only the adjustment is carried back and regressed,
//! which makes the risk-free contract a control variate on every date.

use super::contract::{Contract, LegValues};
use super::market_paths::MarketPaths;
use super::market_state::{BatchState, StepCosts, moments};
use super::regression::{Regression, Scratch, live};
use crate::base::error::Result;
use crate::base::party::BySide;
use crate::collateral::call::Rule;
use crate::numerics::bridge::standard_error;
use crate::numerics::lanes::{LANES, Lanes, Mask, combine};
use crate::numerics::regression::{Gram, product};
use crate::numerics::statistics::Moments;
use crate::numerics::vector::vectorised;

/// The constant, then a path's surprises in the risk-free value, summed with weights of time to the powers 0, 1 and 2.
const CONTROLS: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub value: f64,
    pub standard_error: f64,
}

#[inline(always)]
fn of_debtor(credit: &BySide<StepCosts>, we_owe: Mask) -> StepCosts {
    let BySide { own, counterparty } = credit;
    StepCosts {
        loss_rate: we_owe.choose(own.loss_rate, counterparty.loss_rate),
        collateral_cost: we_owe.choose(own.collateral_cost, counterparty.collateral_cost),
    }
}

/// The integral over the step of the spread at which a value of this sign is discounted.
#[inline(always)]
fn spread(rules: &BySide<Rule>, state: &BatchState, value: Lanes) -> Lanes {
    let we_owe = value.below(0.0);
    let owed = value.abs().max(1e-300);
    let we_post = rules.own.target(owed, &state.triggered.own);
    let they_post = rules
        .counterparty
        .target(owed, &state.triggered.counterparty);
    let share_posted = we_owe.choose(we_post, they_post) / owed;
    let debtor = of_debtor(&state.credit, we_owe);
    let default_cost = debtor.loss_rate * (1.0 - share_posted).max(0.0);
    let collateral_cost = debtor.collateral_cost * share_posted;
    default_cost - collateral_cost
}

/// Over the first step the value is 0 at par, and either side's spread would do: both get half.
#[inline(never)]
fn first_spread(rules: &BySide<Rule>, state: &BatchState) -> Lanes {
    let if_owed = spread(rules, state, 1e-9.into());
    let if_owing = spread(rules, state, (-1e-9).into());
    0.5 * (if_owed + if_owing)
}

/// Values one contract at any fixed level, from its last date back to today.
pub struct Recursion<'a> {
    paths: &'a MarketPaths<'a>,
    contract: &'a Contract,
    /// By date.
    regressions: Vec<Regression<'a>>,
}

impl<'a> Recursion<'a> {
    pub fn new(paths: &'a MarketPaths<'a>, contract: &'a Contract) -> Self {
        let count = paths.setup().count;
        let mut scratch = Scratch::default();
        let mut regressions = Vec::with_capacity(contract.legs.len());
        for (date, legs) in paths.dates().iter().zip(&contract.legs) {
            regressions.push(Regression::new(date, legs, count, &mut scratch));
        }
        Self {
            paths,
            contract,
            regressions,
        }
    }

    /// Today, with the fixed leg at `level`.
    pub fn value(&self, level: f64) -> Result<Estimate> {
        let setup = self.paths.setup();
        let batches = setup.count.div_ceil(LANES);
        let mut adjustments = vec![Lanes::ZERO; batches];
        let mut scores = vec![Lanes::ZERO; batches];
        // By control, then batch.
        let mut controls = vec![Lanes::ZERO; CONTROLS * batches];
        for (batch, constant) in controls[..batches].iter_mut().enumerate() {
            *constant = live(batch, setup.count, Lanes::ONE);
        }
        for date in (0..self.contract.legs.len()).rev() {
            setup.pricer.budget.check()?;
            vectorised!(self.step_back(date, level, &mut adjustments, &mut controls, &mut scores));
        }
        let last = batches - 1;
        adjustments[last] = live(last, setup.count, adjustments[last]);

        let adjustment = self.controlled_mean(&adjustments, &mut controls);
        let risk_free = self.contract.sign * self.contract.means[0].net(level);
        Ok(Estimate {
            value: risk_free + adjustment.value,
            standard_error: adjustment.standard_error,
        })
    }

    /// Carries `adjustments` back over the step after `date`, and adds that date's surprises to `controls`.
    #[inline(always)]
    fn step_back(
        &self,
        date: usize,
        level: f64,
        adjustments: &mut [Lanes],
        controls: &mut [Lanes],
        scores: &mut [Lanes],
    ) {
        let Contract {
            legs, paid, means, ..
        } = self.contract;
        let sign = self.contract.sign;
        let count = self.paths.setup().count;
        let rules = &self.paths.setup().rules[date];
        let states = self.paths.dates()[date].batches();
        let regression = &self.regressions[date];
        let coefficients = regression.fit(adjustments, scores);

        let progress = date as f64 / legs.len() as f64;
        let mean_value = sign * means[date].net(level);
        let surprise_scale = if date == 0 {
            0.0
        } else {
            means[0].annuity.recip()
        };
        // A spread that moves within the step applies to what is left at its end, and to what it paid.
        let mut at_step_end: Vec<&Vec<LegValues>> = vec![];
        if let Some(paid) = paid {
            at_step_end.extend(legs.get(date + 1));
            at_step_end.push(&paid[date]);
        }

        for (batch, (values, state)) in legs[date].iter().zip(states).enumerate() {
            let risk_free = sign * values.net(level);
            let foreseen = values.annuity * regression.fitted(&coefficients, scores[batch], batch);
            let spread = match date {
                0 => first_spread(rules, state),
                _ => spread(rules, state, (risk_free + foreseen) / state.deflator),
            };
            let mut at_risk = adjustments[batch];
            if paid.is_none() {
                at_risk += risk_free;
            }
            for later in &at_step_end {
                if let Some(values) = later.get(batch) {
                    at_risk += sign * values.net(level);
                }
            }
            adjustments[batch] += (-spread).exp_m1() * at_risk;

            let mut surprise = live(batch, count, (risk_free - mean_value) * surprise_scale);
            for control in 1..CONTROLS {
                controls[control * adjustments.len() + batch] += surprise;
                surprise *= progress;
            }
        }
    }

    /// The surprises have mean 0, so the intercept of a regression on them is the mean adjustment without the noise
    /// that they explain.
    fn controlled_mean(&self, adjustments: &[Lanes], controls: &mut [Lanes]) -> Estimate {
        let setup = self.paths.setup();
        let batches = adjustments.len();
        let surprises: Vec<Moments> = controls[batches..]
            .chunks(batches)
            .map(|control| moments(control.iter().copied(), setup.count))
            .collect();
        // Where the paths belie that mean, as rounding does if nothing is random, they would take a share of the intercept.
        let is_biased = |surprise: &Moments| surprise.mean.abs() > 8.0 * surprise.standard_error();
        if surprises.iter().any(is_biased) {
            controls[batches..].fill(Lanes::ZERO);
        }

        let mut sums = [Lanes::ZERO; CONTROLS * (CONTROLS + 1) / 2];
        Gram::accumulate(&mut sums, controls.chunks(batches));
        let products: Vec<f64> = controls
            .chunks(batches)
            .map(|control| product(control, adjustments).sum())
            .collect();
        let ridge = 1e-6 * surprises[0].variance() + 1e-300;
        let solver = Gram::of_sums(CONTROLS, &sums).solver(ridge);
        let weights = solver.coefficients(&products);

        let residual = |batch: usize| {
            let row: [Lanes; CONTROLS] =
                std::array::from_fn(|control| controls[control * batches + batch]);
            (adjustments[batch] - combine(&weights, &row)).0
        };
        let residuals: Vec<_> = (0..batches).map(residual).collect();
        let residuals = &residuals.as_flattened()[..setup.count];
        Estimate {
            value: weights[0],
            standard_error: standard_error(residuals, setup.independent_block()),
        }
    }
}
