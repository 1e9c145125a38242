//! The convergence of improvement rates to a long-term rate, as in the Society of Actuaries' MP scales.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::base::document::{Reference, Stamp};
use crate::base::error::{Locate, Result, ensure};
use crate::mortality::scale::{Scale, ScaleReference};
use crate::numerics::interpolation::level_outside;

/// A scale by age alone holds in every year. It is written out from this one, or from `from_year` if that is earlier.
const FIRST_YEAR_WRITTEN: i32 = 1900;
const MOST_YEARS: i32 = 600;

/// A scale that converges to long-term rates, as the Society of Actuaries' MP scales do.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct Convergence {
    /// The scale to start from.
    #[schema(value_type = ScaleReference)]
    pub scale: Reference<Scale>,
    /// The last calendar year that keeps the scale's own rates.
    #[schema(example = 2017, minimum = 1700, maximum = 2200)]
    pub from_year: i32,
    /// The rates to converge to.
    pub long_term: LongTermRates,
    /// The years that convergence takes at each age.
    #[schema(example = 10, minimum = 1, maximum = 100)]
    pub period_years: u32,
    /// The years that it takes along each year of birth.
    #[schema(example = 20, minimum = 1, maximum = 100)]
    pub cohort_years: u32,
}

/// Yearly improvement rates, linear between the ages and level outside them.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct LongTermRates {
    /// Rising, in years.
    #[schema(example = json!([62, 80, 95, 115]), min_items = 1, max_items = 151)]
    pub ages: Vec<u8>,
    /// One for each age, as decimals.
    #[schema(example = json!([0.0135, 0.011, 0.004, 0]), min_items = 1, max_items = 151)]
    pub rates: Vec<f64>,
}

impl LongTermRates {
    fn points(&self) -> Result<Vec<(f64, f64)>> {
        let (ages, rates) = (&self.ages, &self.rates);
        ensure!(
            ages.len() == rates.len(),
            "/rates",
            "there are {} ages and {} rates",
            ages.len(),
            rates.len()
        );
        ensure!(ages.is_sorted_by(|a, b| a < b), "/ages", "ages must rise");
        for (index, rate) in rates.iter().enumerate() {
            ensure!(
                rate.abs() <= 0.3,
                format!("/rates/{index}"),
                "rate {rate} must be a decimal within 0.3 of 0: 1.35% is 0.0135"
            );
        }
        let ages = ages.iter().copied().map(f64::from);
        Ok(ages.zip(rates.iter().copied()).collect())
    }
}

/// From `start` to `end` along a cubic that is level at both, when `share` of the time has gone.
fn blend(start: f64, end: f64, share: f64) -> f64 {
    let share = share.min(1.0);
    let weight = 1.0 - 3.0 * share.powi(2) + 2.0 * share.powi(3);
    weight * start + (1.0 - weight) * end
}

impl Convergence {
    /// `scale`, which is its own once linked, up to `from_year`, and then a row for each year until the long-term rates are reached.
    pub fn apply(&self, scale: &Scale) -> Result<Scale> {
        let points = self.long_term.points().under("/long_term")?;
        let first_year = scale
            .first_year
            .unwrap_or(FIRST_YEAR_WRITTEN.min(self.from_year));
        let years_ahead = self.period_years.max(self.cohort_years);
        ensure!(
            self.from_year >= first_year,
            "/from_year",
            "the scale starts in {first_year}, so it has no rates for {}",
            self.from_year
        );
        ensure!(
            self.from_year + years_ahead as i32 - first_year < MOST_YEARS,
            "/from_year",
            "the scale would be over the limit of {MOST_YEARS} years"
        );
        let given = &scale.improvement;
        let row_of = |year: i32| &given[((year - first_year) as usize).min(given.len() - 1)];
        let kept = (first_year..=self.from_year).map(|year| row_of(year).clone());

        let start = row_of(self.from_year);
        let long_term = |age: f64| level_outside(&points, age);
        let rate = |position: usize, years_on: u32| {
            let age = f64::from(scale.first_age) + position as f64;
            let [years, period_years, cohort_years] =
                [years_on, self.period_years, self.cohort_years].map(f64::from);
            let by_age = blend(start[position], long_term(age), years / period_years);
            let when_younger = start[position.saturating_sub(years_on as usize)];
            let age_at_end = age + (cohort_years - years).max(0.0);
            let by_birth = blend(when_younger, long_term(age_at_end), years / cohort_years);
            0.5 * (by_age + by_birth)
        };
        let row_after = |years_on| (0..start.len()).map(|at| rate(at, years_on)).collect();
        Ok(Scale {
            stamp: Stamp::default(),
            first_age: scale.first_age,
            first_year: Some(first_year),
            improvement: kept.chain((1..=years_ahead).map(row_after)).collect(),
        })
    }
}
