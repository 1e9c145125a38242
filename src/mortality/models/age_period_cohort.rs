//! Lee-Carter, Renshaw-Haberman, APC, CBD, M7 and Plat: their parameters, and the one form that they all take.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::cohort_effect::BirthYears;
pub use super::cohort_effect::CohortEffect;
use super::hazard::Hazard;
pub use super::hazard::Link;
use super::random_walks::{WalkProjection, Walks};
use crate::base::error::{Locate, Result, ensure};
use crate::mortality::adjustment::Adjusted;
use crate::mortality::clock::{Period, Span};
use crate::mortality::closure::Coverage;
use crate::mortality::lattice::{Axes, COHORT_AXIS, Step};
use crate::mortality::table;
use crate::numerics::matrix::cholesky;
use crate::numerics::{dot, logistic};

/// The level of mortality by age.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct AgeLevels {
    /// The age of the first entry of `a`, in years.
    #[schema(example = 65, maximum = 150)]
    pub first_age: u32,
    /// The predictor's level at each age, on the scale of the link.
    #[schema(example = json!([-3.62, -3.56, -3.48]), min_items = 1, max_items = 151)]
    pub a: Vec<f64>,
}

/// The ages of a model whose shape in age is a formula.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct AgeRange {
    /// The youngest age fitted, in years. Age terms are centred on the middle of the range.
    #[schema(example = 55, maximum = 150)]
    pub first_age: u32,
    /// The oldest age fitted, in years.
    #[schema(example = 89, maximum = 150)]
    pub last_age: u32,
}

/// One period index: a random walk with drift.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Index {
    /// The index when the state's clock starts. The first year ahead has already taken one step from it.
    #[schema(example = -21.89, minimum = -10000, maximum = 10000)]
    pub k: f64,
    /// The mean step a year.
    #[schema(example = -0.76, minimum = -1000, maximum = 1000)]
    pub drift: f64,
    /// The standard deviation of the yearly step.
    #[schema(example = 1.07, minimum = 0, maximum = 1000)]
    pub volatility: f64,
}

/// Several period indices: a random walk with drift and correlated steps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Indices {
    /// The indices when the state's clock starts.
    #[schema(example = json!([-3.63, 0.106]), min_items = 2, max_items = 3)]
    pub k: Vec<f64>,
    /// Their mean steps a year.
    #[schema(example = json!([-0.0196, 0.00028]), min_items = 2, max_items = 3)]
    pub drift: Vec<f64>,
    /// The covariance matrix of their yearly steps.
    #[schema(example = json!([[0.00075, 0.00002], [0.00002, 0.0000015]]), min_items = 2, max_items = 3)]
    pub covariance: Vec<Vec<f64>>,
}

/// Lee-Carter: a(x) + b(x) k.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct LeeCarter {
    #[serde(flatten)]
    pub levels: AgeLevels,
    /// The sensitivity of each age to the index, without unit.
    #[schema(example = json!([0.0205, 0.0192, 0.0195]), min_items = 1, max_items = 151)]
    pub b: Vec<f64>,
    #[serde(flatten)]
    pub index: Index,
    /// What the predictor is. Default `log`.
    pub link: Option<Link>,
}

/// Renshaw-Haberman: Lee-Carter plus a cohort effect with loading 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RenshawHaberman {
    #[serde(flatten)]
    pub period: LeeCarter,
    /// The effect of birth year.
    pub cohort: CohortEffect,
}

/// Age-period-cohort: a(x) + k + a cohort effect.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Apc {
    #[serde(flatten)]
    pub levels: AgeLevels,
    #[serde(flatten)]
    pub index: Index,
    /// The effect of birth year.
    pub cohort: CohortEffect,
    /// What the predictor is.
    pub link: Link,
}

/// Cairns-Blake-Dowd: k1 + (x - mean age) k2.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Cbd {
    #[serde(flatten)]
    pub ages: AgeRange,
    #[serde(flatten)]
    pub indices: Indices,
    /// What the predictor is.
    pub link: Link,
}

/// M7: CBD, plus k3 times ((x - mean age)^2 less its mean), plus a cohort effect.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct M7 {
    #[serde(flatten)]
    pub period: Cbd,
    /// The effect of birth year.
    pub cohort: CohortEffect,
}

/// Plat, with two period factors: a(x) + k1 + (mean age - x) k2 + a cohort effect.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Plat {
    #[serde(flatten)]
    pub levels: AgeLevels,
    #[serde(flatten)]
    pub indices: Indices,
    /// The effect of birth year.
    pub cohort: CohortEffect,
    /// What the predictor is.
    pub link: Link,
}

/// By age, the first `factors` of: 1, `sign` times the centred age, and its centred square.
pub fn age_terms(ages: usize, factors: usize, sign: f64) -> Vec<Vec<f64>> {
    let (centre, spread) = (
        (ages as f64 - 1.0) / 2.0,
        ((ages * ages) as f64 - 1.0) / 12.0,
    );
    let terms = |age: f64| {
        [1.0, sign * (age - centre), (age - centre).powi(2) - spread][..factors].to_vec()
    };
    (0..ages).map(|age| terms(age as f64)).collect()
}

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
}

impl From<&Index> for Indices {
    fn from(index: &Index) -> Self {
        Self {
            k: vec![index.k],
            drift: vec![index.drift],
            covariance: vec![vec![index.volatility.powi(2)]],
        }
    }
}

impl<'a> Family<'a> {
    fn new(levels: &AgeLevels, loadings: Vec<Vec<f64>>, indices: Indices, link: Link) -> Self {
        Self {
            first_age: levels.first_age,
            levels: levels.a.clone(),
            loadings,
            indices,
            cohort: None,
            link,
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
        let loadings = age_terms(model.levels.a.len(), 1, 1.0);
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
            age_terms(count, factors, 1.0),
            model.indices.clone(),
            model.link,
        )
    }

    pub fn plat(model: &'a Plat) -> Self {
        let loadings = age_terms(model.levels.a.len(), 2, -1.0);
        Self::new(&model.levels, loadings, model.indices.clone(), model.link)
            .with_cohort(&model.cohort)
    }

    pub fn with_cohort(self, cohort: &'a CohortEffect) -> Self {
        Self {
            cohort: Some(cohort),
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
        let lower = cholesky(&self.indices.covariance, factors).under("/covariance")?;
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

    /// The loadings of each of its ages on independent standard walks.
    pub fn shock_loadings_by_age(&self) -> Result<Vec<Axes>> {
        let lower = cholesky(&self.indices.covariance, self.factors())?;
        Ok(self
            .ages()
            .map(|age| self.shock_loadings(age, &lower))
            .collect())
    }

    fn position(&self, age: i32) -> usize {
        (age - self.first_age as i32) as usize
    }

    /// The loadings of `age` on independent standard walks.
    fn shock_loadings(&self, age: i32, lower: &[Vec<f64>]) -> Axes {
        let mut loadings = Axes::default();
        for (row, loading) in lower.iter().zip(&self.loadings[self.position(age)]) {
            crate::numerics::add_scaled(&mut loadings, *loading, row);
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
        let factors = self.indices.k.len();
        let lower = cholesky(&self.indices.covariance, factors)?;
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
            let central = |age: i32| {
                let loadings = &self.loadings[self.position(age)];
                let trend = adjusted.trend_share
                    * period.shocks() as f64
                    * dot(loadings, &self.indices.drift);
                self.levels[self.position(age)]
                    + dot(loadings, &self.indices.k)
                    + trend
                    + effect.mean
            };
            let known = period.age.min(*self.ages().end());
            let mut loadings = self.shock_loadings(known, &lower);
            loadings[COHORT_AXIS] = effect.loading;
            let mut hazard = Hazard {
                intercept: central(known),
                loadings: loadings.map(|loading| loading * width),
                link: self.link,
                scale: 1.0,
            };
            // The variance that the cohort axis leaves out still raises the mean hazard.
            let convexity = if self.link == Link::Log {
                1.0
            } else {
                logistic(-hazard.intercept)
            };
            let lift = 0.5 * convexity * effect.other_variance * width * width;
            if period.age > known {
                hazard = closed(
                    hazard,
                    coverage.hazard(period.age, |age| self.link.hazard(central(age))),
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
            factors,
            cohort_weights: births.map_or(vec![], |births| births.weights_by_step()),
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

/// A closed age takes the shocks of the oldest fitted one, damped as Kannisto's law damps them to first order.
fn closed(oldest: Hazard, central: f64) -> Hazard {
    let anchor = oldest.after(0.0);
    let to_log = if oldest.link == Link::Logit && anchor > 0.0 {
        logistic(oldest.intercept) / anchor
    } else {
        1.0
    };
    let damping = if central < 1.0 {
        (1.0 - central) / (1.0 - anchor)
    } else {
        1.0
    };
    Hazard::proportional(
        central,
        oldest.loadings.map(|loading| loading * to_log * damping),
    )
}
