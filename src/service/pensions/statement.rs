//! A statement as it is stored, and what a booked swap takes from its last one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::document::{Document, Kind, Stamp, stamped};
use crate::base::error;
use crate::book::statement::Figures;
use crate::book::valuation::Held;
use crate::market::data::MarketData;
use crate::product::Trade;
use crate::product::pension::Issued;
use crate::service::error::Result;
use crate::service::resolve::{Inputs, Resolved, Resolver};

/// What a statement needs beyond what is stored.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(examples(json!({})))]
pub struct StatementRequest {
    /// Only its `indices` are used, in place of those stored under the names that increases give.
    #[serde(default)]
    pub market: MarketData,
    /// For a first statement after the first payment date: the earlier ones were settled elsewhere, as the measure
    /// `settlements` gives them. Default false.
    #[serde(default)]
    #[schema(example = false)]
    pub earlier_dates_settled: bool,
}

/// What is to be paid under a booked pension swap on one date. It never changes.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Statement {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// The version of the trade whose terms it is on.
    pub trade_version: i32,
    #[serde(flatten)]
    pub figures: Figures,
    pub request: StatementRequest,
    pub inputs: Inputs,
    /// What each name without a version meant, the list of deaths among them.
    pub bare_names: Vec<Resolved>,
}

impl Document for Statement {
    const KIND: Kind = Kind::Statements;

    stamped!();

    /// Only the service makes one.
    fn validate(&self) -> error::Result<()> {
        Ok(())
    }
}

impl Statement {
    /// For the swap in the version `trade_version`.
    pub fn issued(&self, trade_version: i32) -> Arc<Issued> {
        Arc::new(Issued {
            settled: self.figures.settled.clone(),
            last_payment: self.figures.last_payment,
            is_on_these_terms: trade_version == self.trade_version,
            growth_check: self.figures.growth_check,
        })
    }
}

impl Resolver<'_> {
    /// Gives each pension swap its last statement up to the date.
    pub async fn link_statements(&mut self, trades: &mut [Held]) -> Result<()> {
        for held in trades {
            let Trade::PensionSwap(swap) = &mut held.trade else {
                continue;
            };
            let names = std::slice::from_ref(&held.id);
            if let Some(last) = self
                .in_force(Kind::Statements, Some(names), None)
                .await?
                .pop()
            {
                swap.issued = Some(
                    self.load_version::<Statement>(&last)
                        .await?
                        .issued(held.version),
                );
            }
        }
        Ok(())
    }
}
