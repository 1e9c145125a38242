//! Makes a past mark again, with every mark after it, as new versions that are stored together.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ledger::Ledger;
use super::marks::{Mark, MarkRequest, Restatement, Sharing, check_currency};
use crate::base::document::{Kind, Stamp};
use crate::base::error::{Locate, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::book::margin::{Balance, TriggerLevels};
use crate::book::transfer::HALF_A_CENT;
use crate::market::data::MarketData;
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::service::resolve::{Resolved, Resolver};
use crate::service::writer::Writer;
use crate::simulation::settings::Simulation;
use crate::store::documents::{Entry, Written};
use crate::store::json;

const MOST_MARKS: usize = 1000;
/// Of the new marks as they are stored, which are all held until the last is made.
const MOST_BYTES: usize = 32 << 20;

/// Why a mark is made again, and anything in its own request that was wrong. Later marks keep their own requests.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({"reason": "A death was reported late"})))]
pub struct RestatementRequest {
    /// Why, for the record.
    #[schema(
        example = "A death was reported late",
        min_length = 1,
        max_length = 1000
    )]
    pub reason: String,
    /// In place of the whole `market` that this mark was made with. Default: that one.
    pub market: Option<MarketData>,
    /// In place of this mark's settings for simulation. Default: those.
    pub simulation: Option<Simulation>,
    /// In place of this mark's trigger levels. Default: those.
    pub trigger_levels: Option<TriggerLevels>,
    /// Needed if a mark used market data or a netting set without an `as_of`, which has been stored again since.
    pub undated_data: Option<UndatedData>,
}

/// `newest`: the new version corrects the old, so the marks take it. `as_marked`: it is for later dates, so each mark
/// keeps the version that it had.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum UndatedData {
    Newest,
    AsMarked,
}

/// The headline of one version of a mark.
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub struct MarkFigures {
    pub version: i32,
    pub value: f64,
    pub margin_call: f64,
    pub collateral: f64,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct RestatedMark {
    pub date: NaiveDate,
    pub before: MarkFigures,
    pub after: MarkFigures,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct RestatementReply {
    /// False when every mark came out as it stands, so that nothing was stored.
    pub created: bool,
    /// In order of date.
    pub marks: Vec<RestatedMark>,
    pub warnings: Warnings,
}

impl RestatementRequest {
    fn applied_to(&self, own: &MarkRequest) -> MarkRequest {
        MarkRequest {
            market: self.market.as_ref().unwrap_or(&own.market).clone(),
            simulation: self.simulation.unwrap_or(own.simulation),
            trigger_levels: self.trigger_levels.unwrap_or(own.trigger_levels),
            revise: false,
        }
    }
}

impl MarkFigures {
    fn of(mark: &Mark, version: i32) -> Self {
        Self {
            version,
            value: mark.value,
            margin_call: mark.margin_call,
            collateral: mark.collateral,
        }
    }
}

/// Whether a mark that has just been made says anything that the stored one does not.
fn differs(new: &Mark, stored: &Mark) -> Result<bool> {
    let unstamped = Mark {
        stamp: Stamp::default(),
        restatement: None,
        ..stored.clone()
    };
    Ok(!json::is_same(new, &unstamped)?)
}

/// The new marks, until they are stored.
#[derive(Default)]
struct Draft {
    marks: Vec<RestatedMark>,
    /// JSON, for each of `marks`.
    contents: Vec<String>,
    has_change: bool,
    /// The dates whose calls have changed, with no transfer recorded.
    assumed_met: Vec<NaiveDate>,
}

impl Draft {
    fn add(&mut self, restated: RestatedMark, mark: &Mark) -> Result<()> {
        let date = restated.date;
        self.marks.push(restated);
        self.contents.push(json::to_text(mark)?);
        let bytes: usize = self.contents.iter().map(String::len).sum();
        ensure!(
            bytes <= MOST_BYTES,
            "",
            "the marks up to {date} are over the limit of {} MiB for one restatement; restate from a later date",
            MOST_BYTES >> 20
        );
        Ok(())
    }

    fn into_reply(mut self) -> RestatementReply {
        let mut warnings = Warnings::default();
        if let Some(first) = self.assumed_met.first() {
            warnings.add(format!(
                "{} calls have changed that have no transfer recorded, the first on {first}. Each counts as met as it now \
                 stands: where the old call is what moved, record that",
                self.assumed_met.len()
            ));
        }
        if !self.has_change {
            for mark in &mut self.marks {
                mark.after = mark.before;
            }
        }
        RestatementReply {
            created: self.has_change,
            marks: self.marks,
            warnings,
        }
    }
}

impl Service {
    /// The names of a mark that now mean another version without a date, each with the version that the mark had.
    async fn undated_since(&self, mark: &Mark) -> Result<Vec<Resolved>> {
        let store = self.store()?;
        let date = mark.inputs.valuation_date;
        // Trades, observations and notices carry their own dates, and a fixing has one version.
        let can_be_undated = |used: &&Resolved| {
            !matches!(
                used.kind,
                Kind::Trades
                    | Kind::Experience
                    | Kind::MemberDeaths
                    | Kind::SchemeDeaths
                    | Kind::Fixings
            )
        };
        let mut replaced = vec![];
        for used in mark.bare_names.iter().filter(can_be_undated) {
            let meant = store.version_on(used.kind, &used.name, date, self.horizon());
            let Some(now) = meant.await?.filter(|now| *now != used.version) else {
                continue;
            };
            let listed = store.versions(used.kind, &used.name, now - 1, 1).await?;
            if listed.iter().any(|version| version.as_of.is_none()) {
                replaced.push(used.clone());
            }
        }
        Ok(replaced)
    }

    /// On what is stored today for the mark's date.
    async fn mark_again(
        &self,
        name: &str,
        stored: &Mark,
        request: &MarkRequest,
        opening: Balance,
        undated_data: Option<UndatedData>,
    ) -> Result<Mark> {
        let date = stored.inputs.valuation_date;
        let replaced = self.undated_since(stored).await?;
        let held = match undated_data {
            Some(UndatedData::AsMarked) => replaced.as_slice(),
            Some(UndatedData::Newest) | None => &[],
        };
        let resolver = Resolver::holding(self, date, held);
        let mark = self
            .compute_mark(name, resolver, request, opening, Sharing::Alone)
            .await
            .edit_faults(|fault| fault.detail = format!("the mark of {date}: {}", fault.detail))?;
        check_currency(stored, &mark)?;

        let is_still_used = |old: &&Resolved| {
            let mut names = mark.bare_names.iter();
            names.any(|new| new.kind == old.kind && new.name == old.name)
        };
        if let (None, Some(old)) = (undated_data, replaced.iter().find(is_still_used)) {
            let Resolved {
                kind,
                name,
                version,
            } = old;
            let detail = format!(
                "the mark of {date} used the {kind} {name}@{version}, which has since been stored again without an as_of; \
                 say `newest` if that corrects it, or `as_marked` if that is for later dates"
            );
            return Err(invalid("/undated_data", detail).into());
        }
        Ok(mark)
    }

    pub async fn restate(
        &self,
        name: &str,
        from: NaiveDate,
        request: RestatementRequest,
        writer: &Writer,
    ) -> Result<RestatementReply> {
        let last = self.last::<Mark>(name).await?;
        let marks = self.marks_up_to(name, last.as_deref()).await?;
        let first_version = marks.on(from).ok_or_else(|| {
            ServiceError::NotFound(format!("the netting set {name:?} has no mark on {from}"))
        })?;
        writer.check(Some(first_version))?;
        let attribution = self.attribute(&request.reason, writer).await?;
        let standing: Vec<_> = marks.iter().filter(|(date, _)| *date >= from).collect();
        ensure!(
            standing.len() <= MOST_MARKS,
            "",
            "a restatement takes up to {MOST_MARKS} marks, and there are {} from {from}",
            standing.len()
        );

        let ledger = Ledger::read(&mut Resolver::new(self, None), name, &marks).await?;
        let first: Arc<Mark> = self.version(name, first_version).await?;
        let mut opening = ledger.balance(..from, first.opening_balance).await?;
        let last_version = last.and_then(|last| last.stamp.version).unwrap_or(0);
        let mut draft = Draft::default();
        for ((date, replaces), version) in standing.into_iter().zip(last_version + 1..) {
            let stored: Arc<Mark> = self.version(name, replaces).await?;
            let asked = if date == from {
                request.applied_to(&stored.request)
            } else {
                stored.request.clone()
            };
            let mut mark = self
                .mark_again(name, &stored, &asked, opening, request.undated_data)
                .await?;
            draft.has_change = draft.has_change || differs(&mark, &stored)?;

            opening = mark.closing_balance;
            if let Some(transfer) = ledger.transfers.get(&date) {
                let posted = transfer.applied_to(mark.opening_balance.amounts(), date)?;
                opening = opening.with_amounts(posted);
            } else if (mark.margin_call - stored.margin_call).abs() > HALF_A_CENT {
                draft.assumed_met.push(date);
            }

            mark.restatement = Some(Restatement {
                replaces,
                from,
                attribution: attribution.clone(),
            });
            let restated = RestatedMark {
                date,
                before: MarkFigures::of(&stored, replaces),
                after: MarkFigures::of(&mark, version),
            };
            draft.add(restated, &mark)?;
        }
        if draft.has_change {
            self.store_draft(name, &draft, writer).await?;
        }
        Ok(draft.into_reply())
    }

    async fn store_draft(&self, name: &str, draft: &Draft, writer: &Writer) -> Result<()> {
        let mut entries = vec![];
        for (mark, content) in draft.marks.iter().zip(&draft.contents) {
            entries.push(Entry {
                kind: Kind::Marks,
                name,
                as_of: Some(mark.date),
                content,
                author: writer.name(),
                follows: Some(mark.after.version - 1),
            });
        }
        match self.store()?.put_together(&entries, self.job_id()).await? {
            Some(Written::Created(_)) => Ok(()),
            Some(_) => Err(writer.overtaken()),
            None => Err(ServiceError::Deferred),
        }
    }
}
