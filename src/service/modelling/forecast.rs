//! Forecasts death rates, survival and life expectancy from a state.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::document::Reference;
use crate::base::error::Locate;
use crate::mortality::cautions;
use crate::mortality::forecast::{self, Forecast, ForecastTerms};
use crate::mortality::state::{MortalityReference, MortalityState};
use crate::service::Service;
use crate::service::error::Result;
use crate::service::resolve::{Inputs, Resolver};
use crate::simulation::settings::Simulation;

/// A state to forecast from.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({"mortality": "sample-ew-male", "ages": [65, 85], "years": 30})))]
pub struct ForecastRequest {
    /// The state.
    #[schema(value_type = MortalityReference)]
    pub mortality: Reference<MortalityState>,
    /// The date on which a bare name is resolved, and an undated state starts. Default: today in UTC.
    #[schema(example = "2026-12-18")]
    pub valuation_date: Option<NaiveDate>,
    #[serde(flatten)]
    pub terms: ForecastTerms,
    /// For the fans.
    #[serde(default)]
    pub simulation: Simulation,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct ForecastReply {
    #[serde(flatten)]
    pub forecast: Forecast,
    pub inputs: Inputs,
}

impl Service {
    pub async fn forecast(&self, request: ForecastRequest) -> Result<ForecastReply> {
        let ForecastRequest {
            mortality,
            valuation_date,
            terms,
            simulation,
        } = request;
        let mut resolver = Resolver::new(self, valuation_date);
        let state = resolver.checked(mortality).await.under("/mortality")?;
        let date = resolver.date();
        let paths = simulation.paths.unwrap_or(Simulation::FAN_PATHS);
        let sampling = (paths, simulation.seed);
        let cautions = cautions::of(&state);
        let mut forecast = self
            .run(move |budget| forecast::forecast(&state, &terms, date, sampling, budget))
            .await?;
        for caution in cautions {
            forecast.warnings.add(caution);
        }
        Ok(ForecastReply {
            forecast,
            inputs: resolver.inputs(Some(simulation.seed)),
        })
    }
}
