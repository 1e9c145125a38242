//! The price of one trade, and the memory of a quote that is asked for again.

use std::time::Instant;

use futures_util::future::BoxFuture;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Service;
use super::error::Result;
use super::resolve::{Computed, Inputs, Resolver, Setting};
use super::runtime::{Basis, Mode};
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
    /// For an exact price on a bare name, whose snapshot came before all that it read.
    #[serde(skip)]
    pub basis: Option<Basis>,
}

impl Service {
    /// Boxed, so that a recalled quote does not carry the room that pricing needs.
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
        // A future can settle on a poll that closes by the clock, which no snapshot shows.
        let is_future = matches!(trade, Trade::Future(_));
        let snapshot = resolver.snapshot().filter(|_| !is_future).cloned();
        // Midnight may have passed since the default date was taken.
        let today = match setting.valuation_date {
            None => resolver.date(),
            Some(_) => self.today(),
        };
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
        let is_exact = measured.valuation.paths.is_none();
        let basis = snapshot.filter(|_| is_exact).map(|snapshot| Basis {
            snapshot,
            today,
            product,
            method,
        });
        Ok(PriceReply {
            measured,
            inputs,
            basis,
        })
    }

    /// The reply that these bytes had before, if it is the same day and nothing has been written since.
    pub async fn recall_quote(&self, request: &[u8]) -> Option<Vec<u8>> {
        let began = Instant::now();
        if !matches!(self.mode(), Mode::Direct) {
            return None;
        }
        let kept = self.caches().quotes.get(request)?;
        let basis = &kept.basis;
        if basis.today != self.today() || self.store_if_any()?.snapshot().await? != basis.snapshot {
            return None;
        }
        self.metrics()
            .record_valuation(basis.product, basis.method, began);
        Some(kept.reply.clone())
    }

    pub fn keep_quote(&self, request: &[u8], basis: Basis, reply: &[u8]) {
        self.caches().quotes.keep(request, basis, reply);
    }
}
