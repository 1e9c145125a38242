//! Simulates the exposure of a stored netting set, from the collateral really held after its last mark.

use std::sync::Arc;

use serde::Deserialize;
use utoipa::ToSchema;

use super::marking::ledger::Ledger;
use super::marking::marks::Mark;
use crate::base::document::Kind;
use crate::base::error::ensure;
use crate::book::NettingSet;
use crate::book::margin::Balance;
use crate::book::transfer::HALF_A_CENT;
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

/// The collateral after a set's last mark.
#[derive(Default)]
struct Standing {
    real: Balance,
    /// What we would hold beyond that, had every call been met.
    outstanding: f64,
}

impl Resolver<'_> {
    /// After the set's last mark up to the date.
    async fn collateral(&mut self, set: &NettingSet) -> Result<Standing> {
        let names = set.stamp.name.as_slice();
        let Some(last) = self.in_force(Kind::Marks, Some(names), None).await?.pop() else {
            return Ok(Standing::default());
        };
        let mark: Arc<Mark> = self.load_version(&last).await?;
        let marks = self.service().marks_up_to(&last.name, Some(&mark)).await?;
        let ledger = Ledger::read(self, &last.name, &marks).await?;
        let if_met = mark.closing_balance;
        let real = ledger
            .balance(..=mark.inputs.valuation_date, if_met)
            .await?;
        Ok(Standing {
            real,
            outstanding: if_met.held() - real.held(),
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
        let Standing { real, outstanding } = resolver.collateral(&set).await?;
        let posted = OpeningCollateral {
            own: real.own.amount,
            counterparty: real.counterparty.amount,
            for_fees: real.for_fees.unwrap_or(0.0),
        };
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
        let mut reply = self.exposure_on(resolver, request).await?;
        if outstanding.abs() > HALF_A_CENT {
            reply.exposure.warnings.add(format!(
                "collateral starts from the {:.2} really held, where the last mark called for {:.2}; every simulated \
                 call is taken as met, from that of the valuation date on",
                real.held(),
                real.held() + outstanding
            ));
        }
        Ok(reply)
    }
}
