//! Basis risk, comparisons of hedges, and q-forward hedges.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Service;
use super::error::Result;
use super::resolve::{Computed, Inputs, Resolver, Setting};
use crate::base::budget::Budget;
use crate::base::document::Reference;
use crate::base::error::Locate;
use crate::base::warnings::Warnings;
use crate::hedging::basis_risk::{BasisRiskTerms, HedgeTerms, Surprises};
use crate::hedging::compare::{CompareTerms, Comparison};
use crate::hedging::liability::AnyLiability;
use crate::hedging::members::place_in_request;
use crate::hedging::q_forwards::{QForwardHedge, QForwardTerms};
use crate::market::Market;
use crate::market::data::MarketData;
use crate::pricing::Pricer;
use crate::product::pension::AgreedBasis;

/// Populations whose basis risk is wanted.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "hedger": {"surprises": [0.0005, -0.0011, 0.0024, -0.0006]}, "index": {"surprises": [0.0004, -0.0004, 0.0017, 0.0001]}, "risk_aversion": 2
})))]
pub struct BasisRiskRequest {
    #[serde(flatten)]
    pub terms: BasisRiskTerms,
    /// The date on which a bare name is resolved. Default: today in UTC.
    #[schema(example = "2026-12-18")]
    pub valuation_date: Option<NaiveDate>,
}

/// A grid where any population has `ages`.
#[derive(Debug, Serialize, ToSchema)]
#[serde(untagged)]
pub enum BasisRiskReply {
    One(BasisRisk),
    Grid(BasisRiskGrid),
}

#[derive(Debug, Serialize, ToSchema)]
pub struct BasisRisk {
    #[serde(flatten)]
    pub terms: HedgeTerms,
    pub warnings: Warnings,
    pub inputs: Inputs,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct BasisRiskGrid {
    /// For each hedger's age, each index age, and each second hedger's age.
    pub grid: Vec<HedgeTerms>,
    pub warnings: Warnings,
    pub inputs: Inputs,
}

/// A liability whose hedges are to be compared.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "liability": {"currency": "USD", "last_year": 50, "cohort": {"population": "sample-us-male", "age": 65, "lives": 10000, "payment": 10000}},
    "expiry_year": 5, "payer_strike": 0.165, "market": {"curves": {"USD": "sample-flat-3"}}
})))]
pub struct CompareRequest {
    #[serde(flatten)]
    pub terms: CompareTerms,
    #[serde(flatten)]
    pub setting: Setting,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct CompareReply {
    #[serde(flatten)]
    pub comparison: Comparison,
    pub inputs: Inputs,
}

/// A liability to hedge with q-forwards.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "liability": {"currency": "USD", "last_year": 50, "cohort": {"population": "sample-us-male", "age": 65, "lives": 10000, "payment": 10000}},
    "q_forwards": [{"population": "sample-us-male", "reference_age": 74, "year": 10}, {"population": "sample-us-male", "reference_age": 84, "year": 20}],
    "market": {"curves": {"USD": "sample-flat-3"}}
})))]
pub struct QForwardRequest {
    #[serde(flatten)]
    pub terms: QForwardTerms,
    #[serde(flatten)]
    pub setting: Setting,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct QForwardReply {
    #[serde(flatten)]
    pub hedge: QForwardHedge,
    pub inputs: Inputs,
}

impl Resolver<'_> {
    /// With the fixed `basis` of any swap quoted on named members.
    async fn link_liability(
        &mut self,
        liability: &mut AnyLiability,
        basis: Option<&mut AgreedBasis>,
        market: &mut MarketData,
    ) -> Result<()> {
        match liability {
            AnyLiability::Members(liability) => {
                let linked = self
                    .link_pensions(&mut liability.terms, basis, market)
                    .await;
                linked.edit_faults(place_in_request)
            }
            AnyLiability::Cohorts(liability) => self
                .link_lives(&mut liability.lives, market)
                .await
                .under("/liability"),
        }
    }
}

impl Service {
    pub async fn basis_risk(&self, request: BasisRiskRequest) -> Result<BasisRiskReply> {
        let BasisRiskRequest {
            mut terms,
            valuation_date,
        } = request;
        let mut resolver = Resolver::new(self, valuation_date);
        for (at, population) in terms.populations_mut() {
            if let Surprises::Observed { history, .. } = population {
                let checked = resolver.checked(history.clone()).await;
                *history = Reference::Inline(checked.under(format!("{at}/history"))?);
            }
        }
        let is_grid = terms.is_grid();
        let inputs = resolver.inputs(None);
        let (mut grid, warnings) = self.run(move |budget| terms.analyse(budget)).await?;
        Ok(match grid.pop_if(|_| !is_grid) {
            Some(terms) => BasisRiskReply::One(BasisRisk {
                terms,
                warnings,
                inputs,
            }),
            None => BasisRiskReply::Grid(BasisRiskGrid {
                grid,
                warnings,
                inputs,
            }),
        })
    }

    pub async fn compare_hedges(&self, request: CompareRequest) -> Result<CompareReply> {
        let CompareRequest {
            mut terms,
            mut setting,
        } = request;
        let mut resolver = self.resolve(&mut setting).await?;
        let basis = terms.swap.as_mut().map(|quote| &mut quote.fixed_basis);
        resolver
            .link_liability(&mut terms.liability, basis, &mut setting.market)
            .await?;
        if let Some(index) = &mut terms.index {
            resolver
                .link_lives(index, &mut setting.market)
                .await
                .under("/index")?;
        }
        let work = move |market: &Market, simulation, budget: &Budget| {
            terms.compare(Pricer::new(market, simulation, budget))
        };
        let Computed {
            result: comparison,
            inputs,
        } = self.compute(resolver, setting, work).await?;
        Ok(CompareReply { comparison, inputs })
    }

    pub async fn hedge_with_q_forwards(&self, request: QForwardRequest) -> Result<QForwardReply> {
        let QForwardRequest {
            mut terms,
            mut setting,
        } = request;
        let mut resolver = self.resolve(&mut setting).await?;
        resolver
            .link_liability(&mut terms.liability, None, &mut setting.market)
            .await?;
        let today = resolver.date();
        for (index, offer) in terms.q_forwards.iter().enumerate() {
            resolver
                .link_terms(&mut terms.trade(offer, today), &mut setting.market)
                .await
                .under(format!("/q_forwards/{index}"))?;
        }
        let work = move |market: &Market, simulation, budget: &Budget| {
            terms.optimise(Pricer::new(market, simulation, budget))
        };
        let Computed {
            result: hedge,
            inputs,
        } = self.compute(resolver, setting, work).await?;
        Ok(QForwardReply { hedge, inputs })
    }
}
