//! Stores a scale or a curve that is first worked out from what was sent.

use chrono::NaiveDate;
use serde::Deserialize;
use utoipa::ToSchema;

use crate::base::error::Locate;
use crate::mortality::basis::convergence::Convergence;
use crate::mortality::scale::Scale;
use crate::rates::curve::Curve;
use crate::service::Service;
use crate::service::documents::Receipt;
use crate::service::error::Result;
use crate::service::resolve::Resolver;
use crate::service::writer::Writer;

/// An improvement scale, or how to make one from another.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum ScaleSource {
    Converged(Convergence),
    Given(Scale),
}

impl Service {
    pub async fn put_scale(
        &self,
        name: &str,
        as_of: Option<NaiveDate>,
        source: ScaleSource,
        writer: &Writer,
    ) -> Result<Receipt> {
        let scale = match source {
            ScaleSource::Given(scale) => scale,
            ScaleSource::Converged(convergence) => {
                let scale = Resolver::new(self, as_of)
                    .checked(convergence.scale.clone())
                    .await
                    .under("/scale")?;
                self.pool().run(move |_| convergence.apply(&scale)).await?
            }
        };
        self.put(name, as_of, scale, writer).await
    }

    pub async fn put_curve(
        &self,
        name: &str,
        as_of: Option<NaiveDate>,
        curve: Curve,
        writer: &Writer,
    ) -> Result<Receipt> {
        let solving = self.pool().run(move |budget| {
            budget.spend(curve.work_to_build())?;
            curve.with_alpha_solved()
        });
        self.put(name, as_of, solving.await?, writer).await
    }
}
