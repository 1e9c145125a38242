//! The parameters of Lee-Carter, Renshaw-Haberman, APC, CBD, M7 and Plat.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

pub use super::cohort_effect::CohortEffect;
pub use super::hazard::Link;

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

/// Plat: a(x) + k1 + (mean age - x) k2 + a cohort effect. A third index, if there is one, is times the positive part of
/// mean age - x.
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

/// By age, the first `factors` of: 1, the centred age, and its centred square.
pub fn age_terms(ages: usize, factors: usize) -> Vec<Vec<f64>> {
    let spread = ((ages * ages) as f64 - 1.0) / 12.0;
    by_centred_age(ages, factors, |age| [1.0, age, age.powi(2) - spread])
}

/// By age, the first `factors` of Plat's: 1, the years short of the mean age, and the positive part of that.
pub fn plat_terms(ages: usize, factors: usize) -> Vec<Vec<f64>> {
    by_centred_age(ages, factors, |age| [1.0, -age, (-age).max(0.0)])
}

fn by_centred_age(ages: usize, factors: usize, terms: impl Fn(f64) -> [f64; 3]) -> Vec<Vec<f64>> {
    let centre = (ages as f64 - 1.0) / 2.0;
    let of_age = |age: usize| terms(age as f64 - centre)[..factors].to_vec();
    (0..ages).map(of_age).collect()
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
