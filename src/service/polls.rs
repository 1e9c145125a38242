//! Opening, quoting on and closing dealer polls.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::json;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Service;
use super::access::Caller;
use super::error::{Result, ServiceError};
use super::paging::{Page, Paging};
use crate::base::document::Address;
use crate::base::error::invalid;
use crate::polls::fixing::Fixing;
use crate::polls::rule::Contribution;
use crate::polls::{PollTerms, Quote};
use crate::store::keys::Role;
use crate::store::polls::{PollSummary, QuoteRecord, Quoted, StoredPoll};

#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum PollStatus {
    Open,
    Fixed,
    NoQuorum,
}

#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct Poll {
    pub name: String,
    pub status: PollStatus,
    #[serde(flatten)]
    pub terms: PollTerms,
    pub created_by: Option<String>,
    pub closed_at: Option<DateTime<Utc>>,
    /// Left out for a poll that closed on time.
    pub closed_by: Option<String>,
    pub fixing: Option<f64>,
    /// Once closed: the rates that made the fixing, and the others.
    pub used: Option<Vec<Contribution>>,
    pub dropped: Option<Vec<Contribution>>,
    /// Each dealer's last. Before the close a dealer sees only its own, and a reader none.
    pub quotes: Vec<QuoteRecord>,
}

/// The one name whose quotes the caller may see, or `None` for all. No dealer is called "".
fn visible<'a>(caller: &'a Caller, poll: &StoredPoll) -> Option<&'a str> {
    caller
        .as_a(Role::Dealer)
        .or(caller.as_a(Role::Reader).map(|_| ""))
        .filter(|_| !poll.is_closed)
}

impl Service {
    /// A poll whose time has come is closed before anyone sees it.
    pub(super) async fn close_if_due(&self, name: &str) -> Result<Option<StoredPoll>> {
        let Some(poll) = self.store()?.poll(name).await? else {
            return Ok(None);
        };
        if poll.is_due && !poll.is_closed {
            self.store()?.close_poll(name, &poll.terms, None).await?;
        }
        Ok(Some(StoredPoll {
            is_closed: poll.is_closed || poll.is_due,
            ..poll
        }))
    }

    pub(super) async fn close_all_due(&self) -> Result<()> {
        for name in self.store()?.polls_due().await? {
            self.close_if_due(&name).await?;
        }
        Ok(())
    }

    /// To a dealer, a poll whose panel it is not on does not exist.
    async fn find_poll(&self, name: &str, caller: &Caller) -> Result<StoredPoll> {
        let found = if Address::check_name(name).is_ok() {
            self.close_if_due(name).await?
        } else {
            None
        };
        let is_invited = |poll: &StoredPoll| {
            caller
                .as_a(Role::Dealer)
                .is_none_or(|dealer| poll.terms.dealers.iter().any(|name| name == dealer))
        };
        found
            .filter(is_invited)
            .ok_or_else(|| ServiceError::NotFound(format!("there is no poll named {name:?}")))
    }

    /// Also returns whether it is new.
    pub async fn open_poll(
        &self,
        name: &str,
        terms: PollTerms,
        caller: &Caller,
    ) -> Result<(Poll, bool)> {
        Address::check_name(name)?;
        terms.validate()?;
        let created = self.store()?.add_poll(name, &terms, caller.name()).await?;
        let stored = self
            .store()?
            .poll(name)
            .await?
            .ok_or_else(|| invalid("/closes_at", "the closing time has passed"))?;
        if json!(stored.terms.0) != json!(terms) {
            return Err(ServiceError::Conflict(format!(
                "the poll {name:?} has other terms, which cannot change; use another name"
            )));
        }
        Ok((self.poll(name, caller).await?, created))
    }

    pub async fn poll(&self, name: &str, caller: &Caller) -> Result<Poll> {
        let stored = self.find_poll(name, caller).await?;
        let quotes = self
            .store()?
            .last_quotes(name, visible(caller, &stored))
            .await?;
        let closed: Option<Arc<Fixing>> = if stored.is_closed {
            Some(self.get(name, None).await?)
        } else {
            None
        };
        let (tally, fixing) = (
            closed.as_ref().map(|closed| &closed.tally),
            closed.as_ref().map(|closed| closed.tally.fixing),
        );
        Ok(Poll {
            name: name.to_owned(),
            status: fixing.map_or(PollStatus::Open, |rate| {
                if rate.is_some() {
                    PollStatus::Fixed
                } else {
                    PollStatus::NoQuorum
                }
            }),
            terms: stored.terms.0,
            created_by: stored.created_by,
            closed_at: closed.as_ref().map(|closed| closed.closed_at),
            closed_by: closed.as_ref().and_then(|closed| closed.closed_by.clone()),
            fixing: fixing.flatten(),
            used: tally.map(|tally| tally.used.clone()),
            dropped: tally.map(|tally| tally.dropped.clone()),
            quotes,
        })
    }

    pub async fn list_polls(&self, paging: &Paging, caller: &Caller) -> Result<Page<PollSummary>> {
        self.close_all_due().await?;
        let items = self
            .store()?
            .polls(
                caller.as_a(Role::Dealer),
                paging.after_name()?,
                paging.rows()?,
            )
            .await?;
        paging.page(items, |last| last.name.clone())
    }

    /// Also returns whether it is a new revision.
    pub async fn quote(
        &self,
        name: &str,
        dealer: &str,
        quote: Quote,
        caller: &Caller,
    ) -> Result<(QuoteRecord, bool)> {
        if caller.name().is_some_and(|own| own != dealer) {
            return Err(ServiceError::Forbidden(
                "a dealer can quote only under the name of its own key".to_owned(),
            ));
        }
        let poll = self.find_poll(name, caller).await?;
        if !poll.terms.dealers.iter().any(|invited| invited == dealer) {
            return Err(ServiceError::NotFound(format!(
                "{dealer:?} is not on the panel of {name:?}"
            )));
        }
        let late = || ServiceError::Conflict(format!("the poll {name:?} has closed"));
        if poll.is_closed {
            return Err(late());
        }
        poll.terms.check(quote)?;
        match self
            .store()?
            .add_quote(name, &poll.terms, dealer, quote, caller.name())
            .await?
        {
            Quoted::Created(record) => Ok((record, true)),
            Quoted::Unchanged(record) => Ok((record, false)),
            Quoted::Late => Err(late()),
        }
    }

    pub async fn list_quotes(
        &self,
        name: &str,
        paging: &Paging,
        caller: &Caller,
    ) -> Result<Page<QuoteRecord>> {
        let (poll, cursor) = (
            self.find_poll(name, caller).await?,
            paging.cursor.as_deref().map(Address::parse).transpose()?,
        );
        let after = cursor.as_ref().map_or(("", 0), |after| {
            (after.name.as_str(), after.version.unwrap_or(0))
        });
        let items = self
            .store()?
            .quotes(name, visible(caller, &poll), after, paging.rows()?)
            .await?;
        paging.page(items, |last| format!("{}@{}", last.dealer, last.revision))
    }

    pub async fn close_poll(&self, name: &str, caller: &Caller) -> Result<Poll> {
        let poll = self.find_poll(name, caller).await?;
        self.store()?
            .close_poll(name, &poll.terms, caller.name())
            .await?;
        self.poll(name, caller).await
    }
}
