//! A request's date and market: linking them, and computing on the result.

use std::sync::Arc;

use chrono::NaiveDate;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use serde::Deserialize;
use utoipa::ToSchema;

use super::inputs::Inputs;
use super::resolver::Resolver;
use crate::base::budget::Budget;
use crate::base::document::Reference;
use crate::base::error::{self, Locate, ensure, segment};
use crate::base::limits::MARKET_ENTRIES;
use crate::market::Market;
use crate::market::data::MarketData;
use crate::market::projected::SurvivalCache;
use crate::risk::{Measure, Measures};
use crate::service::Service;
use crate::service::error::Result;
use crate::service::runtime::pool::{Output, typed};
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

pub struct Computed<T> {
    pub result: T,
    pub inputs: Inputs,
}

type MarketWork = Box<dyn Fn(&Market, Simulation, &Budget) -> error::Result<Output> + Send + Sync>;

impl Resolver<'_> {
    pub async fn link_market(&mut self, market: &mut MarketData) -> Result<()> {
        ensure!(
            market
                .mortality
                .len()
                .max(market.curves.len())
                .max(market.indices.len())
                <= MARKET_ENTRIES,
            "/market",
            "the market is over the limit of {MARKET_ENTRIES} states, curves or indices"
        );
        for (population, state) in &mut market.mortality {
            self.link(state)
                .await
                .under(format!("/market/mortality/{}", segment(population)))?;
        }
        for (currency, curve) in &mut market.curves {
            self.link(curve)
                .await
                .under(format!("/market/curves/{}", segment(currency)))?;
        }
        for (name, index) in &mut market.indices {
            self.link(index)
                .await
                .under(format!("/market/indices/{}", segment(name)))?;
        }
        Ok(())
    }

    /// Adds the history behind each fitted state of a linked market, if `measures` will refit them.
    pub async fn link_histories(
        &mut self,
        measures: &Measures,
        market: &mut MarketData,
    ) -> Result<()> {
        if !measures.has(Measure::RecalibratedValueAtRisk) {
            return Ok(());
        }
        for (population, state) in &market.mortality {
            if let Some(name) = &state.get()?.driver().history {
                let history = self.checked(Reference::Name(name.clone())).await;
                let pointer = format!("/market/mortality/{}/history", segment(population));
                market
                    .histories
                    .insert(name.clone(), history.under(pointer)?);
            }
        }
        Ok(())
    }
}

impl Service {
    /// A resolver for the request, with its market linked.
    pub fn resolve<'a: 'b, 'b>(
        &'a self,
        setting: &'b mut Setting,
    ) -> BoxFuture<'b, Result<Resolver<'a>>> {
        Box::pin(async move {
            let mut resolver = Resolver::new(self, setting.valuation_date);
            resolver.link_market(&mut setting.market).await?;
            Ok(resolver)
        })
    }

    /// Runs `work` on the pool, on the resolved market.
    pub fn compute<T: Send + 'static>(
        &self,
        resolver: Resolver<'_>,
        setting: Setting,
        work: impl Fn(&Market, Simulation, &Budget) -> error::Result<T> + Send + Sync + 'static,
    ) -> impl Future<Output = Result<Computed<T>>> {
        let date = resolver.date();
        let survival = self.survival_cache(resolver.began());
        let inputs = resolver.inputs(Some(setting.simulation.seed));
        let work: MarketWork = Box::new(move |market, simulation, budget| {
            Ok(Box::new(work(market, simulation, budget)?))
        });
        self.run_on_market(date, setting, survival, work)
            .map(|output| {
                let result = typed(output)?;
                Ok(Computed { result, inputs })
            })
    }

    fn run_on_market(
        &self,
        date: NaiveDate,
        setting: Setting,
        survival: SurvivalCache,
        work: MarketWork,
    ) -> BoxFuture<'_, Result<Output>> {
        let data = Arc::new(setting.market);
        self.run_untyped(Arc::new(move |budget| {
            budget.spend(data.work_to_check())?;
            let market = Market::new(date, data.clone())?.sharing(&survival);
            work(&market, setting.simulation, budget)
        }))
    }
}
