//! Fits several populations together, and stores a state for each.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::document::Reference;
use crate::base::error::Locate;
use crate::base::warnings::Warnings;
use crate::calibration::Fit;
use crate::calibration::joint::{JointSettings, Population, PopulationFit, calibrate_jointly};
use crate::mortality::history::{History, HistoryReference};
use crate::service::Service;
use crate::service::error::Result;
use crate::service::resolve::{Inputs, Resolver};
use crate::service::writer::Writer;

/// Populations to fit together.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "model": "li_lee", "ages": [0, 90], "years": [1988, 2018],
    "populations": [{"name": "nl-male", "history": "nl-male", "reference": "europe-male"},
                    {"name": "nl-female", "history": "nl-female", "reference": "europe-female"}]
})))]
pub struct JointRequest {
    /// Those that name one reference share its trend.
    #[schema(min_items = 1, max_items = 40)]
    pub populations: Vec<JointPopulation>,
    /// The date on which a bare name is resolved. Default: today in UTC.
    #[schema(example = "2026-12-18")]
    pub valuation_date: Option<NaiveDate>,
    #[serde(flatten)]
    pub settings: JointSettings,
}

/// One population of a joint fit.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct JointPopulation {
    /// The name to store its state under.
    #[schema(example = "nl-male", pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$")]
    pub name: String,
    /// Its own deaths and exposures.
    #[schema(value_type = HistoryReference)]
    pub history: Reference<History>,
    /// Those of the larger group whose trend it follows.
    #[schema(value_type = HistoryReference)]
    pub reference: Reference<History>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct StoredPopulation {
    /// Of the stored state.
    pub version: i32,
    /// False when that version already held this fit.
    pub created: bool,
    #[serde(flatten)]
    pub fitted: PopulationFit,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct JointReply {
    /// In the order of the request.
    pub populations: Vec<StoredPopulation>,
    /// The fit of each distinct reference.
    pub references: Vec<Fit>,
    /// Of the yearly shocks: the references' indices first, and then the populations'.
    pub covariance: Vec<Vec<f64>>,
    pub warnings: Warnings,
    pub inputs: Inputs,
}

impl Service {
    pub async fn calibrate_jointly(
        &self,
        request: JointRequest,
        writer: &Writer,
    ) -> Result<JointReply> {
        let mut resolver = Resolver::new(self, request.valuation_date);
        let mut populations = vec![];
        for (index, listed) in request.populations.into_iter().enumerate() {
            let history = resolver.checked(listed.history).await;
            let reference = resolver.checked(listed.reference).await;
            populations.push(Population {
                name: listed.name,
                history: history.under(format!("/populations/{index}/history"))?,
                reference: reference.under(format!("/populations/{index}/reference"))?,
            });
        }
        let (began, settings) = (resolver.began(), request.settings);
        let fitting = self.run(move |budget| calibrate_jointly(&populations, &settings, budget));
        let mut calibration = fitting.await?;
        self.metrics()
            .record_valuation("calibration", "mixed", began);

        // States of two fits do not move together, so none is stored unless all can be.
        let states = calibration
            .populations
            .iter()
            .map(|one| (one.name.as_str(), one.state.clone()));
        let receipts = self.put_together(states.collect(), writer).await?;
        let mut stored = vec![];
        for (fitted, receipt) in calibration.populations.into_iter().zip(receipts) {
            calibration.warnings.extend(receipt.warnings);
            stored.push(StoredPopulation {
                version: receipt.version,
                created: receipt.created,
                fitted,
            });
        }
        Ok(JointReply {
            populations: stored,
            references: calibration.references,
            covariance: calibration.covariance,
            warnings: calibration.warnings,
            inputs: resolver.inputs(None),
        })
    }
}
