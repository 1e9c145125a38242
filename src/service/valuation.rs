//! Prices, one at a time and in batches.

use std::sync::Arc;
use std::time::Instant;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Service;
use super::error::{Result, ServiceError};
use super::quotes::Basis;
use super::resolver::{Inputs, Resolver};
use crate::base::budget::Budget;
use crate::base::error::{self, Error, Fault, Locate};
use crate::base::limits::CASHFLOW_ROWS;
use crate::market::Market;
use crate::market::data::MarketData;
use crate::mortality::projection::Method;
use crate::pricing::Pricer;
use crate::pricing::valuation::Valuation;
use crate::product::Trade;
use crate::risk::{Measure, Measures, Risk};
use crate::simulation::settings::Simulation;

/// What every computing request can carry.
#[derive(Debug, Clone, Default, Deserialize, ToSchema)]
pub struct Setting {
    /// The date on which values stand. Default: today in UTC.
    #[schema(example = "2026-12-18")]
    pub valuation_date: Option<NaiveDate>,
    /// Market data beyond, or in place of, what is stored under the trades' populations and currencies.
    #[serde(default)]
    pub market: MarketData,
    /// Settings for whatever is simulated.
    #[serde(default)]
    pub simulation: Simulation,
}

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
    fn price(&self, pricer: Pricer, trade: &Trade) -> error::Result<Measured> {
        let mut pricer = Pricer {
            method: self.method,
            ..pricer
        };
        let (budget, share) = (pricer.budget, self.measures.valuation_share());
        let mut valuation = budget.stage(share, || pricer.price(trade))?;
        let risk = budget.stage(1.0 - share, || {
            self.measures.risk(
                &mut pricer,
                std::slice::from_ref(trade),
                &valuation.currency,
            )
        })?;
        valuation.warnings = pricer.warnings;
        valuation
            .cashflows
            .take_if(|_| !self.measures.has(Measure::Cashflows));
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

/// Trades to price on one market. A trade that is invalid, or cannot be priced, fails alone.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "trades": [{"type": "survivor_forward", "currency": "USD", "year": 25, "cohort": {"population": "sample-us-male", "age": 65}}],
    "market": {"curves": {"USD": "sample-flat-3"}}, "measures": []
})))]
pub struct BatchRequest {
    /// The contracts.
    #[serde(deserialize_with = "parsed_one_by_one")]
    #[schema(value_type = Vec<Trade>, min_items = 1, max_items = 10000)]
    pub trades: Vec<error::Result<Trade>>,
    #[serde(flatten)]
    pub setting: Setting,
    #[serde(flatten)]
    pub options: PriceOptions,
}

/// The caller fills them in, so that one trade's faults are not the batch's.
fn parsed_one_by_one<'de, D: serde::Deserializer<'de>>(
    source: D,
) -> std::result::Result<Vec<error::Result<Trade>>, D::Error> {
    serde::de::IgnoredAny::deserialize(source).map(|_| vec![])
}

/// One trade's valuation, or why it has none.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BatchEntry {
    Result(Box<Measured>),
    Errors(Vec<Fault>),
}

#[derive(Serialize, ToSchema)]
pub struct BatchReply {
    /// In the order of the trades.
    pub results: Vec<BatchEntry>,
    /// How many of them are errors.
    pub failed: usize,
    pub inputs: Inputs,
}

impl Service {
    /// A resolver for the request, with its market linked.
    pub(super) async fn resolve(&self, setting: &mut Setting) -> Result<Resolver<'_>> {
        let mut resolver = Resolver::new(self, setting.valuation_date);
        resolver.link_market(&mut setting.market).await?;
        Ok(resolver)
    }

    /// Runs `work` on the pool, on the resolved market.
    pub(super) async fn compute<T: Send + 'static>(
        &self,
        resolver: Resolver<'_>,
        setting: Setting,
        work: impl Fn(&Market, Simulation, &Budget) -> error::Result<T> + Send + Sync + 'static,
    ) -> Result<(T, Inputs)> {
        let (date, inputs) = (
            resolver.date,
            resolver.inputs(Some(setting.simulation.seed)),
        );
        let (data, survival) = (Arc::new(setting.market), self.caches.survival.clone());
        let on_market = move |budget: &Budget| {
            work(
                &Market::new(date, data.clone())?.sharing(&survival),
                setting.simulation,
                budget,
            )
        };
        let outcome = self.run(on_market).await?;
        Ok((outcome, inputs))
    }

    pub async fn price(&self, request: PriceRequest) -> Result<PriceReply> {
        let PriceRequest {
            trade,
            mut setting,
            options,
            quoted_premium,
        } = request;
        let resolver = self.resolve(&mut setting).await?;
        self.price_on(resolver, trade, setting, options, quoted_premium)
            .await
    }

    /// `resolver` has linked the market of `setting`.
    pub(super) async fn price_on(
        &self,
        mut resolver: Resolver<'_>,
        mut trade: Trade,
        mut setting: Setting,
        options: PriceOptions,
        quoted_premium: Option<f64>,
    ) -> Result<PriceReply> {
        let (began, product) = (resolver.began, trade.type_name());
        resolver
            .link_trade(&mut trade, &mut setting.market)
            .await
            .under("/trade")?;
        // A future can settle on a poll that closes by the clock.
        let (snapshot, date) = (
            resolver
                .sight
                .snapshot()
                .filter(|_| !matches!(trade, Trade::Future(_))),
            resolver.date,
        );
        let today = if setting.valuation_date.is_none() {
            date
        } else {
            self.today()
        };
        let work = move |market: &Market, simulation, budget: &Budget| {
            options
                .price(
                    Pricer {
                        quoted_premium,
                        ..Pricer::new(market, simulation, budget)
                    },
                    &trade,
                )
                .under("/trade")
        };
        let (measured, inputs) = self.compute(resolver, setting, work).await?;
        let (method, is_exact) = (
            measured.valuation.method.name(),
            measured.valuation.paths.is_none(),
        );
        self.metrics.record_valuation(product, method, began);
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

    pub async fn price_batch(&self, request: BatchRequest) -> Result<BatchReply> {
        let (
            began,
            BatchRequest {
                mut trades,
                mut setting,
                options,
            },
        ) = (Instant::now(), request);
        let mut resolver = self.resolve(&mut setting).await?;
        for entry in &mut trades {
            let Ok(trade) = entry else { continue };
            match resolver.link_trade(trade, &mut setting.market).await {
                Err(ServiceError::Domain(error)) => *entry = Err(error),
                other => other?,
            }
        }
        let work = move |market: &Market, simulation: Simulation, budget: &Budget| {
            let simulated = trades.iter().flatten().map(|trade| {
                trade.years_simulated(
                    options.method == Some(Method::MonteCarlo),
                    market.data.volatility.is_none(),
                )
            });
            budget.foresee(
                simulation.paths.unwrap_or(0) as f64 * f64::from(simulated.sum::<u32>())
                    + 500.0 * trades.len() as f64,
            )?;
            let (mut results, mut rows) = (vec![], 0);
            for (index, trade) in trades.iter().enumerate() {
                let priced = trade.as_ref().map_err(Clone::clone).and_then(|trade| {
                    budget.stage(1.0 / trades.len() as f64, || {
                        options.price(Pricer::new(market, simulation, budget), trade)
                    })
                });
                rows += priced
                    .iter()
                    .flat_map(|priced| &priced.valuation.cashflows)
                    .map(Vec::len)
                    .sum::<usize>();
                if rows > CASHFLOW_ROWS {
                    return Err(Error::TooMuchWork(format!(
                        "the reply would be over the limit of {CASHFLOW_ROWS} cash flows; set `measures` to []"
                    )));
                }
                results.push(match priced.under(format!("/trades/{index}")) {
                    Err(Error::Invalid(faults)) => BatchEntry::Errors(faults),
                    other => BatchEntry::Result(Box::new(other?)),
                });
            }
            Ok(results)
        };
        let (results, inputs) = self.compute(resolver, setting, work).await?;
        self.metrics.record_valuation("batch", "mixed", began);
        Ok(BatchReply {
            failed: results
                .iter()
                .filter(|entry| matches!(entry, BatchEntry::Errors(_)))
                .count(),
            results,
            inputs,
        })
    }
}
