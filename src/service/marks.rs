//! End-of-day marks of a netting set: storing, replaying and explaining them.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;

use super::Service;
use super::access::Caller;
use super::error::{Result, ServiceError};
use super::resolver::{Inputs, Resolved, Resolver};
use super::valuation::Setting;
use crate::base::budget::Budget;
use crate::base::document::{Document, Kind, Stamp, stamped};
use crate::base::error::{self, ensure};
use crate::base::warnings::Warnings;
use crate::book::NettingSet;
use crate::book::explanation::{Explanation, Marked, explain};
use crate::book::margin::{Balance, TriggerLevels};
use crate::book::valuation::{TradeValue, total, value_each};
use crate::market::Market;
use crate::market::data::MarketData;
use crate::pricing::{Pricer, Simulation};

/// What a mark needs beyond what is stored.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(examples(json!({"market": {"curves": {"USD": "sample-flat-3"}}})))]
pub struct MarkRequest {
    /// Market data beyond, or in place of, what is stored under the trades' populations and currencies.
    #[serde(default)]
    pub market: MarketData,
    /// Settings for whatever is simulated.
    #[serde(default)]
    pub simulation: Simulation,
    /// Needed where the agreement has a trigger on anything but the value.
    #[serde(default)]
    pub trigger_levels: TriggerLevels,
    /// Mark the last date marked again, on today's data, as a new version. Default false: a repeat changes nothing.
    #[serde(default)]
    #[schema(example = false)]
    pub revise: bool,
}

/// A netting set's value and margin call on its `as_of`, with all that is needed to get them again.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Mark {
    #[serde(flatten)]
    pub stamp: Stamp,
    pub value: f64,
    pub currency: String,
    /// Positive when we receive it.
    pub margin_call: f64,
    /// After the call; positive when we hold it.
    pub collateral: f64,
    pub opening_balance: Balance,
    pub closing_balance: Balance,
    /// In order of id.
    pub trades: Vec<TradeValue>,
    pub warnings: Warnings,
    pub request: MarkRequest,
    pub inputs: Inputs,
    /// What each name without a version meant, which a replay holds to.
    pub bare_names: Vec<Resolved>,
}

impl Document for Mark {
    const KIND: Kind = Kind::Marks;
    type Part = Self;

    stamped!();

    /// Only the service makes one.
    fn validate(&self) -> error::Result<()> {
        Ok(())
    }
}

/// A mark computed again from its inputs.
#[derive(Debug, Serialize, ToSchema)]
pub struct Replay {
    /// Every trade's value, and the margin call, are exactly those stored.
    pub matches: bool,
    pub value: f64,
    pub stored_value: f64,
    pub margin_call: f64,
    pub stored_margin_call: f64,
    pub inputs: Inputs,
}

impl Service {
    async fn compute_mark(
        &self,
        name: &str,
        mut resolver: Resolver<'_>,
        request: &MarkRequest,
        opening: Balance,
    ) -> Result<(Mark, Marked)> {
        let (date, simulation, mut market) = (resolver.date, request.simulation, request.market.clone());
        let set: Arc<NettingSet> = resolver.named(name).await?;
        resolver.link_market(&mut market).await?;
        let held = resolver.link_book(Some(&set), &mut market).await?;
        let (trades, currency, bare_names) = (held.clone(), set.currency.clone(), resolver.bare_names());
        let work = move |market: &Market, simulation, budget: &Budget| {
            let mut pricer = Pricer::new(market, simulation, budget);
            Ok((value_each(&mut pricer, &trades, &currency)?, pricer.warnings))
        };
        let ((values, warnings), inputs) = self
            .compute(
                resolver,
                Setting { valuation_date: Some(date), market: market.clone(), simulation },
                work,
            )
            .await?;
        let value = total(&values);
        ensure!(
            value.is_finite(),
            "",
            "these inputs are too extreme to compute with: the value is not a finite number"
        );
        let closing = opening.called(&set.csa, date, value, request.trigger_levels)?;
        let mark = Mark {
            stamp: Stamp::default(),
            value,
            currency: set.currency.clone(),
            margin_call: closing.held() - opening.held(),
            collateral: closing.held(),
            opening_balance: opening,
            closing_balance: closing,
            trades: values.clone(),
            warnings,
            request: MarkRequest { revise: false, ..request.clone() },
            inputs,
            bare_names,
        };
        Ok((mark, Marked { date, market, simulation, trades: held, values }))
    }

    async fn mark_if_any(&self, name: &str, date: NaiveDate) -> Result<Option<Arc<Mark>>> {
        match self.get::<Mark>(name, Some(date)).await {
            Err(ServiceError::NotFound(_)) => Ok(None),
            found => Ok(Some(found?).filter(|mark| mark.stamp.as_of == Some(date))),
        }
    }

    pub async fn get_mark(&self, name: &str, date: NaiveDate) -> Result<Arc<Mark>> {
        self.mark_if_any(name, date)
            .await?
            .ok_or_else(|| ServiceError::NotFound(format!("the netting set {name:?} has no mark on {date}")))
    }

    /// Each call follows from the one before, so marks go forward in time. Also returns whether it is new.
    pub async fn mark(
        &self,
        name: &str,
        date: NaiveDate,
        request: MarkRequest,
        caller: &Caller,
    ) -> Result<(Arc<Mark>, bool)> {
        ensure!(
            date <= super::today() + chrono::Days::new(1),
            "",
            "{date} has not come yet, and a mark on it would bar every earlier one; value the set instead"
        );
        let last = self.last::<Mark>(name).await?;
        if let Some(marked) = self.mark_if_any(name, date).await?.filter(|_| !request.revise) {
            let refusal = || {
                ServiceError::Conflict(format!(
                    "{date} is already marked, on another request; set `revise` to mark it again"
                ))
            };
            return (json!(marked.request) == json!(request)).then_some((marked, false)).ok_or_else(refusal);
        }
        let opening = match last.as_deref().map(|last| (last, last.inputs.valuation_date)) {
            None => Balance::default(),
            Some((last, marked)) if marked < date => last.closing_balance,
            Some((last, marked)) if marked == date => last.opening_balance,
            Some((_, marked)) => {
                return Err(ServiceError::Conflict(format!(
                    "the set is marked up to {marked}, whose margin call follows from the marks before it"
                )));
            }
        };
        let (mut mark, _) =
            self.compute_mark(name, Resolver::new(self, Some(date)), &request, opening).await?;
        if let Some(last) = last.as_deref().filter(|last| last.currency != mark.currency) {
            return Err(ServiceError::Conflict(format!(
                "the set's marks and collateral are in {}; use another set for {}",
                last.currency, mark.currency
            )));
        }
        let created = self.append(name, Some(date), &mut mark, last.as_deref(), caller).await?;
        Ok((Arc::new(mark), created))
    }

    async fn recompute(&self, stored: &Mark) -> Result<(Mark, Marked)> {
        let resolver = Resolver::replaying(self, stored.inputs.valuation_date, &stored.bare_names);
        self.compute_mark(
            stored.stamp.name.as_deref().unwrap_or_default(),
            resolver,
            &stored.request,
            stored.opening_balance,
        )
        .await
    }

    pub async fn replay_mark(&self, name: &str, date: NaiveDate) -> Result<Replay> {
        let stored = self.get_mark(name, date).await?;
        let (Mark { value, margin_call, trades, inputs, .. }, _) = self.recompute(&stored).await?;
        let matches = margin_call == stored.margin_call
            && trades.iter().map(|trade| trade.value).eq(stored.trades.iter().map(|trade| trade.value));
        Ok(Replay {
            matches,
            value,
            stored_value: stored.value,
            margin_call,
            stored_margin_call: stored.margin_call,
            inputs,
        })
    }

    pub async fn explain_marks(&self, name: &str, from: NaiveDate, to: NaiveDate) -> Result<Explanation> {
        ensure!(from < to, "", "`from` must be before `to`");
        let (earlier, later) = (self.get_mark(name, from).await?, self.get_mark(name, to).await?);
        let from = Marked { values: earlier.trades.clone(), ..self.recompute(&earlier).await?.1 };
        let to = Marked { values: later.trades.clone(), ..self.recompute(&later).await?.1 };
        self.pool.run(move |budget| explain(&from, &to, &later.currency, budget)).await
    }
}
