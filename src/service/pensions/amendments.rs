//! Refuses a change to a booked pension trade that would cut it off from its deaths or its statements.

use std::collections::HashSet;
use std::sync::Arc;

use chrono::NaiveDate;

use super::statement::Statement;
use crate::base::document::{Address, Kind, Reference};
use crate::base::warnings::Warnings;
use crate::book::BookedTrade;
use crate::lives::deaths::MemberDeaths;
use crate::product::Trade;
use crate::service::Service;
use crate::service::error::{Result, ServiceError};

/// Of a trade as it is booked.
fn membership_name(trade: &Trade) -> Option<String> {
    match &trade.pension_terms()?.membership {
        Reference::Name(address) => Some(Address::parse(address).ok()?.name),
        Reference::Inline(_) => None,
    }
}

/// Whether statements under one trade's terms can be followed by those under the other's.
pub(super) fn settle_alike(one: &Trade, other: &Trade) -> bool {
    let frame = |trade: &Trade| match trade {
        Trade::PensionSwap(swap) => {
            let terms = &swap.terms;
            let dates = (terms.start_date, terms.instalments_a_year(), terms.timing);
            Some((dates, terms.currency.clone(), swap.side.sign()))
        }
        _ => None,
    };
    frame(one) == frame(other)
}

impl Service {
    /// The ids that a membership's stored notices have.
    async fn notified_ids(&self, membership: Option<&str>) -> Result<HashSet<Box<str>>> {
        let Some(name) = membership else {
            return Ok(HashSet::new());
        };
        let last = self
            .store()?
            .last_version(Kind::MemberDeaths, name, None)
            .await?;
        let batches = self
            .batches::<MemberDeaths>(name, last.unwrap_or(0))
            .await?;
        Ok(batches
            .iter()
            .flat_map(|batch| batch.iter())
            .map(|notice| notice.id.clone())
            .collect())
    }

    async fn check_keeps_deaths(&self, standing: &Trade, next: &Trade) -> Result<()> {
        let (old, new) = (membership_name(standing), membership_name(next));
        if old == new
            || self
                .notified_ids(old.as_deref())
                .await?
                .is_subset(&self.notified_ids(new.as_deref()).await?)
        {
            return Ok(());
        }
        Err(ServiceError::Conflict(format!(
            "the trade's deaths are recorded under the membership {:?}, and these terms would lose them; store corrected \
             members as a new version of that name",
            old.unwrap_or_default()
        )))
    }

    /// For an amendment, or a withdrawal, that puts the terms `next` in place of those of `standing`.
    pub(in crate::service) async fn check_can_follow(
        &self,
        id: &str,
        standing: &BookedTrade,
        next: &Trade,
    ) -> Result<()> {
        if standing.trade.pension_terms().is_none() {
            return Ok(());
        }
        self.check_keeps_deaths(&standing.trade, next).await?;
        let Some(last) = self.last::<Statement>(id).await? else {
            return Ok(());
        };
        let (paid_to, issued_on) = (last.figures.last_payment, last.figures.settlement.date);
        let settled_on: Arc<BookedTrade> = self.version(id, last.trade_version).await?;
        let mut dates = next
            .pension_terms()
            .into_iter()
            .flat_map(|terms| terms.dates(paid_to))
            .skip_while(|date| *date < paid_to);
        if !settle_alike(&settled_on.trade, next)
            || dates.next() != Some(paid_to)
            || membership_name(next).is_none()
        {
            return Err(ServiceError::Conflict(format!(
                "statements have been issued up to {paid_to}, so the trade must keep its type, currency, side, stored \
                 membership and payment dates to then; terminate it, and book another"
            )));
        }
        match dates.next().filter(|due| *due <= issued_on) {
            Some(due) => Err(ServiceError::Conflict(format!(
                "a closing statement was issued on {issued_on}, so the trade cannot pay again on {due}; book another"
            ))),
            None => Ok(()),
        }
    }

    /// Gives what the caller must know of a termination that may be made.
    pub(in crate::service) async fn check_can_terminate(
        &self,
        id: &str,
        date: NaiveDate,
    ) -> Result<Warnings> {
        let mut warnings = Warnings::default();
        let Some(last) = self.last::<Statement>(id).await? else {
            return Ok(warnings);
        };
        let paid_to = last.figures.last_payment;
        if paid_to >= date {
            return Err(ServiceError::Conflict(format!(
                "a statement has settled the payment of {paid_to}, so the trade cannot be out of the book from {date}"
            )));
        }
        warnings.add(format!("from {date}, a true-up that is still owed is in no mark; a closing statement settles it"));
        Ok(warnings)
    }
}
