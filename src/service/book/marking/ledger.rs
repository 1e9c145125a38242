//! The real collateral balance of a netting set: each recorded transfer, and each other call as if it was met.

use std::collections::BTreeMap;
use std::ops::RangeBounds;
use std::sync::Arc;

use chrono::NaiveDate;

use crate::base::document::Kind;
use crate::base::party::BySide;
use crate::book::margin::Balance;
use crate::book::transfer::Transfer;
use crate::service::Service;
use crate::service::error::Result;
use crate::service::resolve::Resolver;
use crate::store::book::Series;
use crate::store::documents::NamedVersion;

pub struct Ledger<'a> {
    service: &'a Service,
    name: &'a str,
    marks: &'a Series,
    /// By the date of their mark.
    pub transfers: BTreeMap<NaiveDate, Arc<Transfer>>,
}

impl<'a> Ledger<'a> {
    /// The transfers are among the inputs of `resolver`. A mark keeps its opening balance, and so needs none of them.
    pub async fn read<'r: 'a>(
        resolver: &mut Resolver<'r>,
        name: &'a str,
        marks: &'a Series,
    ) -> Result<Self> {
        let service = resolver.service();
        let recorded = service
            .store()?
            .series(Kind::Transfers, name, i32::MAX, service.horizon())
            .await?;
        let named = |(_, version)| NamedVersion {
            name: name.to_owned(),
            version,
        };
        let versions: Vec<NamedVersion> = recorded.iter().map(named).collect();
        let transfers = resolver.load_versions(&versions).await?;
        let dates = recorded.iter().map(|(date, _)| date);
        Ok(Self {
            service,
            name,
            marks,
            transfers: dates.zip(transfers).collect(),
        })
    }

    /// After the marks in `dates`, which run from the first mark on. `if_met` is the balance had every call been met,
    /// which stands where nothing is recorded, and gives the dates of the last calls.
    pub async fn balance(
        &self,
        dates: impl RangeBounds<NaiveDate>,
        if_met: Balance,
    ) -> Result<Balance> {
        let first_recorded = self.transfers.keys().next();
        let Some(&first) = first_recorded.filter(|first| dates.contains(first)) else {
            return Ok(if_met);
        };
        let since_first: Vec<(NaiveDate, i32)> = self
            .marks
            .iter()
            .filter(|(date, _)| *date >= first && dates.contains(date))
            .collect();
        // The first gives the balance to start from.
        let needed: Vec<i32> = since_first
            .iter()
            .filter(|(date, _)| *date == first || !self.transfers.contains_key(date))
            .map(|(_, version)| *version)
            .collect();
        let store = self.service.store()?;
        let calls = store.margin_calls(self.name, &needed).await?;
        let mut calls = calls.into_iter().peekable();

        let mut posted: BySide<f64> = calls.peek().map_or(if_met, |call| call.opening).amounts();
        for (date, _) in since_first {
            let call = calls.next_if(|call| call.date == date);
            if let Some(transfer) = self.transfers.get(&date) {
                posted = transfer.applied_to(posted, date)?;
            } else if let Some(call) = call {
                posted = call.met_from(posted);
            }
        }
        Ok(if_met.with_amounts(posted))
    }
}
