//! Values a booked trade, a netting set or the whole book, on any date.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Service;
use super::counterparty::{ExposureReply, ExposureRequest};
use super::error::{Result, ServiceError};
use super::marks::Mark;
use super::mode::Mode;
use super::resolver::{Inputs, Resolver};
use super::valuation::{PriceOptions, PriceReply, Setting};
use crate::base::document::{Document, Kind, Reference};
use crate::base::error::ensure;
use crate::base::warnings::Warnings;
use crate::book::revaluation::{Revaluation, Tally};
use crate::book::valuation::{Held, TradeValue, of_trade, total};
use crate::book::{BookedTrade, NettingSet};
use crate::counterparty::exposure::{ExposureOptions, ExposureTerms, OpeningCollateral};
use crate::market::data::MarketData;
use crate::product::Trade;
use crate::risk::Risk;

/// How to value what is booked.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({"market": {"curves": {"USD": "sample-flat-3"}}, "measures": ["sensitivities"]})))]
pub struct ValuationRequest {
    #[serde(flatten)]
    pub setting: Setting,
    #[serde(flatten)]
    pub options: PriceOptions,
}

/// How to value every trade in force.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct BookRequest {
    /// The ISO 4217 code of the total.
    #[schema(example = "USD", pattern = "^[A-Z]{3}$")]
    pub currency: String,
    #[serde(flatten)]
    pub valuation: ValuationRequest,
}

/// How to simulate a stored netting set.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct SetExposureRequest {
    #[serde(flatten)]
    pub setting: Setting,
    #[serde(flatten)]
    pub options: ExposureOptions,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct TotalReply {
    pub value: f64,
    pub currency: String,
    /// Those in force, in order of id.
    pub trades: Vec<TradeValue>,
    #[serde(flatten)]
    pub risk: Risk,
    pub warnings: Warnings,
    pub inputs: Inputs,
}

impl Resolver<'_> {
    /// A document named in the path, whose absence is a 404.
    pub(super) async fn named<T: Document>(&mut self, name: &str) -> Result<Arc<T>> {
        if !self.is_replay() {
            self.service.get::<T>(name, Some(self.date)).await?;
        }
        self.checked(Reference::Name(name.to_owned())).await
    }

    /// The trades in force, of one netting set or of all, as they are stored. A part of a job has only its share.
    async fn booked(&mut self, netting_set: Option<&NettingSet>) -> Result<Vec<Held>> {
        let (mut trades, name) = (
            vec![],
            netting_set.and_then(|set| set.stamp.name.as_deref()),
        );
        let versions = match &self.service.mode {
            // Reading a large book is itself work for the job.
            Mode::Check => return Err(ServiceError::Deferred),
            Mode::Job(job) if let Some(share) = &job.share => share.clone(),
            _ => self.in_force(Kind::Trades, None, name).await?,
        };
        for (booked, (id, version)) in self
            .load_versions::<BookedTrade>(&versions)
            .await?
            .into_iter()
            .zip(versions)
        {
            trades.extend((!booked.terminated).then(|| Held {
                id,
                version,
                trade: booked.trade.clone(),
            }));
        }
        Ok(trades)
    }

    /// The same, linked.
    pub(super) async fn link_book(
        &mut self,
        netting_set: Option<&NettingSet>,
        market: &mut MarketData,
    ) -> Result<Vec<Held>> {
        let mut trades = self.booked(netting_set).await?;
        self.fetch_experience(&mut trades, market).await?;
        for Held { id, trade, .. } in &mut trades {
            // Little here waits, so a large book would hold its thread of the runtime.
            tokio::task::coop::consume_budget().await;
            of_trade(self.link_trade(trade, market).await, id)?;
        }
        Ok(trades)
    }
}

impl Service {
    pub async fn value_trade(&self, id: &str, request: ValuationRequest) -> Result<PriceReply> {
        let ValuationRequest {
            mut setting,
            options,
        } = request;
        let mut resolver = self.resolve(&mut setting).await?;
        let booked: Arc<BookedTrade> = resolver.named(id).await?;
        if booked.terminated {
            let date = booked.stamp.as_of.unwrap_or_default();
            return Err(ServiceError::Conflict(format!(
                "the trade was terminated on {date}; value it on an earlier date, or as an earlier version"
            )));
        }
        self.price_on(resolver, booked.trade.clone(), setting, options, None)
            .await
    }

    pub async fn value_netting_set(
        &self,
        name: &str,
        mut request: ValuationRequest,
    ) -> Result<TotalReply> {
        let mut resolver = self.resolve(&mut request.setting).await?;
        let set: Arc<NettingSet> = resolver.named(name).await?;
        self.value_together(resolver, Some(&set), set.currency.clone(), request)
            .await
    }

    pub async fn value_book(
        &self,
        BookRequest {
            currency,
            mut valuation,
        }: BookRequest,
    ) -> Result<TotalReply> {
        let resolver = self.resolve(&mut valuation.setting).await?;
        self.value_together(resolver, None, currency, valuation)
            .await
    }

    async fn value_together(
        &self,
        mut resolver: Resolver<'_>,
        set: Option<&NettingSet>,
        currency: String,
        request: ValuationRequest,
    ) -> Result<TotalReply> {
        let (
            began,
            ValuationRequest {
                mut setting,
                options,
            },
        ) = (resolver.began, request);
        let held = resolver.link_book(set, &mut setting.market).await?;
        let wanted = Revaluation {
            currency: currency.clone(),
            method: options.method,
            measures: options.measures,
        };
        let (
            Tally {
                trades,
                risk,
                warnings,
            },
            inputs,
        ) = self.revalue(resolver, setting, held, wanted).await?;
        self.metrics.record_valuation("book", "mixed", began);
        Ok(TotalReply {
            value: total(&trades),
            currency,
            trades,
            risk,
            warnings,
            inputs,
        })
    }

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
        let trades: Vec<Trade> = resolver
            .booked(Some(&set))
            .await?
            .into_iter()
            .map(|held| held.trade)
            .collect();
        ensure!(
            (1..=1000).contains(&trades.len()),
            "",
            "exposure takes 1 to 1000 trades, and the set has {} in force",
            trades.len()
        );
        let mut posted = OpeningCollateral::default();
        for (name, version) in resolver
            .in_force(Kind::Marks, Some(set.stamp.name.as_slice()), None)
            .await?
        {
            let balance = resolver
                .load_version::<Mark>(&name, version)
                .await?
                .closing_balance;
            posted = OpeningCollateral {
                own: balance.own.amount,
                counterparty: balance.counterparty.amount,
            };
        }
        let terms = ExposureTerms {
            posted,
            name: set.counterparty.clone(),
            currency: Some(set.currency.clone()),
            csa: set.csa.clone(),
            options,
        };
        self.exposure_on(
            resolver,
            ExposureRequest {
                trades,
                credit: set.credit.clone(),
                setting,
                terms,
            },
        )
        .await
    }
}
