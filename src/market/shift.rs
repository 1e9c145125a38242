//! A move in a market, for sensitivities and scenarios.

use crate::mortality::stress::Stress;
use crate::numerics::interpolation::level_outside;

#[derive(Debug, Clone, Default)]
pub struct Shift {
    /// Rising tenors, each with its move in the continuous zero rate: linear between them, and level outside.
    pub rates: Vec<(f64, f64)>,
    /// The one curve that moves. `None` moves all.
    pub currency: Option<String>,
    pub mortality: Stress,
    /// As `rates`, for the zero-coupon rates of inflation.
    pub inflation: Vec<(f64, f64)>,
    /// The one index that moves. `None` moves all.
    pub index: Option<String>,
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

    pub fn of_index(&self, index: &str) -> &[(f64, f64)] {
        match &self.index {
            Some(only) if only != index => &[],
            _ => &self.inflation,
        }
    }

    /// The factor on a discount factor.
    pub fn discount(&self, currency: &str, years: f64) -> f64 {
        if self.rates.is_empty() || self.currency.as_ref().is_some_and(|only| only != currency) {
            return 1.0;
        }
        let rate = level_outside(&self.rates, years);
        (-rate * years).exp()
    }
}
