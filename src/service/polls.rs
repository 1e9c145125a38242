//! Opening, quoting on and closing dealer polls.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use futures_util::future::BoxFuture;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Service;
use super::caller::Caller;
use super::documents::Saved;
use super::error::{Result, ServiceError};
use super::paging::{Page, Paging};
use super::writer::Writer;
use crate::base::document::Address;
use crate::base::error::Locate;
use crate::base::error::invalid;
use crate::polls::fixing::Fixing;
use crate::polls::rule::Contribution;
use crate::polls::{Disclosure, PollTerms, Quote};
use crate::product::Trade;
use crate::service::resolve::Resolver;
use crate::store::documents::NamedVersion;
use crate::store::json;
use crate::store::keys::Role;
use crate::store::polls::{PollSummary, QuoteRecord, Quoted, Shown, StoredPoll};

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
    /// Each dealer's last. A dealer sees only its own before the close, or if the poll is anonymous. A reader sees none before the close.
    pub quotes: Vec<QuoteRecord>,
}

impl Poll {
    fn record(&mut self, closed: &Fixing, caller: &Caller) {
        let is_anonymous = self.terms.disclosure == Disclosure::Anonymous;
        let tally = match caller.as_a(Role::Dealer) {
            Some(dealer) if is_anonymous => closed.tally.clone().anonymous_to(dealer),
            _ => closed.tally.clone(),
        };
        self.status = match tally.fixing {
            Some(_) => PollStatus::Fixed,
            None => PollStatus::NoQuorum,
        };
        self.closed_at = Some(closed.closed_at);
        self.closed_by = closed.closed_by.clone();
        self.fixing = tally.fixing;
        self.used = Some(tally.used);
        self.dropped = Some(tally.dropped);
    }
}

/// For a poll's `ETag`. Its terms never change, and each quote has a tag of its own, so only its close does.
pub fn poll_version(is_closed: bool) -> i32 {
    if is_closed { 2 } else { 1 }
}

/// The quotes that the caller may see.
fn visible<'a>(caller: &'a Caller, poll: &StoredPoll) -> Shown<'a> {
    let names_rivals = poll.is_closed && poll.terms.disclosure == Disclosure::Named;
    match caller.role().zip(caller.name()) {
        Some((Role::Dealer, dealer)) if names_rivals => Shown::OwnAndRivalsLast(dealer),
        Some((Role::Dealer, dealer)) => Shown::Own(dealer),
        // No dealer is called "".
        Some((Role::Reader, _)) if !poll.is_closed => Shown::Own(""),
        Some((Role::Administrator, _)) => Shown::Own(""),
        Some((Role::Reader | Role::Trader | Role::Admin, _)) | None => Shown::All,
    }
}

fn is_invited(poll: &StoredPoll, dealer: &str) -> bool {
    poll.terms.dealers.iter().any(|invited| invited == dealer)
}

impl Service {
    /// A poll whose time has come is closed before anyone sees it.
    pub(super) fn close_if_due<'a>(
        &'a self,
        name: &'a str,
    ) -> BoxFuture<'a, Result<Option<StoredPoll>>> {
        Box::pin(async move {
            let store = self.store()?;
            let Some(mut poll) = store.poll(name).await? else {
                return Ok(None);
            };
            if poll.is_due && !poll.is_closed {
                store.close_poll(name, &poll.terms, None).await?;
                poll.is_closed = true;
            }
            Ok(Some(poll))
        })
    }

    pub(super) async fn close_all_due(&self) -> Result<()> {
        for name in self.store()?.polls_due().await? {
            self.close_if_due(&name).await?;
        }
        Ok(())
    }

    /// To a dealer, a poll whose panel it is not on does not exist.
    async fn find_poll(&self, name: &str, caller: &Caller) -> Result<StoredPoll> {
        let absent = || ServiceError::NotFound(format!("there is no poll named {name:?}"));
        Address::check_name(name).map_err(|_| absent())?;
        let poll = self.close_if_due(name).await?.ok_or_else(absent)?;
        match caller.as_a(Role::Dealer) {
            Some(dealer) if !is_invited(&poll, dealer) => Err(absent()),
            _ => Ok(poll),
        }
    }

    pub async fn open_poll(
        &self,
        name: &str,
        mut terms: PollTerms,
        writer: &Writer,
    ) -> Result<Saved<Poll>> {
        let caller = &writer.caller;
        Address::check_name(name)?;
        terms.validate()?;
        if let Trade::PensionSwap(swap) = &mut terms.contract {
            // Pinned, so that no upload changes what the dealers are quoting on.
            let mut resolver = Resolver::new(self, Some(terms.closes_at.date_naive()));
            let linked = resolver
                .link_agreed(&mut swap.terms, Some(&mut swap.fixed_basis))
                .await;
            linked.under("/contract")?;
            swap.terms.pin(Some(&mut swap.fixed_basis));
        }
        if writer.precondition.is_given() {
            let known = self.close_if_due(name).await?;
            writer.check(known.map(|poll| poll_version(poll.is_closed)))?;
        }
        let created = self.store()?.add_poll(name, &terms, caller.name()).await?;
        let stored = self
            .store()?
            .poll(name)
            .await?
            .ok_or_else(|| invalid("/closes_at", "the closing time has passed"))?;
        if writer.precondition.if_absent && !created {
            return Err(writer.overtaken());
        }
        if !json::is_same(&stored.terms, &terms)? {
            return Err(ServiceError::Conflict(format!(
                "the poll {name:?} has other terms, which cannot change; use another name"
            )));
        }
        let record = self.poll(name, caller).await?;
        Ok(Saved { record, created })
    }

    pub async fn poll(&self, name: &str, caller: &Caller) -> Result<Poll> {
        let stored = self.find_poll(name, caller).await?;
        let only_dealer = match visible(caller, &stored) {
            Shown::Own(dealer) => Some(dealer),
            Shown::All | Shown::OwnAndRivalsLast(_) => None,
        };
        let quotes = self.store()?.last_quotes(name, only_dealer).await?;
        let mut poll = Poll {
            name: name.to_owned(),
            status: PollStatus::Open,
            terms: stored.terms,
            created_by: stored.created_by,
            closed_at: None,
            closed_by: None,
            fixing: None,
            used: None,
            dropped: None,
            quotes,
        };
        if stored.is_closed {
            let closed: Arc<Fixing> = self.get(name, None).await?;
            poll.record(&closed, caller);
        }
        Ok(poll)
    }

    pub async fn list_polls(&self, paging: &Paging, caller: &Caller) -> Result<Page<PollSummary>> {
        self.close_all_due().await?;
        let dealer = caller.as_a(Role::Dealer);
        let items = self
            .store()?
            .polls(dealer, paging.after_name()?, paging.rows()?)
            .await?;
        paging.page(items, |last| last.name.clone())
    }

    pub async fn quote(
        &self,
        name: &str,
        dealer: &str,
        quote: Quote,
        writer: &Writer,
    ) -> Result<Saved<QuoteRecord>> {
        let caller = &writer.caller;
        if caller.name().is_some_and(|own| own != dealer) {
            return Err(ServiceError::Forbidden(
                "a dealer can quote only under the name of its own key".to_owned(),
            ));
        }
        let poll = self.find_poll(name, caller).await?;
        if !is_invited(&poll, dealer) {
            return Err(ServiceError::NotFound(format!(
                "{dealer:?} is not on the panel of {name:?}"
            )));
        }
        let late = || ServiceError::Conflict(format!("the poll {name:?} has closed"));
        if poll.is_closed {
            return Err(late());
        }
        poll.terms.check(quote)?;
        let quoted = self
            .store()?
            .add_quote(
                name,
                &poll.terms,
                dealer,
                quote,
                caller.name(),
                &writer.precondition,
            )
            .await?;
        match quoted {
            Quoted::Created(record) => Ok(Saved {
                record,
                created: true,
            }),
            Quoted::Unchanged(record) => Ok(Saved {
                record,
                created: false,
            }),
            Quoted::Late => Err(late()),
            Quoted::Stale(refusal) => Err(ServiceError::Stale(refusal)),
        }
    }

    pub async fn list_quotes(
        &self,
        name: &str,
        paging: &Paging,
        caller: &Caller,
    ) -> Result<Page<QuoteRecord>> {
        let poll = self.find_poll(name, caller).await?;
        // The cursor is `dealer@revision`.
        let cursor = paging.cursor.as_deref().map(Address::parse).transpose()?;
        let after = NamedVersion {
            version: cursor
                .as_ref()
                .and_then(|cursor| cursor.version)
                .unwrap_or(0),
            name: cursor.map(|cursor| cursor.name).unwrap_or_default(),
        };
        let items = self
            .store()?
            .quotes(name, visible(caller, &poll), &after, paging.rows()?)
            .await?;
        paging.page(items, |last| format!("{}@{}", last.dealer, last.revision))
    }

    pub async fn close_poll(&self, name: &str, writer: &Writer) -> Result<Poll> {
        let caller = &writer.caller;
        let poll = self.find_poll(name, caller).await?;
        writer.check(Some(poll_version(poll.is_closed)))?;
        self.store()?
            .close_poll(name, &poll.terms, caller.name())
            .await?;
        self.poll(name, caller).await
    }
}
