//! The price of one trade.

use futures_util::future::BoxFuture;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Service;
use super::error::Result;
use super::resolve::{Computed, Inputs, Resolver, Setting};
use crate::base::budget::Budget;
use crate::base::error::{self, Locate, invalid};
use crate::market::Market;
use crate::mortality::projection::Method;
use crate::pricing::Pricer;
use crate::pricing::pension::past::{Contract, settlements};
use crate::pricing::valuation::Valuation;
use crate::product::Trade;
use crate::risk::{Measure, Measures, Risk};

#[derive(Debug, Clone, Default, Deserialize, ToSchema)]
pub struct PriceOptions {
    /// Default: the most exact one. `lattice` and `closed_form` both refuse to simulate; `monte_carlo` is the independent check.
    pub method: Option<Method>,
    #[serde(flatten)]
    pub measures: Measures,
}

/// A valuation, with the risk that was asked for.
#[derive(Serialize, ToSchema)]
pub struct Measured {
    #[serde(flatten)]
    pub valuation: Valuation,
    #[serde(flatten)]
    pub risk: Risk,
}

impl PriceOptions {
    pub(super) fn price(&self, pricer: Pricer, trade: &Trade) -> error::Result<Measured> {
        let mut pricer = Pricer {
            method: self.method,
            ..pricer
        };
        let is_by_year = self.measures.has(Measure::YearlyCashflows);
        if is_by_year && trade.pension_terms().is_none() {
            let detail =
                "yearly_cashflows is for a pension_swap or pension_liability; ask for cashflows";
            return Err(invalid("", detail)).rooted("/measures");
        }
        let lists_settlements = self.measures.has(Measure::Settlements);
        let settled = Contract::of(trade).filter(|_| lists_settlements);
        if lists_settlements && settled.is_none() {
            let detail = "settlements is for a pension_swap or pension_liability";
            return Err(invalid("", detail)).rooted("/measures");
        }
        let budget = pricer.budget;
        let share = self.measures.valuation_share();
        let mut valuation = budget.stage(share, || pricer.price(trade))?;
        let risk = budget.stage(1.0 - share, || {
            let trades = std::slice::from_ref(trade);
            self.measures.risk(&mut pricer, trades, &valuation.currency)
        })?;
        valuation.settlements = settled
            .map(|contract| settlements(&mut pricer, contract))
            .transpose()?;
        valuation.warnings = pricer.warnings;
        valuation.yearly_cashflows = is_by_year.then(|| valuation.pensions_by_year());
        if !self.measures.has(Measure::Cashflows) {
            valuation.cashflows = None;
        }
        valuation.claims.clear();
        Ok(Measured { valuation, risk })
    }
}

/// One trade to price.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "trade": {"type": "survivor_swap", "currency": "USD", "last_year": 50, "cohort": {"population": "sample-us-male", "age": 65, "lives": 10000, "payment": 10000}},
    "market": {"curves": {"USD": "sample-flat-3"}}
})))]
pub struct PriceRequest {
    /// The contract.
    pub trade: Trade,
    #[serde(flatten)]
    pub setting: Setting,
    #[serde(flatten)]
    pub options: PriceOptions,
    /// An `option_premium` seen in the market, as a decimal. The option is priced on the volatility that it implies.
    #[schema(example = 0.0335, minimum = 0, maximum = 1e9)]
    pub quoted_premium: Option<f64>,
}

#[derive(Serialize, ToSchema)]
pub struct PriceReply {
    #[serde(flatten)]
    pub measured: Measured,
    pub inputs: Inputs,
}

impl Service {
    pub fn price(&self, mut request: PriceRequest) -> BoxFuture<'_, Result<PriceReply>> {
        Box::pin(async move {
            let resolver = self.resolve(&mut request.setting).await?;
            self.price_on(resolver, request).await
        })
    }

    /// `resolver` has linked the request's market.
    pub(super) async fn price_on(
        &self,
        mut resolver: Resolver<'_>,
        request: PriceRequest,
    ) -> Result<PriceReply> {
        let PriceRequest {
            mut trade,
            mut setting,
            options,
            quoted_premium,
        } = request;
        let began = resolver.began();
        let product = trade.type_name();
        resolver
            .link_trade(&mut trade, &mut setting.market)
            .await
            .under("/trade")?;
        resolver
            .link_histories(&options.measures, &mut setting.market)
            .await?;
        let work = move |market: &Market, simulation, budget: &Budget| {
            let pricer = Pricer {
                quoted_premium,
                ..Pricer::new(market, simulation, budget)
            };
            options.price(pricer, &trade).under("/trade")
        };
        let Computed {
            result: measured,
            inputs,
        } = self.compute(resolver, setting, work).await?;
        let method = measured.valuation.method.name();
        self.metrics().record_valuation(product, method, began);
        Ok(PriceReply { measured, inputs })
    }
}
