//! Solves the risk adjustment that quoted swap rates, or the fixings of polls, imply.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::state::check_may_store;
use crate::base::budget::Budget;
use crate::base::document::Address;
use crate::base::error::{Locate, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::market::Market;
use crate::market::data::MarketData;
use crate::pricing::implied_adjustment::{AdjustmentType, ImpliedAdjustment, RateQuote, Solver};
use crate::service::Service;
use crate::service::error::Result;
use crate::service::resolve::{Computed, Inputs, Resolver, Setting};
use crate::service::writer::Writer;

/// Quoted swap rates to solve a risk adjustment from.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "population": "sample-us-male",
    "quotes": [{"swap_rate": 0.115, "trade": {"type": "survivor_swap", "currency": "USD", "last_year": 50, "cohort": {"population": "sample-us-male", "age": 65}}}],
    "market": {"curves": {"USD": "sample-flat-3"}}
})))]
pub struct AdjustmentRequest {
    /// The population whose state is adjusted.
    #[schema(example = "sample-us-male", min_length = 1, max_length = 120)]
    pub population: String,
    /// Default `added_improvement`.
    #[serde(default, rename = "type")]
    pub kind: AdjustmentType,
    /// One quote or fixing is matched exactly, and several by least squares.
    #[serde(default)]
    #[schema(max_items = 100)]
    pub quotes: Vec<RateQuote>,
    /// Closed dealer polls, each of which adds its contract and fixing to the quotes.
    #[serde(default)]
    #[schema(example = json!(["december-fixing"]), max_items = 100)]
    pub fixings: Vec<String>,
    /// The name to store the adjusted state under. Without one it is only reported.
    #[schema(
        example = "us-male-market",
        pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
    )]
    pub name: Option<String>,
    #[serde(flatten)]
    pub setting: Setting,
}

#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct AdjustmentReply {
    /// Of the stored state.
    pub name: Option<String>,
    pub version: Option<i32>,
    /// False when nothing was stored, or that version already held this state.
    pub created: bool,
    #[serde(flatten)]
    pub implied: ImpliedAdjustment,
    pub inputs: Inputs,
}

impl Resolver<'_> {
    /// A closed poll's contract, quoted at its fixing. Errors point at `at`.
    async fn quote_of_poll(
        &mut self,
        poll: &str,
        at: &str,
        market: &mut MarketData,
        notes: &mut Warnings,
    ) -> Result<RateQuote> {
        Address::check_name(poll).under(at)?;
        let polled = self.fixing(poll, market).await.under(at)?;
        let polled =
            polled.ok_or_else(|| invalid(at, format!("there is no closed poll named {poll:?}")))?;
        let mut trade = polled.contract;
        self.link_experience(&mut trade, market)
            .await
            .placed_at(at)?;
        let closed_on = polled.fixing.closed_at.date_naive();
        if closed_on != self.date() {
            notes.add(format!(
                "{poll} closed on {closed_on}, and its fixing is taken for a rate of the valuation date"
            ));
        }
        trade.as_swap().placed_at(at)?;
        let swap_rate = polled.fixing.rate().placed_at(at)?;
        Ok(RateQuote {
            swap_rate,
            trade,
            poll: Some(poll.to_owned()),
        })
    }
}

impl Service {
    pub async fn imply_adjustment(
        &self,
        request: AdjustmentRequest,
        writer: &Writer,
    ) -> Result<AdjustmentReply> {
        let AdjustmentRequest {
            population,
            kind,
            mut quotes,
            fixings,
            name,
            mut setting,
        } = request;
        check_may_store(name.as_deref(), writer)?;
        ensure!(
            quotes.len() + fixings.len() > 0,
            "/quotes",
            "at least one quote or fixing is needed"
        );
        let mut resolver = self.resolve(&mut setting).await?;
        resolver
            .supply_state(&mut setting.market, &population)
            .await
            .under("/population")?;
        for (index, quote) in quotes.iter_mut().enumerate() {
            resolver
                .link_trade(&mut quote.trade, &mut setting.market)
                .await
                .under(format!("/quotes/{index}/trade"))?;
        }
        let date = resolver.date();
        let mut notes = Warnings::default();
        for (index, poll) in fixings.iter().enumerate() {
            let at = format!("/fixings/{index}");
            let quote = resolver
                .quote_of_poll(poll, &at, &mut setting.market, &mut notes)
                .await?;
            quotes.push(quote);
        }
        let work = move |market: &Market, simulation, budget: &Budget| {
            let solver = Solver {
                market,
                population: &population,
                kind,
                quotes: &quotes,
                simulation,
                budget,
            };
            solver.solve()
        };
        let Computed {
            result: mut implied,
            inputs,
        } = self.compute(resolver, setting, work).await?;
        implied.warnings.extend(notes);
        // Quotes say nothing of earlier dates. But without a `year`, as_of is the state's clock, and must stay.
        if implied.state.year.is_some() {
            implied.state.stamp.as_of = Some(date);
        }
        let stored = self
            .store_state(name.as_deref(), &implied.state, writer)
            .await?;
        implied.warnings.extend(stored.warnings);
        Ok(AdjustmentReply {
            name,
            version: stored.version,
            created: stored.created,
            implied,
            inputs,
        })
    }
}
