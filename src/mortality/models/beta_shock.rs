//! Beta shocks (Dowd et al. 2006; Dawson et al. 2010, equations 1 to 4).

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::hazard::Hazard;
use super::walks::{WalkProjection, Walks};
use crate::base::document::{Document, Reference};
use crate::base::error::{Locate, Result, ensure};
use crate::mortality::adjustment::Adjusted;
use crate::mortality::clock::{Period, Span};
use crate::mortality::closure::Coverage;
use crate::mortality::hazard_of;
use crate::mortality::lattice::{Arrival, Step};
use crate::mortality::table::{LifeTable, TableReference};

const SMALLEST_PARAMETER: f64 = 0.01;
/// Shocks with less variance move no survival probability by 1e-10, and are taken as certain.
const NEGLIGIBLE_VARIANCE: f64 = 1e-18;

/// Each year a new shock, twice a beta variable, multiplies the table's hazard for that year and all later ones.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct BetaShock {
    /// The life table before any shock.
    #[schema(value_type = TableReference)]
    pub table: Reference<LifeTable>,
    /// The law of the yearly shock.
    pub shock: Shock,
    /// Other laws for older cohorts, in rising order of age. A cohort keeps one law for its whole life.
    #[schema(max_items = 151)]
    pub shock_by_age: Option<Vec<ShockFromAge>>,
    /// The product of the shocks already realised when the state's clock starts. Default 1.
    #[schema(example = 0.95, minimum = 0.000001, maximum = 1000000)]
    pub level: Option<f64>,
}

/// The shock for cohorts of at least some age.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ShockFromAge {
    /// The lowest `cohort.age`, in years, that takes this shock.
    #[schema(example = 70, maximum = 150)]
    pub from_age: u32,
    /// The law of their yearly shock.
    pub shock: Shock,
}

/// The law of a yearly shock, by its beta parameters or by its moments.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Shock {
    Parameters {
        /// The first parameter of the beta law, without unit (b in Dowd et al. 2006).
        #[schema(example = 703.8983, minimum = 0.01, maximum = 1e15)]
        nu: f64,
        /// The second parameter of the beta law, without unit (a in Dowd et al. 2006).
        #[schema(example = 732.6289, minimum = 0.01, maximum = 1e15)]
        omega: f64,
    },
    Moments {
        /// The mean yearly factor on the hazard: 0.98 is an improvement of 2% a year.
        #[schema(example = 0.98, exclusive_minimum = 0, exclusive_maximum = 2)]
        mean: f64,
        /// The variance of that factor; 0 for certain mortality. Below mean x (2 - mean).
        #[schema(example = 0.00069536, minimum = 0)]
        variance: f64,
    },
}

impl Shock {
    pub fn mean(self) -> f64 {
        match self {
            Self::Parameters { nu, omega } => 2.0 * nu / (nu + omega),
            Self::Moments { mean, .. } => mean,
        }
    }

    /// With the same mean, and its deviation times `factor`.
    fn widened(self, factor: f64) -> Self {
        let (mean, variance) = match self {
            _ if factor == 1.0 => return self,
            Self::Parameters { nu, omega } => (
                self.mean(),
                self.mean() * (2.0 - self.mean()) / (nu + omega + 1.0),
            ),
            Self::Moments { mean, variance } => (mean, variance),
        };
        Self::Moments {
            mean,
            variance: variance * factor * factor,
        }
    }

    /// The standard deviation of its logarithm.
    pub fn log_deviation(self) -> Result<f64> {
        let step = self
            .parameters()?
            .map(|(nu, omega)| Step::LogBeta { nu, omega });
        Ok(step.map_or(0.0, Step::deviation))
    }

    /// Nu and omega, or `None` for a certain shock.
    pub fn parameters(self) -> Result<Option<(f64, f64)>> {
        let (mean, variance) = match self {
            Self::Parameters { nu, omega } => return Ok(Some((nu, omega))),
            Self::Moments { mean, variance } => (mean, variance),
        };
        ensure!(
            mean > 0.0 && mean < 2.0,
            "/mean",
            "a shock's mean must lie between 0 and 2, not {mean}"
        );
        if variance < NEGLIGIBLE_VARIANCE * mean * mean {
            return Ok(None);
        }
        let ceiling = mean * (2.0 - mean);
        ensure!(
            variance < ceiling,
            "/variance",
            "no beta law with mean {mean} has variance {variance}: it must be below {ceiling}"
        );
        let total = ceiling / variance - 1.0;
        let (nu, omega) = (total * mean / 2.0, total * (1.0 - mean / 2.0));
        ensure!(
            nu.min(omega) >= SMALLEST_PARAMETER,
            "/variance",
            "variance {variance} gives nu {nu} and omega {omega}; both must be at least {SMALLEST_PARAMETER}"
        );
        Ok(Some((nu, omega)))
    }
}

impl BetaShock {
    pub fn validate(&self) -> Result<()> {
        self.table
            .get()
            .and_then(|table| table.validate())
            .under("/table")?;
        self.shock.parameters().under("/shock")?;
        let bands = self.shock_by_age.as_deref().unwrap_or_default();
        for (index, band) in bands.iter().enumerate() {
            band.shock
                .parameters()
                .under(format!("/shock_by_age/{index}/shock"))?;
            let rising = index == 0 || bands[index - 1].from_age < band.from_age;
            ensure!(
                rising,
                format!("/shock_by_age/{index}/from_age"),
                "ages must rise"
            );
        }
        Ok(())
    }

    /// The deviation of the shock's logarithm, by age from 0 to the first age of the last band.
    pub fn log_deviations_by_age(&self) -> Result<Vec<f64>> {
        let mut by_age = vec![];
        let mut current = self.shock.log_deviation()?;
        for band in self.shock_by_age.iter().flatten() {
            by_age.resize(band.from_age as usize, current);
            current = band.shock.log_deviation()?;
        }
        by_age.push(current);
        Ok(by_age)
    }

    pub fn project(
        &self,
        span: Span,
        coverage: &Coverage,
        adjusted: Adjusted,
    ) -> Result<WalkProjection> {
        let table = self.table.get()?;
        let band = self
            .shock_by_age
            .iter()
            .flatten()
            .rfind(|band| band.from_age as i32 <= span.age);
        let shock = band
            .map_or(self.shock, |band| band.shock)
            .widened(adjusted.stress.volatility);
        let priced_mean = 1.0 - adjusted.trend_share * (1.0 - shock.mean());
        ensure!(
            priced_mean > 0.0,
            "",
            "a trend share of {} leaves the shock no positive mean",
            adjusted.trend_share
        );
        let (step, loading, yearly_factor) = match shock.parameters()? {
            Some((nu, omega)) => (Step::LogBeta { nu, omega }, 1.0, priced_mean / shock.mean()),
            None => (Step::StandardNormal, 0.0, priced_mean),
        };
        let level = self.level.unwrap_or(1.0);
        let yearly_drift = yearly_factor.ln();
        let hazard = |period: &Period| {
            let base = coverage.hazard(period.age, |age| hazard_of(table.q_at(age)));
            let mut hazard = Hazard::proportional(base * level, [loading, 0.0, 0.0, 0.0]);
            hazard.intercept +=
                period.shocks() as f64 * yearly_drift + adjusted.improvement(&span, period).ln();
            hazard
        };
        let periods = span.periods();
        let hazards = periods.iter().map(hazard).collect();
        let walks = Walks {
            step,
            factors: 1,
            arrival: Arrival::default(),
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
