//! A change to every mortality model at once, for sensitivities, scenarios and capital.

use chrono::NaiveDate;

use super::clock::{Period, Span};
use super::{hazard_of, probability_of};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stress {
    /// Multiplies the death probability on the central path, at `ages`.
    pub death_rates: f64,
    /// The first and last age reached.
    pub ages: (i32, i32),
    /// The first day that `death_rates` reaches. `None` for every day that is projected.
    pub onset: Option<NaiveDate>,
    /// A further yearly fall in the hazard, from the valuation date.
    pub improvement: f64,
    /// Multiplies the deviation of every shock.
    pub volatility: f64,
}

impl Default for Stress {
    fn default() -> Self {
        Self::NONE
    }
}

impl Stress {
    pub const NONE: Self = Self {
        death_rates: 1.0,
        ages: (0, i32::MAX),
        onset: None,
        improvement: 0.0,
        volatility: 1.0,
    };

    /// The factor that `improvement` puts on the hazard of a period.
    pub fn trend_factor(&self, span: &Span, period: &Period) -> f64 {
        match self.improvement {
            0.0 => 1.0,
            further => (1.0 - further).powf(span.years_of_new_trend(period)),
        }
    }

    /// The factor on the hazard of a period, whose central value is `hazard`. Certain death stays certain. `span` must be
    /// cut at the onset.
    pub fn hazard_factor(&self, span: &Span, period: &Period, hazard: f64) -> f64 {
        let applies = self.death_rates != 1.0
            && (self.ages.0..=self.ages.1).contains(&period.age)
            && span.is_past_cut(period)
            && hazard.is_normal();
        if applies {
            hazard_of((self.death_rates * probability_of(hazard)).min(1.0)) / hazard
        } else {
            1.0
        }
    }
}
