//! What a caller can ask of a calibration.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::error::{Result, ensure};
use crate::mortality::closure::Closure;
use crate::mortality::models::age_period_cohort::Link;
pub use crate::mortality::state::records::FitMethod;

/// The model to fit. `plat` has two period factors, and `plat3` adds Plat's third, for the younger ages.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ModelName {
    BetaShock,
    Gamma,
    LeeCarter,
    RenshawHaberman,
    Apc,
    Cbd,
    M7,
    Plat,
    Plat3,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct Settings {
    /// The model to fit.
    pub model: ModelName,
    /// The first and last age to fit, in years. Default: all of the history's.
    #[schema(example = json!([55, 89]), min_items = 2, max_items = 2)]
    pub ages: Option<[i32; 2]>,
    /// The first and last calendar year to fit. Default: all of the history's.
    #[schema(example = json!([1961, 2011]), min_items = 2, max_items = 2)]
    pub years: Option<[i32; 2]>,
    /// Default: maximum likelihood, or `moments` for beta shocks and the gamma model.
    pub method: Option<FitMethod>,
    /// Default: that of the method, or else `logit` for CBD and M7 and `log` for the others.
    pub link: Option<Link>,
    /// How many of the oldest, and of the youngest, birth years get no weight. Default 0.
    #[schema(example = 3, maximum = 50)]
    pub clip_cohorts: Option<u32>,
    /// Calendar years that have no weight in any part of the fit.
    #[serde(default)]
    #[schema(example = json!([2020, 2021]), max_items = 600)]
    pub exclude_years: Vec<i32>,
    /// Renshaw-Haberman: also hold the cohort effect free of trend, which helps it to converge. Default: only
    /// if the fit does not converge without.
    #[schema(example = false)]
    pub trendless_cohort: Option<bool>,
    /// Beta shocks: the user's own view of the mean yearly factor on the hazard. Default: the sample mean.
    #[schema(example = 0.98, exclusive_minimum = 0, exclusive_maximum = 2)]
    pub mean: Option<f64>,
    /// Beta shocks: also fit a shock for each cohort age, and not only one for all the ages pooled. Default false.
    #[schema(example = false)]
    pub by_age: Option<bool>,
    /// Gamma: fit theta to the variance about the trend, and not about the mean. Default false.
    #[schema(example = false)]
    pub remove_trend: Option<bool>,
    /// Death rates past the oldest age. Default: Kannisto's law on 10 ages, to age 120.
    pub closure: Option<Closure>,
    /// Measures parameter uncertainty by refitting.
    pub bootstrap: Option<Bootstrap>,
}

/// Refits resampled data, and keeps the refits in the state as its `replicates`.
#[derive(Debug, Clone, Copy, Deserialize, ToSchema)]
pub struct Bootstrap {
    /// The number of refits.
    #[schema(example = 100, minimum = 10, maximum = 500)]
    pub samples: usize,
    /// Chooses the random numbers. Default 0.
    #[serde(default)]
    #[schema(example = 1)]
    pub seed: u64,
}

impl Settings {
    /// With every default.
    pub fn of(model: ModelName) -> Self {
        Self {
            model,
            ages: None,
            years: None,
            method: None,
            link: None,
            clip_cohorts: None,
            exclude_years: vec![],
            trendless_cohort: None,
            mean: None,
            by_age: None,
            remove_trend: None,
            closure: None,
            bootstrap: None,
        }
    }

    /// A setting that the model would not use is refused, since its sender expects it to matter.
    pub(super) fn check(&self) -> Result<()> {
        let beta = self.model == ModelName::BetaShock;
        let gamma = self.model == ModelName::Gamma;
        for (field, given, applies) in [
            ("link", self.link.is_some(), !beta && !gamma),
            ("clip_cohorts", self.clip_cohorts.is_some(), !beta && !gamma),
            (
                "method",
                self.method.is_some(),
                (self.method == Some(FitMethod::Moments)) == (beta || gamma),
            ),
            (
                "trendless_cohort",
                self.trendless_cohort.is_some(),
                self.model == ModelName::RenshawHaberman,
            ),
            ("mean", self.mean.is_some(), beta),
            ("by_age", self.by_age.is_some(), beta),
            ("remove_trend", self.remove_trend.is_some(), gamma),
        ] {
            ensure!(
                !given || applies,
                format!("/{field}"),
                "this {field} does not apply to the model chosen"
            );
        }
        Ok(())
    }
}
