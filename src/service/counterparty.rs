//! Exposure, counterparty rates, capital costs and backtests.

use std::sync::Arc;
use std::time::Instant;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Service;
use super::error::Result;
use super::resolve::{Computed, Inputs, Resolver, Setting};
use crate::base::budget::Budget;
use crate::base::document::{Reference, Stamp};
use crate::base::error::Locate;
use crate::collateral::agreement::IndexCohort;
use crate::counterparty::backtest::{Backtest, BacktestTerms, Backtester};
use crate::counterparty::capital::{self, CapitalCost, CapitalTerms};
use crate::counterparty::exposure::report::Exposure;
use crate::counterparty::exposure::{self, ExposureTerms};
use crate::counterparty::swap_rates::{self, CounterpartyRates, RateTerms};
use crate::market::Market;
use crate::market::credit::{Credit, CreditReference};
use crate::mortality::history::{History, HistoryReference};
use crate::mortality::projection::Method;
use crate::pricing::Pricer;
use crate::product::Trade;
use crate::rates::curve::{Compounding, Curve, CurveReference, CurveShape};

/// A netting set to simulate.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "trades": [{"type": "survivor_swap", "currency": "USD", "last_year": 50, "cohort": {"population": "sample-us-male", "age": 65, "lives": 10000, "payment": 10000}}],
    "market": {"curves": {"USD": "sample-flat-3"}}, "csa": {"own": {"fraction": 1}, "counterparty": {"threshold": 5000000}}
})))]
pub struct ExposureRequest {
    /// The contracts, whose values net.
    #[schema(min_items = 1, max_items = 1000)]
    pub trades: Vec<Trade>,
    /// Needed for CVA, DVA and collateral cost.
    #[schema(value_type = Option<CreditReference>)]
    pub credit: Option<Reference<Credit>>,
    #[serde(flatten)]
    pub setting: Setting,
    #[serde(flatten)]
    pub terms: ExposureTerms,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct ExposureReply {
    #[serde(flatten)]
    pub exposure: Exposure,
    pub inputs: Inputs,
}

/// A swap whose par rate is wanted under default risk and collateral.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "trade": {"type": "survivor_swap", "currency": "USD", "last_year": 25, "cohort": {"population": "sample-us-male", "age": 65}},
    "market": {"curves": {"USD": "sample-flat-3"}}, "forward_years": [15, 25],
    "credit": {"own": {"default_intensity": 0.02}, "counterparty": {"default_intensity": 0.01}}
})))]
pub struct RatesRequest {
    /// A survivor swap or forward. Its `side` is ours, and its `fixed_rate` is not used.
    pub trade: Trade,
    /// Both sides' default risk and cost of collateral.
    #[schema(value_type = CreditReference)]
    pub credit: Reference<Credit>,
    #[serde(flatten)]
    pub setting: Setting,
    #[serde(flatten)]
    pub terms: RateTerms,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct RatesReply {
    #[serde(flatten)]
    pub rates: CounterpartyRates,
    pub inputs: Inputs,
}

/// A liability whose capital charges give the six-factor model its cost of capital.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct CapitalRequest {
    /// Credit terms with the six-factor `model`. Its own `cost_of_capital` is replaced.
    #[schema(value_type = CreditReference)]
    pub credit: Reference<Credit>,
    #[serde(flatten)]
    pub setting: Setting,
    #[serde(flatten)]
    pub terms: CapitalTerms,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct CapitalReply {
    #[serde(flatten)]
    pub cost: CapitalCost,
    pub inputs: Inputs,
}

/// A swap to mark through history.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "history": "england-wales-male", "calibration": {"model": "lee_carter", "ages": [55, 89]}, "start_year": 1980, "years": 25, "age": 65, "lives": 10000,
    "curve": {"type": "flat", "rate": 0.05, "compounding": "annual"}, "credit_shocks": [{"from_year": 1988, "spread_bp": 50}]
})))]
pub struct BacktestRequest {
    /// The data, which gives both the fits and the cohort's deaths.
    #[schema(value_type = HistoryReference)]
    pub history: Reference<History>,
    /// The curve of every date: interest-rate risk is taken to be hedged.
    #[schema(value_type = CurveReference)]
    pub curve: Reference<Curve>,
    /// The date on which a bare name is resolved. Default: today in UTC.
    #[schema(example = "2026-12-18")]
    pub valuation_date: Option<NaiveDate>,
    #[serde(flatten)]
    pub terms: BacktestTerms,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct BacktestReply {
    #[serde(flatten)]
    pub backtest: Backtest,
    pub inputs: Inputs,
}

impl Resolver<'_> {
    async fn link_cohort(
        &mut self,
        cohort: Option<&IndexCohort>,
        setting: &mut Setting,
        pointer: &str,
    ) -> Result<()> {
        let Some(cohort) = cohort else { return Ok(()) };
        let supplied = self
            .supply_state(&mut setting.market, &cohort.population)
            .await;
        supplied.under(format!("{pointer}/population"))
    }
}

impl Service {
    pub async fn exposure(&self, mut request: ExposureRequest) -> Result<ExposureReply> {
        let resolver = self.resolve(&mut request.setting).await?;
        self.exposure_on(resolver, request).await
    }

    /// `resolver` has linked the request's market.
    pub(super) async fn exposure_on(
        &self,
        mut resolver: Resolver<'_>,
        request: ExposureRequest,
    ) -> Result<ExposureReply> {
        let began = resolver.began();
        let ExposureRequest {
            mut trades,
            credit,
            mut setting,
            terms,
        } = request;
        for (index, trade) in trades.iter_mut().enumerate() {
            resolver
                .link_trade(trade, &mut setting.market)
                .await
                .under(format!("/trades/{index}"))?;
        }
        let index_cohort = terms.csa.longevity_index.as_ref();
        resolver
            .link_cohort(index_cohort, &mut setting, "/csa/longevity_index")
            .await?;
        let credit = match credit {
            Some(credit) => Some(resolver.checked(credit).await.under("/credit")?),
            None => None,
        };
        // A quoted volatility says nothing of paths, and today's value must be on the same footing as later ones.
        let had_volatility = setting.market.volatility.take().is_some();
        let work = move |market: &Market, simulation, budget: &Budget| {
            let pricer = Pricer::new(market, simulation, budget);
            exposure::simulate(pricer, &trades, &terms, credit.as_deref())
        };
        let Computed {
            result: mut exposure,
            inputs,
        } = self.compute(resolver, setting, work).await?;
        if had_volatility {
            exposure.warnings.add(
                "market.volatility is not used: options are valued from the model on every date",
            );
        }
        self.metrics()
            .record_valuation("exposure", Method::MonteCarlo.name(), began);
        Ok(ExposureReply { exposure, inputs })
    }

    pub async fn counterparty_rates(&self, request: RatesRequest) -> Result<RatesReply> {
        let began = Instant::now();
        let RatesRequest {
            mut trade,
            credit,
            mut setting,
            terms,
        } = request;
        let mut resolver = self.resolve(&mut setting).await?;
        resolver
            .link_trade(&mut trade, &mut setting.market)
            .await
            .under("/trade")?;
        let index_cohort = terms.csa.longevity_index.as_ref();
        resolver
            .link_cohort(index_cohort, &mut setting, "/csa/longevity_index")
            .await?;
        let credit = resolver.checked(credit).await.under("/credit")?;
        let work = move |market: &Market, simulation, budget: &Budget| {
            let pricer = Pricer::new(market, simulation, budget);
            swap_rates::solve(pricer, &trade, &terms, &credit)
        };
        let Computed {
            result: rates,
            inputs,
        } = self.compute(resolver, setting, work).await?;
        self.metrics()
            .record_valuation("counterparty_rates", Method::MonteCarlo.name(), began);
        Ok(RatesReply { rates, inputs })
    }

    pub async fn capital_cost(&self, request: CapitalRequest) -> Result<CapitalReply> {
        let CapitalRequest {
            credit,
            mut setting,
            terms,
        } = request;
        let mut resolver = self.resolve(&mut setting).await?;
        resolver
            .link_cohort(Some(&terms.cohort), &mut setting, "/cohort")
            .await?;
        let credit = resolver.checked(credit).await.under("/credit")?;
        let no_interest = Curve {
            stamp: Stamp::default(),
            shape: CurveShape::Flat {
                rate: 0.0,
                compounding: Compounding::Continuous,
            },
        };
        setting.market.curves.insert(
            capital::CURRENCY.to_owned(),
            Reference::Inline(Arc::new(no_interest)),
        );
        let work = move |market: &Market, simulation, budget: &Budget| {
            capital::synthesise(Pricer::new(market, simulation, budget), &terms, &credit)
        };
        let Computed {
            result: cost,
            inputs,
        } = self.compute(resolver, setting, work).await?;
        Ok(CapitalReply { cost, inputs })
    }

    pub async fn backtest(&self, request: BacktestRequest) -> Result<BacktestReply> {
        let BacktestRequest {
            history,
            curve,
            valuation_date,
            terms,
        } = request;
        let mut resolver = Resolver::new(self, valuation_date);
        let history = resolver.checked(history).await.under("/history")?;
        let curve = resolver.checked(curve).await.under("/curve")?;
        let work = move |budget: &Budget| {
            let backtester = Backtester {
                history: &history,
                curve: &curve,
                terms: &terms,
                budget,
            };
            backtester.run()
        };
        let backtest = self.run(work).await?;
        Ok(BacktestReply {
            backtest,
            inputs: resolver.inputs(None),
        })
    }
}
