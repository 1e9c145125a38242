//! What a caller can ask of a joint calibration.

use std::sync::Arc;

use serde::Deserialize;
use utoipa::ToSchema;

use crate::calibration::settings::{ModelName, Settings};
use crate::mortality::closure::Closure;
use crate::mortality::history::History;

/// The model to fit to several populations.
#[derive(Debug, Clone, Copy, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum JointModel {
    LiLee,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct JointSettings {
    /// The model to fit.
    pub model: JointModel,
    /// The first and last age to fit, in years.
    #[schema(example = json!([0, 90]), min_items = 2, max_items = 2)]
    pub ages: [i32; 2],
    /// The first and last calendar year of each population's own data.
    #[schema(example = json!([1988, 2018]), min_items = 2, max_items = 2)]
    pub years: [i32; 2],
    /// The same for each reference. They may end sooner, and may not start later. Default: `years`.
    #[schema(example = json!([1988, 2017]), min_items = 2, max_items = 2)]
    pub reference_years: Option<[i32; 2]>,
    /// Calendar years that have no weight in any part of the fit.
    #[serde(default)]
    #[schema(example = json!([2020, 2021]), max_items = 600)]
    pub exclude_years: Vec<i32>,
    /// Whether each population's autoregression has an intercept. Default true.
    #[schema(example = true)]
    pub intercept: Option<bool>,
    /// Death rates past the oldest age. Default: Kannisto's law on 10 ages, to age 120.
    pub closure: Option<Closure>,
}

impl JointSettings {
    /// For one Lee-Carter term over `years`.
    pub(super) fn of_a_term(&self, years: [i32; 2]) -> Settings {
        let is_within = |year: &i32| (years[0]..=years[1]).contains(year);
        Settings {
            ages: Some(self.ages),
            years: Some(years),
            exclude_years: self
                .exclude_years
                .iter()
                .copied()
                .filter(is_within)
                .collect(),
            closure: self.closure,
            ..Settings::of(ModelName::LeeCarter)
        }
    }
}

/// One population, with its valid histories.
pub struct Population {
    pub name: String,
    pub history: Arc<History>,
    pub reference: Arc<History>,
}
