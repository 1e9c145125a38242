//! Fits a model to a history.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::state::check_may_store;
use crate::base::document::Reference;
use crate::base::error::Locate;
use crate::calibration::{self, Calibration};
use crate::mortality::history::{History, HistoryReference};
use crate::service::Service;
use crate::service::error::Result;
use crate::service::resolve::{Inputs, Resolver};
use crate::service::writer::Writer;

/// A model to fit to a history.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({"name": "england-wales-lc", "history": "england-wales-male", "model": "lee_carter", "ages": [55, 89], "years": [1961, 2011]})))]
pub struct CalibrationRequest {
    /// The name to store the state under. Without one the fit is only reported.
    #[schema(
        example = "england-wales-lc",
        pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
    )]
    pub name: Option<String>,
    /// The data.
    #[schema(value_type = HistoryReference)]
    pub history: Reference<History>,
    /// The date on which a bare name is resolved. Default: today in UTC.
    #[schema(example = "2026-12-18")]
    pub valuation_date: Option<NaiveDate>,
    #[serde(flatten)]
    pub settings: calibration::Settings,
}

#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CalibrationReply {
    /// Of the stored state.
    pub name: Option<String>,
    pub version: Option<i32>,
    /// False when nothing was stored, or that version already held this fit.
    pub created: bool,
    #[serde(flatten)]
    pub calibration: Calibration,
    pub inputs: Inputs,
}

impl Service {
    pub async fn calibrate(
        &self,
        request: CalibrationRequest,
        writer: &Writer,
    ) -> Result<CalibrationReply> {
        let CalibrationRequest {
            name,
            history,
            valuation_date,
            settings,
        } = request;
        check_may_store(name.as_deref(), writer)?;
        let mut resolver = Resolver::new(self, valuation_date);
        let history = resolver.checked(history).await.under("/history")?;
        let began = resolver.began();
        let inputs = resolver.inputs(settings.bootstrap.map(|bootstrap| bootstrap.seed));
        let mut calibration = self
            .run(move |budget| calibration::calibrate(&history, &settings, budget))
            .await?;
        self.metrics()
            .record_valuation("calibration", "mixed", began);
        let stored = self
            .store_state(name.as_deref(), &calibration.state, writer)
            .await?;
        calibration.warnings.extend(stored.warnings);
        Ok(CalibrationReply {
            name,
            version: stored.version,
            created: stored.created,
            calibration,
            inputs,
        })
    }
}
