//! Values a booked trade, a netting set or the whole book, on any date.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::warnings::Warnings;
use crate::book::revaluation::Revaluation;
use crate::book::valuation::{Held, TradeValue, total};
use crate::book::{BookedTrade, NettingSet};
use crate::risk::Risk;
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::service::resolve::{Computed, Inputs, Resolver, Setting};
use crate::service::valuation::{PriceOptions, PriceReply, PriceRequest};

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
        let mut held = Held {
            id: booked.stamp.name.clone().unwrap_or_default(),
            version: booked.terms_version(),
            trade: booked.trade.clone(),
        };
        resolver
            .link_statements(std::slice::from_mut(&mut held))
            .await?;
        let request = PriceRequest {
            trade: held.trade,
            setting,
            options,
            quoted_premium: None,
        };
        self.price_on(resolver, request).await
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

    pub async fn value_book(&self, request: BookRequest) -> Result<TotalReply> {
        let BookRequest {
            currency,
            mut valuation,
        } = request;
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
        let began = resolver.began();
        let ValuationRequest {
            mut setting,
            options,
        } = request;
        let held = resolver.link_book(set, &mut setting.market).await?;
        resolver
            .link_histories(&options.measures, &mut setting.market)
            .await?;
        let wanted = Revaluation {
            currency: currency.clone(),
            method: options.method,
            measures: options.measures,
        };
        let Computed {
            result: tally,
            inputs,
        } = self.revalue(resolver, setting, held, wanted).await?;
        self.metrics().record_valuation("book", "mixed", began);
        Ok(TotalReply {
            value: total(&tally.trades),
            currency,
            trades: tally.trades,
            risk: tally.risk,
            warnings: tally.warnings,
            inputs,
        })
    }
}
