//! End-of-day marks of a netting set: storing, replaying and explaining them.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;

use super::Service;
use super::access::Caller;
use super::error::{Result, ServiceError};
use super::mode::Mode;
use super::resolver::{Inputs, Resolved, Resolver};
use super::valuation::Setting;
use crate::base::document::{Document, Kind, Stamp, stamped};
use crate::base::error::{self, ensure};
use crate::base::warnings::Warnings;
use crate::book::NettingSet;
use crate::book::explanation::{Explanation, Marked, explain};
use crate::book::margin::{Balance, TriggerLevels};
use crate::book::revaluation::{Revaluation, Tally};
use crate::book::valuation::{Held, TradeValue, total};
use crate::market::data::MarketData;
use crate::simulation::settings::Simulation;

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
    /// Every trade's value, and the margin call, are those stored: exactly or, for a mark that another version of the
    /// program made, to within 0.005 of the currency, since its arithmetic may round differently.
    pub matches: bool,
    pub value: f64,
    pub stored_value: f64,
    pub margin_call: f64,
    pub stored_margin_call: f64,
    pub inputs: Inputs,
}

impl Resolver<'_> {
    /// The set, its trades in force, and the request's market with all that they need.
    async fn link_mark(
        &mut self,
        name: &str,
        request: &MarkRequest,
    ) -> Result<(Arc<NettingSet>, Vec<Held>, MarketData)> {
        let (set, mut market): (Arc<NettingSet>, _) =
            (self.named(name).await?, request.market.clone());
        self.link_market(&mut market).await?;
        let trades = self.link_book(Some(&set), &mut market).await?;
        Ok((set, trades, market))
    }
}

impl Service {
    async fn compute_mark(
        &self,
        name: &str,
        mut resolver: Resolver<'_>,
        request: &MarkRequest,
        opening: Balance,
    ) -> Result<Mark> {
        let (set, trades, market) = resolver.link_mark(name, request).await?;
        let (date, currency, bare_names) =
            (resolver.date, set.currency.clone(), resolver.bare_names());
        let setting = Setting {
            valuation_date: Some(date),
            market,
            simulation: request.simulation,
        };
        let wanted = Revaluation {
            currency,
            ..Revaluation::default()
        };
        let (
            Tally {
                trades: values,
                warnings,
                ..
            },
            inputs,
        ) = self.revalue(resolver, setting, trades, wanted).await?;
        let value = total(&values);
        ensure!(
            value.is_finite(),
            "",
            "these inputs are too extreme to compute with: the value is not a finite number"
        );
        let closing = opening.called(&set.csa, date, value, request.trigger_levels)?;
        Ok(Mark {
            stamp: Stamp::default(),
            value,
            currency: set.currency.clone(),
            margin_call: closing.held() - opening.held(),
            collateral: closing.held(),
            opening_balance: opening,
            closing_balance: closing,
            trades: values,
            warnings,
            request: MarkRequest {
                revise: false,
                ..request.clone()
            },
            inputs,
            bare_names,
        })
    }

    async fn mark_if_any(&self, name: &str, date: NaiveDate) -> Result<Option<Arc<Mark>>> {
        match self.get::<Mark>(name, Some(date)).await {
            Err(ServiceError::NotFound(_)) => Ok(None),
            found => Ok(Some(found?).filter(|mark| mark.stamp.as_of == Some(date))),
        }
    }

    pub async fn get_mark(&self, name: &str, date: NaiveDate) -> Result<Arc<Mark>> {
        self.mark_if_any(name, date).await?.ok_or_else(|| {
            ServiceError::NotFound(format!("the netting set {name:?} has no mark on {date}"))
        })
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
            date <= self.today() + chrono::Days::new(1),
            "",
            "{date} has not come yet, and a mark on it would bar every earlier one; value the set instead"
        );
        let last = self.last::<Mark>(name).await?;
        // A job's write follows the marks as they are now, and not as they were when it was made.
        let marked = self.in_mode(Mode::Direct).mark_if_any(name, date).await?;
        let is_before = |marked: &Arc<Mark>| {
            marked.stamp.version <= last.as_ref().and_then(|last| last.stamp.version)
        };
        if let Some(marked) = marked.filter(|marked| !request.revise && is_before(marked)) {
            let refusal = || {
                ServiceError::Conflict(format!(
                    "{date} is already marked, on another request; set `revise` to mark it again"
                ))
            };
            return (json!(marked.request) == json!(request))
                .then_some((marked, false))
                .ok_or_else(refusal);
        }
        let opening = match last
            .as_deref()
            .map(|last| (last, last.inputs.valuation_date))
        {
            None => Balance::default(),
            Some((last, marked)) if marked < date => last.closing_balance,
            Some((last, marked)) if marked == date => last.opening_balance,
            Some((_, marked)) => {
                return Err(ServiceError::Conflict(format!(
                    "the set is marked up to {marked}, whose margin call follows from the marks before it"
                )));
            }
        };
        let mut mark = self
            .compute_mark(name, Resolver::new(self, Some(date)), &request, opening)
            .await?;
        if let Some(last) = last
            .as_deref()
            .filter(|last| last.currency != mark.currency)
        {
            return Err(ServiceError::Conflict(format!(
                "the set's marks and collateral are in {}; use another set for {}",
                last.currency, mark.currency
            )));
        }
        let created = self
            .append(name, Some(date), &mut mark, last.as_deref(), caller)
            .await?;
        Ok((Arc::new(mark), created))
    }

    /// A resolver that sees the store as `stored` did, and the name of its set.
    fn replaying<'a>(&'a self, stored: &'a Mark) -> (Resolver<'a>, &'a str) {
        (
            Resolver::replaying(self, stored.inputs.valuation_date, &stored.bare_names),
            stored.stamp.name.as_deref().unwrap_or_default(),
        )
    }

    async fn with_inputs(&self, stored: &Mark) -> Result<Marked> {
        let (mut resolver, set) = self.replaying(stored);
        let (_, trades, market) = resolver.link_mark(set, &stored.request).await?;
        Ok(Marked {
            date: resolver.date,
            market,
            simulation: stored.request.simulation,
            trades,
            values: stored.trades.clone(),
        })
    }

    pub async fn replay_mark(&self, name: &str, date: NaiveDate) -> Result<Replay> {
        let stored = self.get_mark(name, date).await?;
        let (resolver, set) = self.replaying(&stored);
        let Mark {
            value,
            margin_call,
            trades,
            inputs,
            ..
        } = self
            .compute_mark(set, resolver, &stored.request, stored.opening_balance)
            .await?;
        let allowed = if inputs.program_version == stored.inputs.program_version {
            0.0
        } else {
            0.005
        };
        let agree = |one: f64, other: f64| (one - other).abs() <= allowed;
        let matches = agree(margin_call, stored.margin_call)
            && trades.len() == stored.trades.len()
            && trades
                .iter()
                .zip(&stored.trades)
                .all(|(now, then)| agree(now.value, then.value));
        Ok(Replay {
            matches,
            value,
            stored_value: stored.value,
            margin_call,
            stored_margin_call: stored.margin_call,
            inputs,
        })
    }

    pub async fn explain_marks(
        &self,
        name: &str,
        from: NaiveDate,
        to: NaiveDate,
    ) -> Result<Explanation> {
        ensure!(from < to, "", "`from` must be before `to`");
        let (earlier, later) = (
            self.get_mark(name, from).await?,
            self.get_mark(name, to).await?,
        );
        let (from, to) = (
            self.with_inputs(&earlier).await?,
            self.with_inputs(&later).await?,
        );
        self.run(move |budget| explain(&from, &to, &later.currency, budget))
            .await
    }
}
