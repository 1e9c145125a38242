//! The model of Li and Lee (2005): a trend that several populations share, and one population's departure from it.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::age_period_cohort::{AgeLevels, Indices, Link};
use super::family::Family;
use crate::base::error::{Locate, Result, ensure};
use crate::numerics::matrix::cholesky;

/// Li-Lee: the log hazard is A(x) + B(x) K + a(x) + b(x) k, where K is a random walk and k an autoregression.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct LiLee {
    /// The age of the first entry of each `a` and `b`, in years.
    #[schema(example = 65, maximum = 150)]
    pub first_age: u32,
    /// The term of the reference population.
    pub common: CommonTerm,
    /// The population's own departure from that.
    pub specific: SpecificTerm,
    /// The yearly shocks of the two indices, among those of every index of their fit.
    pub innovations: Innovations,
}

/// A level for each age, and an index that moves them all.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct AgePeriodTerm {
    /// What it adds to the log hazard at each age.
    #[schema(example = json!([-4.1, -4.0, -3.9]), min_items = 1, max_items = 151)]
    pub a: Vec<f64>,
    /// The sensitivity of each age to the index, without unit.
    #[schema(example = json!([0.0125, 0.0124, 0.0122]), min_items = 1, max_items = 151)]
    pub b: Vec<f64>,
    /// The index when the state's clock starts.
    #[schema(example = -12.5, minimum = -10000, maximum = 10000)]
    pub k: f64,
}

/// A term whose index is a random walk with drift.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct CommonTerm {
    #[serde(flatten)]
    pub term: AgePeriodTerm,
    /// The index's mean step a year.
    #[schema(example = -1.9, minimum = -1000, maximum = 1000)]
    pub drift: f64,
}

/// A term whose index is, each year, `intercept` plus `autoregression` times the year before's, plus a shock.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SpecificTerm {
    #[serde(flatten)]
    pub term: AgePeriodTerm,
    /// In units of the index.
    #[schema(example = 0.0, minimum = -1000, maximum = 1000)]
    pub intercept: f64,
    /// Without unit. Below 1, the population is drawn back to its reference.
    #[schema(example = 0.9, minimum = -2, maximum = 2)]
    pub autoregression: f64,
}

/// The covariance of the yearly shocks of some indices, two of which are one state's.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Innovations {
    /// Names the joint fit. States with the same `fit` and `covariance` move together by that covariance.
    #[schema(example = "5c1f0e7a9b3d2468", min_length = 1, max_length = 100)]
    pub fit: Option<String>,
    /// Of every index of the fit.
    #[schema(example = json!([[4.0, 0.3], [0.3, 0.5]]), min_items = 2, max_items = 80)]
    pub covariance: Vec<Vec<f64>>,
    /// The row of the common index, from 0.
    #[schema(example = 0, maximum = 79)]
    pub common: usize,
    /// The row of the specific index, from 0.
    #[schema(example = 1, maximum = 79)]
    pub specific: usize,
}

/// By a factor of one state, then by a factor of another.
pub type FactorCorrelations = [[f64; 2]; 2];

impl Innovations {
    fn validate(&self) -> Result<()> {
        let count = self.covariance.len();
        cholesky(&self.covariance, count).under("/covariance")?;
        ensure!(
            self.common.max(self.specific) < count && self.common != self.specific,
            "",
            "`common` and `specific` must be two of the rows of `covariance`, from 0 to {}",
            count - 1
        );
        Ok(())
    }

    /// Between this state's two indices and those of `other`.
    fn covariance_with(&self, other: &Self) -> [[f64; 2]; 2] {
        let row = |row: usize| [other.common, other.specific].map(|at| self.covariance[row][at]);
        [self.common, self.specific].map(row)
    }

    /// Each of a state's two independent factors, as a mixture of its indices' shocks. The first is the common index's
    /// shock, and the second what that leaves of the specific one's. One that moves nothing is 0.
    fn factors(&self) -> [[f64; 2]; 2] {
        let [[of_common, between], [_, of_specific]] = self.covariance_with(self);
        let slope = if of_common > 0.0 {
            between / of_common
        } else {
            0.0
        };
        let scale = |variance: f64, whole: f64| match variance > 1e-13 * whole {
            true => variance.sqrt().recip(),
            false => 0.0,
        };
        let first = scale(of_common, of_common);
        let second = scale(of_specific - slope * between, of_specific);
        [[first, 0.0], [-slope * second, second]]
    }

    /// `None` unless the two are of one fit. Both must be valid.
    pub fn correlations_with(&self, other: &Self) -> Option<FactorCorrelations> {
        if self.fit.is_none() || self.fit != other.fit || self.covariance != other.covariance {
            return None;
        }
        let covariance = self.covariance_with(other);
        let between = |own: [f64; 2], theirs: [f64; 2]| {
            let of_row =
                |row: usize| covariance[row][0] * theirs[0] + covariance[row][1] * theirs[1];
            own[0] * of_row(0) + own[1] * of_row(1)
        };
        let theirs = other.factors();
        Some(
            self.factors()
                .map(|own| theirs.map(|theirs| between(own, theirs))),
        )
    }
}

impl LiLee {
    /// What `family` relies on.
    pub fn validate_layout(&self) -> Result<()> {
        let ages = self.common.term.a.len();
        for (pointer, values) in [
            ("/common/b", &self.common.term.b),
            ("/specific/a", &self.specific.term.a),
            ("/specific/b", &self.specific.term.b),
        ] {
            ensure!(
                values.len() == ages,
                pointer,
                "this has {} entries, and the common term's a has {ages}",
                values.len()
            );
        }
        let coefficient = self.specific.autoregression;
        ensure!(
            coefficient.abs() <= 2.0,
            "/specific/autoregression",
            "the autoregression is {coefficient}, and the limit is 2 either way"
        );
        self.innovations.validate().under("/innovations")
    }

    pub fn family(&self) -> Family<'static> {
        let (common, specific) = (&self.common.term, &self.specific.term);
        let levels = AgeLevels {
            first_age: self.first_age,
            a: common
                .a
                .iter()
                .zip(&specific.a)
                .map(|(a, b)| a + b)
                .collect(),
        };
        let loadings = common.b.iter().zip(&specific.b).map(|(a, b)| vec![*a, *b]);
        let covariance = self.innovations.covariance_with(&self.innovations);
        let indices = Indices {
            k: vec![common.k, specific.k],
            drift: vec![self.common.drift, self.specific.intercept],
            covariance: covariance.map(Vec::from).into(),
        };
        Family::new(&levels, loadings.collect(), indices, Link::Log)
            .with_autoregression(self.specific.autoregression)
    }
}
