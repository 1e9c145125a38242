//! A move in a market, for sensitivities and scenarios.

use crate::mortality::stress::Stress;
use crate::numerics::interpolation::linear;

#[derive(Debug, Clone, Default)]
pub struct Shift {
    /// Rising tenors, each with its move in the continuous zero rate: linear between them, and level outside.
    pub rates: Vec<(f64, f64)>,
    /// The one curve that moves. `None` moves all.
    pub currency: Option<String>,
    pub mortality: Stress,
}

impl Shift {
    pub fn parallel(rate: f64) -> Self {
        Self {
            rates: vec![(0.0, rate)],
            ..Self::default()
        }
    }

    pub fn of_mortality(mortality: Stress) -> Self {
        Self {
            mortality,
            ..Self::default()
        }
    }

    /// The factor on a discount factor.
    pub(super) fn discount(&self, currency: &str, years: f64) -> f64 {
        let rate = match self.rates[..] {
            _ if self.currency.as_ref().is_some_and(|only| only != currency) => return 1.0,
            [] => return 1.0,
            [(_, rate)] => rate,
            [first, .., last] => linear(&self.rates, years.clamp(first.0, last.0)),
        };
        (-rate * years).exp()
    }
}
