//! Reads discount factors off a stored curve.

use chrono::NaiveDate;
use serde::Serialize;
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::document::Reference;
use crate::base::error::{self, ensure};
use crate::base::warnings::Warnings;
use crate::rates::curve::{Curve, ZeroRates};
use crate::rates::discounting::Discounting;
use crate::service::Service;
use crate::service::error::Result;
use crate::service::resolve::{Inputs, Resolver};

#[derive(Debug, Serialize, ToSchema)]
pub struct DiscountFactors {
    pub years: Vec<f64>,
    pub discount_factors: Vec<f64>,
    pub warnings: Warnings,
    pub inputs: Inputs,
}

impl Service {
    pub async fn discount_factors(
        &self,
        address: &str,
        date: Option<NaiveDate>,
        years: Vec<f64>,
    ) -> Result<DiscountFactors> {
        let longest = ZeroRates::LONGEST_TENOR;
        ensure!(
            years.iter().all(|time| (0.0..=longest).contains(time)),
            "",
            "each of `years` must be from 0 to {longest}"
        );
        let mut resolver = Resolver::new(self, date);
        // Fetched first so that an unknown name in the path is a 404, as it is not in a body.
        let found = self.get::<Curve>(address, Some(resolver.date())).await?;
        let pinned = Reference::<Curve>::Name(found.stamp.address().unwrap_or_default());
        let curve = resolver.checked(pinned).await?;
        let inputs = resolver.inputs(None);
        let work = move |budget: &Budget| {
            budget.spend(100.0 * years.len() as f64)?;
            let discounting = Discounting::new(&curve)?;
            let mut warnings = Warnings::default();
            for caveat in years.iter().filter_map(|time| discounting.caveat(*time)) {
                warnings.add(format!("the curve is {caveat}"));
            }
            let discount_factors = years
                .iter()
                .map(|time| discounting.discount(*time))
                .collect::<error::Result<_>>()?;
            Ok(DiscountFactors {
                years: years.clone(),
                discount_factors,
                warnings,
                inputs: inputs.clone(),
            })
        };
        self.run(work).await
    }
}
