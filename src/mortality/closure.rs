//! Which ages a model covers, and death rates past the last of them.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::clock::Span;
use crate::base::error::{Result, ensure};
use crate::numerics::statistics::{Moments, fit_line};
use crate::numerics::{logistic, logit};

/// How ages past the last one of a table or fit get their death rates.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Closure {
    /// The law that carries the hazard on.
    pub method: ClosureMethod,
    /// How many of the oldest known ages set its slope.
    #[schema(example = 10, minimum = 2, maximum = 50)]
    pub fit_ages: u32,
    /// The age, in years, at which the death probability is 1.
    #[schema(example = 120, minimum = 1, maximum = 151)]
    pub last_age: u32,
}

/// The logit of the hazard is regressed on age, over the oldest ages of each year. `kannisto` goes on at that slope
/// from the last known hazard, and `kannisto_regression` takes the line itself, as the Dutch and Belgian tables do.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ClosureMethod {
    Kannisto,
    KannistoRegression,
}

impl Closure {
    /// The default for a model whose oldest age is `oldest`.
    pub fn standard_after(oldest: i32) -> Self {
        Self {
            method: ClosureMethod::Kannisto,
            fit_ages: 10,
            last_age: (oldest as u32 + 1).max(120),
        }
    }

    pub fn describe(&self, oldest: i32) -> String {
        let Self {
            fit_ages, last_age, ..
        } = self;
        format!(
            "ages past {oldest} are closed by Kannisto's law, fitted to the last {fit_ages} ages, with q = 1 at age {last_age}"
        )
    }
}

/// The ages that a model knows, with their closure if it has one.
#[derive(Debug, Clone)]
pub struct Coverage {
    pub ages: RangeInclusive<i32>,
    pub closure: Option<Closure>,
}

impl Coverage {
    pub fn last_age(&self) -> i32 {
        self.closure
            .map_or(0, |closure| closure.last_age as i32)
            .max(*self.ages.end())
    }

    /// Refuses a cohort outside the ages, unless it has met `certain_death` by then. Returns what a reader must know
    /// of one that runs past them.
    pub fn check(&self, span: &Span, certain_death: Option<i32>) -> Result<Option<String>> {
        let (youngest, oldest) = (span.age_in(span.first_year()), span.age_in(span.last_year));
        let (first, last) = (*self.ages.start(), *self.ages.end());
        let end = certain_death.filter(|end| *end <= last);
        ensure!(
            (first..=self.last_age()).contains(&youngest)
                && (oldest <= last || end.is_some() || self.closure.is_some()),
            "",
            "the cohort needs death rates for ages {youngest} to {oldest}, but they are given for ages {first} to {last}{}",
            if youngest < first || self.closure.is_some() {
                ""
            } else {
                "; a `closure` on the mortality state would carry them further"
            }
        );
        Ok(match (end, self.closure) {
            (Some(end), _) if oldest >= end => Some(format!(
                "the table closes with q = 1 at age {end}, so survival past it is 0"
            )),
            (None, Some(closure)) if oldest > last => Some(closure.describe(last)),
            _ => None,
        })
    }

    /// The hazard at `age`, given `known` for the known ages. Past the closure, or with none, it is infinite:
    /// the state has refused any cohort that could be alive there.
    pub fn hazard(&self, age: i32, known: impl Fn(i32) -> f64) -> f64 {
        let oldest = *self.ages.end();
        if age <= oldest {
            return known(age);
        }
        let Some(closure) = self.closure.filter(|closure| age < closure.last_age as i32) else {
            return f64::INFINITY;
        };
        let anchor = known(oldest);
        let points = self.points(closure, known);
        let (intercept, slope) = fit_line(&points);
        // The law rises toward a hazard of 1, so one that is past that, or falling, is held level.
        if !(anchor < 1.0 && slope > 0.0) {
            return anchor;
        }
        logistic(match closure.method {
            ClosureMethod::Kannisto => logit(anchor) + slope * f64::from(age - oldest),
            ClosureMethod::KannistoRegression => intercept + slope * f64::from(age),
        })
    }

    /// The ages that the law is fitted to, each with the logit of its hazard.
    fn points(&self, closure: Closure, known: impl Fn(i32) -> f64) -> Vec<(f64, f64)> {
        let oldest = *self.ages.end();
        let fitted = (oldest + 1 - closure.fit_ages as i32).max(*self.ages.start())..=oldest;
        let points = fitted.map(|at| (f64::from(at), logit(known(at))));
        points.filter(|point| point.1.is_finite()).collect()
    }

    /// The known ages whose shocks the closed `age` takes, each with the change in its logit for a unit change in theirs.
    pub fn sources(&self, age: i32, known: impl Fn(i32) -> f64) -> Vec<(i32, f64)> {
        let oldest = *self.ages.end();
        let by_regression = |closure: &Closure| closure.method == ClosureMethod::KannistoRegression;
        let points = match self.closure.filter(by_regression) {
            Some(closure) if known(oldest) < 1.0 => self.points(closure, known),
            _ => vec![],
        };
        if points.is_empty() || fit_line(&points).1 <= 0.0 {
            return vec![(oldest, 1.0)];
        }
        let ages = Moments::of(points.iter().map(|point| point.0));
        let count = points.len() as f64;
        let lever = (f64::from(age) - ages.mean) / (ages.variance() * (count - 1.0));
        let source = |(at, _): &(f64, f64)| (*at as i32, count.recip() + lever * (at - ages.mean));
        points.iter().map(source).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_logistic_hazard_is_carried_on_exactly_and_then_ends() {
        let law = |age: i32| 1.0 / (1.0 + (11.0 - 0.11 * f64::from(age)).exp());
        let coverage = Coverage {
            ages: 55..=89,
            closure: Some(Closure::standard_after(89)),
        };
        assert!((coverage.hazard(112, law) - law(112)).abs() < 1e-13);
        assert_eq!(coverage.hazard(120, law), f64::INFINITY);
        assert_eq!(coverage.hazard(100, |age| 1.0 / f64::from(age)), 1.0 / 89.0);
    }
}
