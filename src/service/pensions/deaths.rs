//! Records and lists the deaths of a stored membership or scheme.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::document::Document;
use crate::base::error::{self, Error, Fault, ensure, ensure_no_faults};
use crate::base::warnings::Warnings;
use crate::ingest::Reading;
use crate::lives::deaths::{Batch, MemberDeaths, Notice, NoticeBatch, SchemeDeaths, Sifted, sift};
use crate::lives::membership::Membership;
use crate::market::deaths::People;
use crate::market::samples;
use crate::product::lives::{Scheme, SchemeMembers};
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::service::paging::{Page, Paging};
use crate::service::writer::Writer;

/// Of one membership or scheme.
const MOST_NOTICES: usize = 4_000_000;
const MOST_FAULTS: usize = 100;
/// In path-steps, for a notice or a member.
const WORK_OF_A_LOOK: f64 = 20.0;

/// Notices to add to the list. A bare list of them is taken too.
#[derive(Deserialize, ToSchema)]
#[schema(examples(json!({"deaths": [{"id": "M00001", "date": "2026-10-12", "notified": "2026-11-19"}]})))]
pub struct DeathsRequest {
    /// All are stored, or none. An empty list says that a list is kept, and that nobody has died.
    #[schema(value_type = Vec<Notice>, max_items = 500000)]
    pub deaths: NoticeBatch,
}

#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct DeathsReceipt {
    pub name: String,
    /// Of the list of deaths, which each request with news takes on by one. 0 for a dry run on a list that has none.
    pub version: i32,
    /// False when there was no news, and for a dry run.
    pub created: bool,
    /// The notices that were new.
    pub recorded: usize,
    /// Those that were there already, and change nothing.
    pub repeated: usize,
    /// For a file.
    pub read: Option<Reading>,
    pub warnings: Warnings,
}

/// A stored list of people, whose deaths can be recorded.
pub trait Register: Document {
    type Deaths: Batch;

    /// Leaves in `news` those of people who are not in this version, and gives the faults of the rest.
    fn check(&self, sent: &[Notice], news: &mut Vec<Sifted>) -> Vec<Fault>;

    fn size(&self) -> usize;
}

fn check_against(people: &impl People, sent: &[Notice], news: &mut Vec<Sifted>) -> Vec<Fault> {
    let places: HashMap<&str, usize> = people.ids().zip(0..).collect();
    let mut faults = vec![];
    news.retain(|new| {
        let notice = &sent[new.place];
        let Some(member) = places.get(&*notice.id) else {
            return true;
        };
        let fault = people
            .check(notice, *member, new.named)
            .err()
            .filter(|_| faults.len() < MOST_FAULTS);
        faults.extend(fault.map(|fault| notice.fault_at(new.place, fault)));
        false
    });
    faults
}

impl Register for Membership {
    type Deaths = MemberDeaths;

    fn check(&self, sent: &[Notice], news: &mut Vec<Sifted>) -> Vec<Fault> {
        check_against(self, sent, news)
    }

    fn size(&self) -> usize {
        self.members.len()
    }
}

impl Register for Scheme {
    type Deaths = SchemeDeaths;

    fn check(&self, sent: &[Notice], news: &mut Vec<Sifted>) -> Vec<Fault> {
        check_against(
            &SchemeMembers {
                stored_name: None,
                members: &self.members,
            },
            sent,
            news,
        )
    }

    fn size(&self) -> usize {
        self.members.len()
    }
}

fn news_in(
    stored: &[NoticeBatch],
    sent: &[Notice],
    name: &str,
    budget: &Budget,
) -> error::Result<Vec<Sifted>> {
    let kept: usize = stored.iter().map(|batch| batch.len()).sum();
    budget.spend(WORK_OF_A_LOOK * (kept + 10 * sent.len()) as f64)?;
    let _room = budget.room(
        400 * sent.len(),
        "checking the deaths",
        "send fewer at once",
    )?;
    let is_anothers = |notice: &Notice| {
        notice
            .membership
            .as_deref()
            .is_some_and(|other| other != name)
    };
    if let Some(place) = sent.iter().position(is_anothers) {
        let fault = Fault::new(
            "/membership",
            "the notice is of another membership than the path names",
        );
        return Err(Error::Invalid(vec![sent[place].fault_at(place, fault)]));
    }
    let news = sift(stored, sent)?;
    ensure!(
        kept + news.len() <= MOST_NOTICES,
        "",
        "the list would be over the limit of {MOST_NOTICES} notices"
    );
    Ok(news)
}

impl Service {
    /// Each notice is held to the newest version that has its member, since a trade may be on an earlier one.
    async fn check_members<R: Register>(
        &self,
        name: &str,
        newest: i32,
        sent: &NoticeBatch,
        mut news: Vec<Sifted>,
    ) -> Result<()> {
        let mut faults = vec![];
        for version in (1..=newest).rev() {
            if news.is_empty() {
                break;
            }
            let (people, sent): (Arc<R>, _) = (self.version(name, version).await?, sent.clone());
            let checking = self.pool().run(move |budget| {
                budget.spend(WORK_OF_A_LOOK * (people.size() + news.len()) as f64)?;
                let mut left = news.clone();
                Ok((people.check(&sent, &mut left), left))
            });
            let found;
            (found, news) = checking.await?;
            faults.extend(found);
        }
        let unknown = |new: &Sifted| {
            let fault = Fault::new(
                "/id",
                format!("nobody in any version of the {} has this id", R::KIND),
            );
            sent[new.place].fault_at(new.place, fault)
        };
        faults.extend(news.iter().take(MOST_FAULTS).map(unknown));
        faults.truncate(MOST_FAULTS);
        Ok(ensure_no_faults(faults)?)
    }

    /// Stores all of `sent` that is new, or nothing. Errors point into `sent`.
    pub async fn record_deaths<R: Register>(
        &self,
        name: &str,
        sent: NoticeBatch,
        writer: &Writer,
    ) -> Result<DeathsReceipt> {
        if samples::find(R::KIND, name).is_some() {
            let refusal = format!(
                "{name:?} is a built-in sample, which never changes; store a copy, or give market.deaths"
            );
            return Err(ServiceError::Conflict(refusal));
        }
        let newest = self
            .newest::<R>(name)
            .await?
            .stamp()
            .version
            .unwrap_or_default();
        // Each time round, another writer has finished, so this ends.
        loop {
            match self.try_to_record::<R>(name, newest, &sent, writer).await {
                Err(ServiceError::Overtaken) => continue,
                outcome => return outcome,
            }
        }
    }

    async fn try_to_record<R: Register>(
        &self,
        name: &str,
        newest: i32,
        sent: &NoticeBatch,
        writer: &Writer,
    ) -> Result<DeathsReceipt> {
        let last = self.last::<R::Deaths>(name).await?;
        let last_version = last.as_ref().and_then(|last| last.stamp().version);
        writer.check(last_version)?;
        let stored = self
            .batches::<R::Deaths>(name, last_version.unwrap_or(0))
            .await?;
        let (notices, owner) = (sent.clone(), name.to_owned());
        let news = self
            .pool()
            .run(move |budget| news_in(&stored, &notices, &owner, budget))
            .await?;
        let new: NoticeBatch = news
            .iter()
            .map(|new| Notice {
                membership: None,
                ..sent[new.place].clone()
            })
            .collect();
        self.check_members::<R>(name, newest, sent, news).await?;

        let mut receipt = DeathsReceipt {
            name: name.to_owned(),
            version: last_version.unwrap_or(0),
            created: false,
            recorded: new.len(),
            repeated: sent.len() - new.len(),
            read: None,
            warnings: Warnings::default(),
        };
        let today = self.today();
        let early = new.iter().filter(|notice| notice.notified > today).count();
        if early > 0 {
            receipt.warnings.add(format!(
                "{early} of the notices are dated after today, and nothing sees them until then"
            ));
        }
        if writer.is_dry_run {
            receipt
                .warnings
                .add("this was a dry run, and nothing was stored");
        } else if !new.is_empty() || last.is_none() {
            let mut batch = R::Deaths::of(new);
            receipt.created = self
                .append(name, None, &mut batch, last.as_deref(), writer)
                .await?;
            receipt.version = batch.stamp().version.unwrap_or_default();
        }
        Ok(receipt)
    }

    /// In the order in which they arrived, with the list's version if it has one.
    pub async fn list_deaths<R: Register>(
        &self,
        name: &str,
        paging: &Paging,
    ) -> Result<(Page<Notice>, Option<i32>)> {
        self.list_versions(
            R::KIND,
            name,
            &Paging {
                cursor: None,
                limit: Some(1),
            },
        )
        .await?;
        let last = self
            .store()?
            .last_version(R::Deaths::KIND, name, None)
            .await?;
        let stored = self.batches::<R::Deaths>(name, last.unwrap_or(0)).await?;
        let first = paging.number::<u32>()?.unwrap_or(0) as usize;
        let all = stored.iter().flat_map(|batch| batch.iter());
        let items: Vec<Notice> = all
            .skip(first)
            .take(paging.rows()? as usize)
            .cloned()
            .collect();
        let next = first + items.len().saturating_sub(1);
        Ok((paging.page(items, |_| next.to_string())?, last))
    }
}
