//! Refuses a change to a booked pension trade that would cut it off from its deaths or its statements.

use chrono::NaiveDate;

use super::statement::Statement;
use crate::base::document::{Address, Kind, Reference};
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
fn settle_alike(one: &Trade, other: &Trade) -> bool {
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
    async fn has_deaths(&self, membership: Option<&str>) -> Result<bool> {
        match membership {
            Some(name) => Ok(self
                .store()?
                .last_version(Kind::MemberDeaths, name, None)
                .await?
                .is_some()),
            None => Ok(false),
        }
    }

    pub(in crate::service) async fn check_can_amend(
        &self,
        id: &str,
        booked: &Trade,
        amended: &Trade,
    ) -> Result<()> {
        if booked.pension_terms().is_none() {
            return Ok(());
        }
        let (old, new) = (membership_name(booked), membership_name(amended));
        if old != new
            && self.has_deaths(old.as_deref()).await?
            && !self.has_deaths(new.as_deref()).await?
        {
            return Err(ServiceError::Conflict(format!(
                "the trade's deaths are recorded under the membership {:?}, and the amendment would lose them; store \
                 corrected members as a new version of that name",
                old.unwrap_or_default()
            )));
        }
        let Some(last) = self.last::<Statement>(id).await? else {
            return Ok(());
        };
        let paid_to = last.figures.last_payment;
        let reaches = amended.pension_terms().is_some_and(|terms| {
            terms
                .payment_dates(terms.start(paid_to))
                .any(|(_, date)| date == paid_to)
        });
        if settle_alike(booked, amended) && reaches && new.is_some() {
            return Ok(());
        }
        Err(ServiceError::Conflict(format!(
            "statements have been issued up to {paid_to}, so the trade must keep its type, currency, side, stored \
             membership and payment dates to then; terminate it, and book another"
        )))
    }

    pub(in crate::service) async fn check_can_terminate(
        &self,
        id: &str,
        date: NaiveDate,
    ) -> Result<()> {
        let last = self.last::<Statement>(id).await?;
        match last
            .map(|last| last.figures.last_payment)
            .filter(|paid_to| *paid_to >= date)
        {
            Some(paid_to) => Err(ServiceError::Conflict(format!(
                "a statement has settled the payment of {paid_to}, so the trade cannot be out of the book from {date}"
            ))),
            None => Ok(()),
        }
    }
}
