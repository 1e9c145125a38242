//! Simulates the exposure of a stored netting set, from the collateral of its last mark.

use std::sync::Arc;

use serde::Deserialize;
use utoipa::ToSchema;

use super::marks::Mark;
use crate::base::document::Kind;
use crate::base::error::ensure;
use crate::book::NettingSet;
use crate::counterparty::exposure::{ExposureOptions, ExposureTerms, OpeningCollateral};
use crate::product::Trade;
use crate::service::Service;
use crate::service::counterparty::{ExposureReply, ExposureRequest};
use crate::service::error::Result;
use crate::service::resolve::{Resolver, Setting};

/// How to simulate a stored netting set.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct SetExposureRequest {
    #[serde(flatten)]
    pub setting: Setting,
    #[serde(flatten)]
    pub options: ExposureOptions,
}

impl Resolver<'_> {
    /// What each side had posted after the set's last mark up to the date.
    async fn posted_collateral(&mut self, set: &NettingSet) -> Result<OpeningCollateral> {
        let names = set.stamp.name.as_slice();
        let Some(last) = self.in_force(Kind::Marks, Some(names), None).await?.pop() else {
            return Ok(OpeningCollateral::default());
        };
        let balance = self.load_version::<Mark>(&last).await?.closing_balance;
        Ok(OpeningCollateral {
            own: balance.own.amount,
            counterparty: balance.counterparty.amount,
        })
    }
}

impl Service {
    /// `regressed_trades`, and any pointer into `/trades`, count its trades in order of id.
    pub async fn netting_set_exposure(
        &self,
        name: &str,
        request: SetExposureRequest,
    ) -> Result<ExposureReply> {
        let SetExposureRequest {
            mut setting,
            options,
        } = request;
        let mut resolver = self.resolve(&mut setting).await?;
        let set: Arc<NettingSet> = resolver.named(name).await?;
        let held = resolver.booked(Some(&set)).await?;
        let trades: Vec<Trade> = held.into_iter().map(|held| held.trade).collect();
        ensure!(
            (1..=1000).contains(&trades.len()),
            "",
            "exposure takes 1 to 1000 trades, and the set has {} in force",
            trades.len()
        );
        let posted = resolver.posted_collateral(&set).await?;
        let terms = ExposureTerms {
            posted,
            name: set.counterparty.clone(),
            currency: Some(set.currency.clone()),
            csa: set.csa.clone(),
            options,
        };
        let request = ExposureRequest {
            trades,
            credit: set.credit.clone(),
            setting,
            terms,
        };
        self.exposure_on(resolver, request).await
    }
}
