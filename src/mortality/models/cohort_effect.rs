//! The effect of birth year in the models that have one, and how it bears on one cohort.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::mortality::clock::Period;
use crate::numerics::{add_scaled, dot};

/// The effect of birth year (calendar year less age), and how it goes on for later births.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct CohortEffect {
    /// The birth year of the first value. Earlier births take that value.
    #[schema(example = 1875, minimum = 1500, maximum = 2300)]
    pub first_year: i32,
    /// The effect by birth year, on the scale of the link.
    #[schema(example = json!([0.02, 0.01, -0.01]), min_items = 2, max_items = 600)]
    pub values: Vec<f64>,
    /// Whether the autoregression is on the changes from one birth year to the next, rather than on the values.
    #[schema(example = true)]
    pub differenced: bool,
    /// The long-run mean of the autoregression, on the scale of the link.
    #[schema(example = 0.0, minimum = -10, maximum = 10)]
    pub mean: f64,
    /// Its first-order coefficient, without unit.
    #[schema(example = -0.3, minimum = -1, maximum = 1)]
    pub autoregression: f64,
    /// The standard deviation of its innovations, on the scale of the link.
    #[schema(example = 0.02, minimum = 0, maximum = 1)]
    pub volatility: f64,
}

impl CohortEffect {
    /// The mean effect, and its weights on the standard innovations of the years after the last value.
    fn of(&self, birth_year: i32) -> (f64, Vec<f64>) {
        let (position, last) = (
            (birth_year - self.first_year).max(0) as usize,
            self.values.len() - 1,
        );
        if position <= last {
            return (self.values[position], vec![]);
        }
        let carried = if self.differenced { 1.0 } else { 0.0 };
        let (mut effect, mut series) = (
            self.values[last],
            self.values[last] - carried * self.values[last - 1],
        );
        let (mut weights, mut response, mut impulse) = (vec![], 0.0, self.volatility);
        for _ in last..position {
            series = self.mean + self.autoregression * (series - self.mean);
            effect = carried * effect + series;
            response = carried * response + impulse;
            impulse *= self.autoregression;
            weights.push(response);
        }
        weights.reverse();
        (effect, weights)
    }
}

/// What birth year adds to the predictor of one period.
#[derive(Debug, Clone, Copy, Default)]
pub struct PeriodEffect {
    pub mean: f64,
    /// On the cohort axis.
    pub loading: f64,
    /// The variance that the axis leaves out.
    pub other_variance: f64,
}

/// The birth years that one cohort passes through.
///
/// Birth year is calendar year less age, so people whose age changes in mid-year spend part of each year in each of two.
/// One axis carries both: that of their mean effect. What it leaves out of one period it leaves out of the next with
/// the opposite sign, so survival does not feel it to first order.
pub struct BirthYears {
    state_year: i32,
    effects: BTreeMap<i32, PeriodEffect>,
    /// Of length 1: the axis, in the innovations of the birth years after the last one fitted.
    direction: Vec<f64>,
    /// The step in which the first of those birth years reaches the model's youngest age.
    first_step: i32,
}

impl BirthYears {
    pub fn new(cohort: &CohortEffect, state_year: i32, first_age: u32, periods: &[Period]) -> Self {
        let mut years_spent = BTreeMap::new();
        for period in periods {
            *years_spent
                .entry(birth_year(state_year, period))
                .or_insert(0.0) += period.length();
        }
        let mut direction = vec![];
        for (birth_year, years) in &years_spent {
            let (_, weights) = cohort.of(*birth_year);
            direction.resize(weights.len(), 0.0);
            add_scaled(&mut direction, *years, &weights);
        }
        let length = dot(&direction, &direction).sqrt();
        let direction: Vec<f64> = match length > 0.0 {
            true => direction.iter().map(|weight| weight / length).collect(),
            false => vec![],
        };
        let effect = |birth_year: i32| {
            let (mean, weights) = cohort.of(birth_year);
            let loading = dot(&weights, &direction);
            let other_variance = dot(&weights, &weights) - loading * loading;
            (
                birth_year,
                PeriodEffect {
                    mean,
                    loading,
                    other_variance,
                },
            )
        };
        let first_unfitted = cohort.first_year + cohort.values.len() as i32;
        Self {
            state_year,
            effects: years_spent.into_keys().map(effect).collect(),
            first_step: first_unfitted + first_age as i32 - state_year,
            direction,
        }
    }

    /// `period` is one of those that it was made with.
    pub fn effect(&self, period: &Period) -> PeriodEffect {
        self.effects[&birth_year(self.state_year, period)]
    }

    /// The axis by step from 1. A birth year's innovation is news in the year in which it reaches the youngest age, and
    /// those that had reached it before the clock started are news in step 1.
    pub fn weights_by_step(&self) -> Vec<f64> {
        let mut by_step: Vec<f64> = vec![];
        for (step, weight) in (self.first_step..).zip(&self.direction) {
            let place = step.max(1) as usize - 1;
            by_step.resize(place + 1, 0.0);
            by_step[place] = by_step[place].hypot(*weight).copysign(*weight);
        }
        by_step
    }
}

fn birth_year(state_year: i32, period: &Period) -> i32 {
    state_year + period.step - period.age
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn later_cohorts_follow_their_autoregression() {
        let levels = CohortEffect {
            first_year: 1950,
            values: vec![0.0, 0.4],
            differenced: false,
            mean: 0.2,
            autoregression: 0.5,
            volatility: 1.0,
        };
        assert_eq!(levels.of(1951), (0.4, vec![]));
        assert_eq!(levels.of(1953), (0.25, vec![0.5, 1.0]));
        let (effect, weights) = CohortEffect {
            differenced: true,
            ..levels
        }
        .of(1953);
        assert!((effect - (0.4 + 0.3 + 0.25)).abs() < 1e-15);
        assert_eq!(weights, [1.5, 1.0]);
    }
}
