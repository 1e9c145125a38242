//! The one form that every model with a linear predictor takes, and its projection.

use std::ops::RangeInclusive;

use super::age_period_cohort::{
    AgeLevels, Apc, Cbd, Indices, LeeCarter, Plat, age_terms, plat_terms,
};
use super::cohort_effect::{BirthYears, CohortEffect};
use super::hazard::{Hazard, Link};
use super::walks::{WalkProjection, Walks};
use crate::base::error::{Locate, Result, ensure};
use crate::mortality::adjustment::Adjusted;
use crate::mortality::clock::{Period, Span};
use crate::mortality::closure::Coverage;
use crate::mortality::lattice::{Arrival, Axes, COHORT_AXIS, FADING_AXIS, Reversion, Step};
use crate::mortality::table;
use crate::numerics::matrix::cholesky;
use crate::numerics::{add_scaled, dot, logistic};

/// The predictor `levels` + `loadings` . indices + a cohort effect.
#[derive(Debug, Clone)]
pub struct Family<'a> {
    first_age: u32,
    levels: Vec<f64>,
    /// By age, then factor.
    loadings: Vec<Vec<f64>>,
    indices: Indices,
    cohort: Option<&'a CohortEffect>,
    link: Link,
    /// Makes the second of two indices an autoregression with this coefficient, and its `drift` the intercept.
    autoregression: Option<f64>,
}

impl<'a> Family<'a> {
    pub(super) fn new(
        levels: &AgeLevels,
        loadings: Vec<Vec<f64>>,
        indices: Indices,
        link: Link,
    ) -> Self {
        Self {
            first_age: levels.first_age,
            levels: levels.a.clone(),
            loadings,
            indices,
            cohort: None,
            link,
            autoregression: None,
        }
    }

    pub fn lee_carter(model: &LeeCarter) -> Self {
        let loadings = model.b.iter().map(|b| vec![*b]).collect();
        Self::new(
            &model.levels,
            loadings,
            (&model.index).into(),
            model.link.unwrap_or_default(),
        )
    }

    pub fn apc(model: &'a Apc) -> Self {
        let loadings = age_terms(model.levels.a.len(), 1);
        Self::new(&model.levels, loadings, (&model.index).into(), model.link)
            .with_cohort(&model.cohort)
    }

    pub fn cbd(model: &Cbd, factors: usize) -> Self {
        let count = (model.ages.last_age + 1).saturating_sub(model.ages.first_age) as usize;
        let levels = AgeLevels {
            first_age: model.ages.first_age,
            a: vec![0.0; count],
        };
        Self::new(
            &levels,
            age_terms(count, factors),
            model.indices.clone(),
            model.link,
        )
    }

    pub fn plat(model: &'a Plat) -> Self {
        let loadings = plat_terms(model.levels.a.len(), model.indices.k.len().clamp(2, 3));
        Self::new(&model.levels, loadings, model.indices.clone(), model.link)
            .with_cohort(&model.cohort)
    }

    pub fn with_cohort(self, cohort: &'a CohortEffect) -> Self {
        Self {
            cohort: Some(cohort),
            ..self
        }
    }

    pub(super) fn with_autoregression(self, coefficient: f64) -> Self {
        Self {
            autoregression: Some(coefficient),
            ..self
        }
    }

    pub fn ages(&self) -> RangeInclusive<i32> {
        table::ages(self.first_age, self.levels.len())
    }

    pub fn validate(&self, year: Option<i32>) -> Result<()> {
        table::check_ages(self.first_age, self.levels.len(), "/first_age")?;
        let ages = self.levels.len();
        ensure!(
            self.loadings.len() == ages,
            "/b",
            "b has {} entries and a has {ages}",
            self.loadings.len()
        );
        let factors = self.loadings[0].len();
        ensure!(
            self.indices.k.len() == factors,
            "/k",
            "this model has {factors} indices"
        );
        ensure!(
            self.indices.drift.len() == factors,
            "/drift",
            "this model has {factors} indices"
        );
        ensure!(
            self.cohort.is_none() || year.is_some(),
            "/year",
            "a model with a cohort effect needs its year, to know birth years"
        );
        let lower = self.on_axes().under("/covariance")?;
        for age in self.ages() {
            let (loadings, shocks) = (
                &self.loadings[self.position(age)],
                self.shock_loadings(age, &lower),
            );
            let level = self.levels[self.position(age)] + dot(loadings, &self.indices.k);
            let (drift, deviation) = (
                dot(loadings, &self.indices.drift),
                dot(&shocks, &shocks).sqrt(),
            );
            ensure!(
                level.abs() <= 50.0 && drift.abs() <= 1.0 && deviation <= 1.0,
                "",
                "at age {age} the predictor is {level}, and moves by {drift} a year with deviation {deviation}; the limits are 50, 1 and 1"
            );
        }
        let effects = self.cohort.iter().flat_map(|cohort| &cohort.values);
        ensure!(
            effects.into_iter().all(|value| value.abs() <= 50.0),
            "/cohort/values",
            "cohort effects must lie within 50 of 0"
        );
        Ok(())
    }

    /// The number of its period indices.
    pub fn factors(&self) -> usize {
        self.indices.k.len()
    }

    /// By index.
    pub fn drifts(&self) -> &[f64] {
        &self.indices.drift
    }

    pub fn link(&self) -> Link {
        self.link
    }

    /// For a model with an autoregression.
    pub fn reversion(&self) -> Option<Reversion> {
        let persistence = self.autoregression?;
        let covariance = &self.indices.covariance;
        let correlation = covariance[0][1] / (covariance[0][0] * covariance[1][1]).sqrt();
        Some(Reversion {
            persistence,
            // An index that does not move correlates with nothing, and rounding can take a perfect match past 1.
            correlation: match correlation.is_finite() {
                true => correlation.clamp(-1.0, 1.0),
                false => 0.0,
            },
        })
    }

    /// By index: its shock, in standard shocks to the axes. Those are independent, unless one is an autoregression.
    pub fn on_axes(&self) -> Result<Vec<Vec<f64>>> {
        let covariance = &self.indices.covariance;
        let lower = cholesky(covariance, self.factors())?;
        Ok(match self.autoregression {
            Some(_) => vec![lower[0].clone(), vec![0.0, covariance[1][1].sqrt()]],
            None => lower,
        })
    }

    /// The predictor after `steps` steps without shocks, before any cohort effect. `trend_share` scales a walk's drift.
    pub fn central(&self, age: i32, steps: usize, trend_share: f64) -> f64 {
        let Indices { k, drift, .. } = &self.indices;
        let loadings = &self.loadings[self.position(age)];
        let today = self.levels[self.position(age)] + dot(loadings, k);
        let Some(coefficient) = self.autoregression else {
            return today + trend_share * steps as f64 * dot(loadings, drift);
        };
        let next = |index: f64, _| drift[FADING_AXIS] + coefficient * index;
        let reverted = (0..steps).fold(k[FADING_AXIS], next);
        today
            + trend_share * steps as f64 * loadings[0] * drift[0]
            + loadings[FADING_AXIS] * (reverted - k[FADING_AXIS])
    }

    /// The loadings of each of its ages on the axes.
    pub fn shock_loadings_by_age(&self) -> Result<Vec<Axes>> {
        let lower = self.on_axes()?;
        Ok(self
            .ages()
            .map(|age| self.shock_loadings(age, &lower))
            .collect())
    }

    fn position(&self, age: i32) -> usize {
        (age - self.first_age as i32) as usize
    }

    /// The loadings of `age` on the axes, given `on_axes`.
    fn shock_loadings(&self, age: i32, lower: &[Vec<f64>]) -> Axes {
        let mut loadings = Axes::default();
        for (row, loading) in lower.iter().zip(&self.loadings[self.position(age)]) {
            add_scaled(&mut loadings, *loading, row);
        }
        loadings
    }

    /// `year` is the state's, which a model with a cohort effect has.
    pub fn project(
        &self,
        span: Span,
        coverage: &Coverage,
        adjusted: Adjusted,
        year: Option<i32>,
    ) -> Result<WalkProjection> {
        let lower = self.on_axes()?;
        let periods = span.periods();
        let births = self
            .cohort
            .zip(year)
            .map(|(cohort, year)| BirthYears::new(cohort, year, self.first_age, &periods));
        let width = adjusted.stress.volatility;
        let hazard = |period: &Period| {
            let effect = births
                .as_ref()
                .map(|births| births.effect(period))
                .unwrap_or_default();
            let central =
                |age: i32| self.central(age, period.shocks(), adjusted.trend_share) + effect.mean;
            let at_fitted_age = |age: i32| {
                let mut loadings = self.shock_loadings(age, &lower);
                loadings[COHORT_AXIS] = effect.loading;
                Hazard {
                    intercept: central(age),
                    loadings: loadings.map(|loading| loading * width),
                    link: self.link,
                    scale: 1.0,
                }
            };
            let known = period.age.min(*self.ages().end());
            let mut hazard = at_fitted_age(known);
            // The variance that the cohort axis leaves out still raises the mean hazard.
            let convexity = if self.link == Link::Log {
                1.0
            } else {
                logistic(-hazard.intercept)
            };
            let lift = 0.5 * convexity * effect.other_variance * width * width;
            if period.age > known {
                let central_hazard = |age: i32| self.link.hazard(central(age));
                let sources = coverage.sources(period.age, central_hazard);
                hazard = closed(
                    coverage.hazard(period.age, central_hazard),
                    sources
                        .into_iter()
                        .map(|(age, weight)| (at_fitted_age(age), weight)),
                );
            }
            Hazard {
                intercept: hazard.intercept + lift,
                scale: adjusted.improvement(&span, period),
                ..hazard
            }
        };
        let hazards = periods.iter().map(hazard).collect();
        let walks = Walks {
            step: Step::StandardNormal,
            factors: self.factors(),
            arrival: Arrival {
                cohort_weights: births.map_or(vec![], |births| births.weights_by_step()),
                reversion: self.reversion(),
                ..Arrival::default()
            },
        };
        Ok(WalkProjection::new(
            span,
            periods,
            hazards,
            walks,
            &adjusted.stress,
        ))
    }
}

/// A closed age takes the shocks of its `sources`, weighted, and damped as Kannisto's law damps them to first order.
fn closed(central: f64, sources: impl Iterator<Item = (Hazard, f64)>) -> Hazard {
    let mut loadings = Axes::default();
    for (source, weight) in sources {
        let anchor = source.after(0.0);
        let to_log = if source.link == Link::Logit && anchor > 0.0 {
            logistic(source.intercept) / anchor
        } else {
            1.0
        };
        let damping = if central < 1.0 {
            (1.0 - central) / (1.0 - anchor)
        } else {
            1.0
        };
        add_scaled(&mut loadings, weight * to_log * damping, &source.loadings);
    }
    Hazard::proportional(central, loadings)
}
