//! Makes, stores and reads the end-of-day marks of a netting set.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::ledger::Ledger;
use crate::base::document::{Document, Kind, Stamp, stamped};
use crate::base::error::{self, ensure};
use crate::base::warnings::Warnings;
use crate::book::margin::{Balance, TriggerLevels, covered_value};
use crate::book::revaluation::Revaluation;
use crate::book::transfer::Call;
use crate::book::valuation::{Held, TradeValue, total};
use crate::book::{Attribution, NettingSet};
use crate::market::data::MarketData;
use crate::service::Service;
use crate::service::documents::Saved;
use crate::service::error::{Result, ServiceError};
use crate::service::resolve::{Computed, Inputs, Resolved, Resolver, Setting};
use crate::service::writer::Writer;
use crate::simulation::settings::Simulation;
use crate::store::book::Series;
use crate::store::json;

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
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Mark {
    #[serde(flatten)]
    pub stamp: Stamp,
    pub value: f64,
    pub currency: String,
    /// Positive when we receive it.
    pub margin_call: f64,
    /// After the call, if it is met; positive when we hold it.
    pub collateral: f64,
    /// Where the agreement covers `experience_value`: what the call is on, in place of `value`.
    pub covered_value: Option<f64>,
    /// What moves, beside `margin_call`, in the collateral posted apart for fees; positive when we receive it.
    pub fee_call: Option<f64>,
    /// That collateral afterwards; positive when we hold it. Its calls are taken as met.
    pub fee_collateral: Option<f64>,
    /// What had really been posted, by the transfers recorded when the mark was made.
    pub opening_balance: Balance,
    pub closing_balance: Balance,
    /// In order of id.
    pub trades: Vec<TradeValue>,
    pub warnings: Warnings,
    pub request: MarkRequest,
    pub inputs: Inputs,
    /// What each name without a version meant, which a replay holds to.
    pub bare_names: Vec<Resolved>,
    /// On a mark that was made again by a restatement.
    pub restatement: Option<Restatement>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Restatement {
    /// The version that this mark supersedes, which can still be read and replayed.
    pub replaces: i32,
    /// The date of the first mark that was restated with it.
    pub from: NaiveDate,
    #[serde(flatten)]
    pub attribution: Attribution,
}

impl Mark {
    pub(super) fn call(&self) -> Call {
        Call {
            date: self.inputs.valuation_date,
            opening: self.opening_balance,
            closing: self.closing_balance,
        }
    }
}

/// Whether a job may share a mark's trades among workers. A job has one set of parts, so only for its one mark.
#[derive(Clone, Copy)]
pub(super) enum Sharing {
    AmongWorkers,
    Alone,
}

impl Document for Mark {
    const KIND: Kind = Kind::Marks;

    stamped!();

    /// Only the service makes one.
    fn validate(&self) -> error::Result<()> {
        Ok(())
    }
}

/// A netting set as it stands on a date.
pub(super) struct LinkedSet {
    set: Arc<NettingSet>,
    pub trades: Vec<Held>,
    /// The request's, with all that the trades need.
    pub market: MarketData,
}

impl Resolver<'_> {
    pub(super) async fn link_set(
        &mut self,
        name: &str,
        request: &MarkRequest,
    ) -> Result<LinkedSet> {
        let set: Arc<NettingSet> = self.named(name).await?;
        let mut market = request.market.clone();
        self.link_market(&mut market).await?;
        let trades = self.link_book(Some(&set), &mut market).await?;
        Ok(LinkedSet {
            set,
            trades,
            market,
        })
    }
}

/// The collateral before the call of `date`, had the last been met. Each call follows from the one before, so marks go forward in time.
fn opening_balance(last: Option<&Mark>, date: NaiveDate) -> Result<Balance> {
    let Some(last) = last else {
        return Ok(Balance::default());
    };
    let marked = last.inputs.valuation_date;
    if marked > date {
        return Err(ServiceError::Conflict(format!(
            "the set is marked up to {marked}, whose margin call follows from the marks before it; to correct a past mark, restate it"
        )));
    }
    let is_revision = marked == date;
    Ok(if is_revision {
        last.opening_balance
    } else {
        last.closing_balance
    })
}

pub(super) fn check_currency(stored: &Mark, new: &Mark) -> Result<()> {
    if stored.currency == new.currency {
        return Ok(());
    }
    Err(ServiceError::Conflict(format!(
        "the set's marks and collateral are in {}; use another set for {}",
        stored.currency, new.currency
    )))
}

impl Service {
    pub(super) async fn compute_mark(
        &self,
        name: &str,
        mut resolver: Resolver<'_>,
        request: &MarkRequest,
        opening: Balance,
        sharing: Sharing,
    ) -> Result<Mark> {
        let LinkedSet {
            set,
            trades,
            market,
        } = resolver.link_set(name, request).await?;
        let date = resolver.date();
        let bare_names = resolver.bare_names();
        let setting = Setting {
            valuation_date: Some(date),
            market,
            simulation: request.simulation,
        };
        let wanted = Revaluation {
            currency: set.currency.clone(),
            ..Revaluation::default()
        };
        let Computed {
            result: tally,
            inputs,
        } = match sharing {
            Sharing::AmongWorkers => self.revalue(resolver, setting, trades, wanted).await?,
            Sharing::Alone => {
                self.revalue_alone(resolver, setting, trades, wanted)
                    .await?
            }
        };
        let value = total(&tally.trades);
        ensure!(
            value.is_finite(),
            "",
            "these inputs are too extreme to compute with: the value is not a finite number"
        );
        let closing = opening.called(&set.csa, date, &tally.trades, request.trigger_levels)?;
        Ok(Mark {
            stamp: Stamp::default(),
            value,
            currency: set.currency.clone(),
            margin_call: closing.held() - opening.held(),
            collateral: closing.held(),
            covered_value: set
                .csa
                .leaves_out_fees()
                .then(|| covered_value(&set.csa, &tally.trades)),
            fee_call: closing
                .for_fees
                .or(opening.for_fees)
                .map(|_| closing.for_fees.unwrap_or(0.0) - opening.for_fees.unwrap_or(0.0)),
            fee_collateral: closing.for_fees,
            opening_balance: opening,
            closing_balance: closing,
            trades: tally.trades,
            warnings: tally.warnings,
            request: MarkRequest {
                revise: false,
                ..request.clone()
            },
            inputs,
            bare_names,
            restatement: None,
        })
    }

    /// The marks as they stood after `last`. A job's write follows the marks as they are now, and not as they were when
    /// it was made. A restarted job finds its own after `last`, and must make it again.
    pub async fn marks_up_to(&self, name: &str, last: Option<&Mark>) -> Result<Series> {
        let newest = last.and_then(|last| last.stamp.version).unwrap_or(0);
        let store = self.store()?;
        Ok(store.series(Kind::Marks, name, newest, i64::MAX).await?)
    }

    pub async fn marks_up_to_now(&self, name: &str) -> Result<Series> {
        let store = self.store()?;
        Ok(store.series(Kind::Marks, name, i32::MAX, i64::MAX).await?)
    }

    /// A name's record of exactly this date.
    pub(in crate::service) async fn of_date<T: Document>(
        &self,
        address: &str,
        date: NaiveDate,
    ) -> Result<Option<Arc<T>>> {
        match self.get::<T>(address, Some(date)).await {
            Err(ServiceError::NotFound(_)) => Ok(None),
            found => Ok(Some(found?).filter(|record| record.stamp().as_of == Some(date))),
        }
    }

    pub async fn get_mark(&self, name: &str, date: NaiveDate) -> Result<Arc<Mark>> {
        self.of_date(name, date).await?.ok_or_else(|| {
            ServiceError::NotFound(format!("the netting set {name:?} has no mark on {date}"))
        })
    }

    pub async fn mark(
        &self,
        name: &str,
        date: NaiveDate,
        request: MarkRequest,
        writer: &Writer,
    ) -> Result<Saved<Arc<Mark>>> {
        ensure!(
            date <= self.today() + chrono::Days::new(1),
            "",
            "{date} has not come yet, and a mark on it would bar every earlier one; value the set instead"
        );
        let last = self.last::<Mark>(name).await?;
        let last = last.as_deref();
        let marks = self.marks_up_to(name, last).await?;
        let marked = match marks.on(date) {
            Some(version) => Some(self.version::<Mark>(name, version).await?),
            None => None,
        };
        writer.check(marks.on(date))?;
        if let Some(marked) = marked
            && !request.revise
        {
            if !json::is_same(&marked.request, &request)? {
                return Err(ServiceError::Conflict(format!(
                    "{date} is already marked, on another request; set `revise` to mark it again"
                )));
            }
            return Ok(Saved {
                record: marked,
                created: false,
            });
        }
        let if_met = opening_balance(last, date)?;
        let ledger = Ledger::read(&mut Resolver::new(self, None), name, &marks).await?;
        let opening = ledger.balance(..date, if_met).await?;
        let resolver = Resolver::new(self, Some(date));
        let mut mark = self
            .compute_mark(name, resolver, &request, opening, Sharing::AmongWorkers)
            .await?;
        if let Some(last) = last {
            check_currency(last, &mark)?;
        }
        let created = self
            .append(name, Some(date), &mut mark, last, writer)
            .await?;
        Ok(Saved {
            record: Arc::new(mark),
            created,
        })
    }
}
