//! The longevity capital and risk margin of some trades, before and after their hedges.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Service;
use super::error::Result;
use super::resolve::{Computed, Inputs, Setting};
use crate::base::budget::Budget;
use crate::base::error::{Locate, ensure};
use crate::base::warnings::Warnings;
use crate::market::Market;
use crate::pricing::Pricer;
use crate::product::Trade;
use crate::risk::{MarginTerms, Solvency, solvency};

/// Trades to hold capital against.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "trades": [{"type": "longevity_bond", "side": "sell", "currency": "USD", "last_year": 40,
                "cohort": {"population": "sample-us-male", "age": 65, "lives": 10000, "payment": 10000}}],
    "regime": "eu_2027",
    "market": {"curves": {"USD": "sample-flat-3"}}
})))]
pub struct SolvencyRequest {
    /// What is held, such as a pension liability or a sold longevity bond.
    #[schema(min_items = 1, max_items = 10000)]
    pub trades: Vec<Trade>,
    /// Trades whose effect on that capital is wanted. Default: none.
    #[serde(default)]
    #[schema(max_items = 1000)]
    pub hedges: Vec<Trade>,
    /// The ISO 4217 code of the figures. Needed unless all the trades and hedges are in one currency.
    #[schema(example = "USD", pattern = "^[A-Z]{3}$")]
    pub currency: Option<String>,
    #[serde(flatten)]
    pub terms: MarginTerms,
    #[serde(flatten)]
    pub setting: Setting,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct SolvencyReply {
    #[serde(flatten)]
    pub solvency: Solvency,
    pub warnings: Warnings,
    pub inputs: Inputs,
}

impl Service {
    pub async fn solvency(&self, request: SolvencyRequest) -> Result<SolvencyReply> {
        let SolvencyRequest {
            mut trades,
            mut hedges,
            currency,
            terms,
            mut setting,
        } = request;
        let mut resolver = self.resolve(&mut setting).await?;
        let began = resolver.began();
        for (field, listed) in [("trades", &mut trades), ("hedges", &mut hedges)] {
            for (index, trade) in listed.iter_mut().enumerate() {
                let linked = resolver.link_trade(trade, &mut setting.market).await;
                linked.under(format!("/{field}/{index}"))?;
            }
        }
        let mut used: BTreeSet<String> = trades
            .iter()
            .chain(&hedges)
            .flat_map(Trade::currencies)
            .collect();
        ensure!(
            currency.is_some() || used.len() == 1,
            "/currency",
            "the trades are in {used:?}, and the risk margin depends on the currency that capital is held in; name it"
        );
        let currency = currency.or_else(|| used.pop_first()).unwrap_or_default();
        let supplied = resolver.supply_curve(&mut setting.market, &currency).await;
        supplied.under("/currency")?;
        let work = move |market: &Market, simulation, budget: &Budget| {
            let mut pricer = Pricer::new(market, simulation, budget);
            let found = solvency(&mut pricer, &trades, &hedges, &currency, terms)?;
            Ok((found, pricer.warnings))
        };
        let Computed {
            result: (solvency, warnings),
            inputs,
        } = self.compute(resolver, setting, work).await?;
        self.metrics().record_valuation("solvency", "mixed", began);
        Ok(SolvencyReply {
            solvency,
            warnings,
            inputs,
        })
    }
}
