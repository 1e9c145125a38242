//! EIOPA's extrapolation from 2027: past a first smoothing point, the forward rate converges to an ultimate one.

use super::curve::{Coupons, Extrapolation, Node, ParRates, Solvency2027, check_points};
use super::log_linear::LogLinear;
use crate::base::error::{Result, ensure, invalid};

/// Published weights are rounded to whole per cents.
const WEIGHTS_ROUNDING: f64 = 0.0201;

#[derive(Debug, Clone)]
pub(super) struct Converging {
    /// Up to the first smoothing point.
    liquid: LogLinear,
    point: Node,
    /// Both are continuously compounded.
    last_liquid_forward: f64,
    ultimate_forward: f64,
    alpha: f64,
}

impl Solvency2027 {
    /// The place of the first smoothing point among the tenors.
    fn check(&self) -> Result<usize> {
        let tenors = &self.quotes.tenors;
        check_points(tenors, &self.quotes.par_rates, "par_rates")?;
        let unlisted = || invalid("/first_smoothing_point", "it must be one of the `tenors`");
        let point = tenors
            .iter()
            .position(|at| *at == self.first_smoothing_point);
        let point = point.ok_or_else(unlisted)?;
        ensure!(
            self.weights.len() == tenors.len(),
            "/weights",
            "there are {} tenors and {} weights",
            tenors.len(),
            self.weights.len()
        );
        for (index, weight) in self.weights.iter().enumerate() {
            ensure!(
                *weight == 0.0 || (*weight > 0.0 && index >= point),
                format!("/weights/{index}"),
                "a weight is 0 before the first smoothing point, and is never negative"
            );
        }
        let total: f64 = self.weights.iter().sum();
        ensure!(
            (total - 1.0).abs() <= WEIGHTS_ROUNDING,
            "/weights",
            "the weights must sum to 1, not {total}"
        );
        Ok(point)
    }
}

impl Converging {
    pub fn new(terms: &Solvency2027) -> Result<Self> {
        let point = terms.check()?;
        let less_credit = |rate: &f64| rate - terms.credit_adjustment_bp / 1e4;
        let adjusted = ParRates {
            tenors: terms.quotes.tenors.clone(),
            par_rates: terms.quotes.par_rates.iter().map(less_credit).collect(),
        };
        let nodes = adjusted.bootstrap(Coupons::Annual)?.nodes()?;
        let forward =
            |from: Node, to: Node| (from.log_discount - to.log_discount) / (to.tenor - from.tenor);
        let today = Node {
            tenor: 0.0,
            log_discount: 0.0,
        };
        let before = nodes[..point].last().copied().unwrap_or(today);
        let mut last_liquid_forward = terms.weights[point] * forward(before, nodes[point]);
        for (later, weight) in nodes.iter().zip(&terms.weights).skip(point + 1) {
            last_liquid_forward += weight * forward(nodes[point], *later);
        }
        Ok(Self {
            liquid: LogLinear::new(&nodes[..=point], Extrapolation::None),
            point: nodes[point],
            last_liquid_forward,
            ultimate_forward: terms.ultimate_forward_rate.ln_1p(),
            alpha: terms.alpha,
        })
    }

    pub fn first_smoothing_point(&self) -> f64 {
        self.point.tenor
    }

    pub fn log_discount(&self, years: f64) -> Result<f64> {
        let beyond = years - self.point.tenor;
        if beyond <= 0.0 {
            return self.liquid.log_discount(years);
        }
        let years_at_gap = -(-self.alpha * beyond).exp_m1() / self.alpha;
        let gap = self.last_liquid_forward - self.ultimate_forward;
        Ok(self.point.log_discount - self.ultimate_forward * beyond - gap * years_at_gap)
    }
}
