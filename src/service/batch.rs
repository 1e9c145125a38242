//! The prices of many trades on one market, each of which fails alone.

use std::time::Instant;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Service;
use super::error::{Result, ServiceError};
use super::resolve::{Computed, Inputs, Setting};
use super::valuation::{Measured, PriceOptions};
use crate::base::budget::Budget;
use crate::base::error::{self, Error, Fault, Locate};
use crate::base::limits::CASHFLOW_ROWS;
use crate::market::Market;
use crate::mortality::projection::Method;
use crate::pricing::Pricer;
use crate::product::Trade;
use crate::simulation::leg_builder::WORK_OF_A_COHORT;
use crate::simulation::settings::Simulation;

/// In path-steps, for a trade that is not simulated.
const WORK_OF_A_TRADE: f64 = 500.0;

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

/// A batch whose trades are linked.
struct Batch {
    trades: Vec<error::Result<Trade>>,
    options: PriceOptions,
    /// Of all the trades together.
    cohorts: usize,
}

impl Batch {
    /// In path-steps, so that a batch that is too large is refused before any of it is priced.
    fn least_work(&self, market: &Market, simulation: Simulation) -> f64 {
        let by_monte_carlo = self.options.method == Some(Method::MonteCarlo);
        let from_model = market.data.volatility.is_none();
        let valid = self.trades.iter().flatten();
        let years: u32 = valid
            .map(|trade| trade.years_simulated(by_monte_carlo, from_model))
            .sum();
        let paths = simulation.paths.unwrap_or(0) as f64;
        paths * f64::from(years)
            + WORK_OF_A_TRADE * self.trades.len() as f64
            + WORK_OF_A_COHORT * self.cohorts as f64
    }

    fn price(
        &self,
        market: &Market,
        simulation: Simulation,
        budget: &Budget,
    ) -> error::Result<Vec<BatchEntry>> {
        budget.foresee(self.least_work(market, simulation))?;
        let share = 1.0 / self.trades.len() as f64;
        let mut results = vec![];
        let mut cashflow_rows = 0;
        for (index, trade) in self.trades.iter().enumerate() {
            let priced = match trade {
                Ok(trade) => budget.stage(share, || {
                    self.options
                        .price(Pricer::new(market, simulation, budget), trade)
                }),
                Err(error) => Err(error.clone()),
            };
            if let Ok(measured) = &priced {
                cashflow_rows += measured.valuation.cashflows.as_ref().map_or(0, Vec::len);
                cashflow_rows += measured
                    .valuation
                    .yearly_cashflows
                    .as_ref()
                    .map_or(0, Vec::len);
            }
            if cashflow_rows > CASHFLOW_ROWS {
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
    }
}

impl Service {
    pub async fn price_batch(&self, request: BatchRequest) -> Result<BatchReply> {
        let began = Instant::now();
        let BatchRequest {
            mut trades,
            mut setting,
            options,
        } = request;
        let mut resolver = self.resolve(&mut setting).await?;
        for entry in &mut trades {
            let Ok(trade) = entry else { continue };
            match resolver.link_trade(trade, &mut setting.market).await {
                Err(ServiceError::Domain(error)) => *entry = Err(error),
                other => other?,
            }
        }
        resolver
            .link_histories(&options.measures, &mut setting.market)
            .await?;
        let cohorts = trades.iter_mut().flatten().map(Trade::cohort_count).sum();
        let batch = Batch {
            trades,
            options,
            cohorts,
        };
        let work = move |market: &Market, simulation, budget: &Budget| {
            batch.price(market, simulation, budget)
        };
        let Computed {
            result: results,
            inputs,
        } = self.compute(resolver, setting, work).await?;
        self.metrics().record_valuation("batch", "mixed", began);
        let failed = results
            .iter()
            .filter(|entry| matches!(entry, BatchEntry::Errors(_)))
            .count();
        Ok(BatchReply {
            results,
            failed,
            inputs,
        })
    }
}
