//! Records what collateral really moved after a mark.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ledger::Ledger;
use super::marks::Mark;
use crate::base::document::{Address, Kind, Stamp};
use crate::base::error::ensure;
use crate::book::transfer::Transfer;
use crate::service::Service;
use crate::service::documents::Saved;
use crate::service::error::{Result, ServiceError};
use crate::service::paging::{Page, Paging};
use crate::service::resolve::Resolver;
use crate::service::writer::Writer;
use crate::store::documents::Version;

/// All that moved between a mark and the next, in the set's currency. Give one side or both.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({"counterparty": 600000, "reason": "The rest is disputed"})))]
pub struct TransferRequest {
    /// What we delivered; negative for what was returned to us. Default: what the mark called for.
    #[schema(example = 0, minimum = -1e18, maximum = 1e18)]
    pub own: Option<f64>,
    /// What the counterparty delivered; negative for what we returned to it. Default: what the mark called for.
    #[schema(example = 600000, minimum = -1e18, maximum = 1e18)]
    pub counterparty: Option<f64>,
    /// Why it differs from the call, or from what was recorded before.
    #[schema(example = "The rest is disputed", min_length = 1, max_length = 1000)]
    pub reason: Option<String>,
}

/// A transfer beside the call of its mark. Each figure here is positive when it comes to us.
#[derive(Debug, Serialize, ToSchema)]
pub struct TransferReply {
    #[serde(flatten)]
    pub transfer: Transfer,
    pub margin_call: f64,
    /// The call less what moved.
    pub outstanding: f64,
    /// What was really held afterwards.
    pub collateral: f64,
}

async fn beside_call(
    ledger: &Ledger<'_>,
    mark: &Mark,
    transfer: Transfer,
) -> Result<TransferReply> {
    let date = mark.inputs.valuation_date;
    let after = ledger.balance(..=date, mark.closing_balance).await?;
    let received = transfer.counterparty - transfer.own;
    Ok(TransferReply {
        transfer,
        margin_call: mark.margin_call,
        outstanding: mark.margin_call - received,
        collateral: after.held(),
    })
}

impl Service {
    /// No mark changes: the next one opens from the balance that this leaves.
    pub async fn record_transfer(
        &self,
        name: &str,
        date: NaiveDate,
        request: TransferRequest,
        writer: &Writer,
    ) -> Result<Saved<TransferReply>> {
        ensure!(
            request.own.is_some() || request.counterparty.is_some(),
            "",
            "say what moved, in `own`, `counterparty` or both; 0 is nothing"
        );
        let last = self.last::<Transfer>(name).await?;
        let mark = self.get_mark(name, date).await?;
        let marks = self.marks_up_to_now(name).await?;
        let mut ledger = Ledger::read(&mut Resolver::new(self, None), name, &marks).await?;
        let recorded = ledger.transfers.get(&date);
        writer.check(recorded.and_then(|recorded| recorded.stamp.version))?;

        let called = mark.call().amounts();
        let mut transfer = Transfer {
            stamp: Stamp::default(),
            own: request.own.unwrap_or(called.own),
            counterparty: request.counterparty.unwrap_or(called.counterparty),
            reason: request.reason,
        };
        ledger.transfers.insert(date, Arc::new(transfer.clone()));
        // A later transfer may return what this one no longer delivers.
        ledger.balance(.., mark.closing_balance).await?;
        let mut reply = beside_call(&ledger, &mark, transfer.clone()).await?;
        let created = self
            .append(name, Some(date), &mut transfer, last.as_deref(), writer)
            .await?;
        reply.transfer = transfer;
        Ok(Saved {
            record: reply,
            created,
        })
    }

    /// A set with none has an empty list.
    pub async fn list_transfers(&self, name: &str, paging: &Paging) -> Result<Page<Version>> {
        self.list_records(Kind::Transfers, Kind::NettingSets, name, paging)
            .await
    }

    /// `address` is the set's name, with any version of the transfer.
    pub async fn get_transfer(&self, address: &str, date: NaiveDate) -> Result<TransferReply> {
        let transfer: Arc<Transfer> = self.of_date(address, date).await?.ok_or_else(|| {
            ServiceError::NotFound(format!(
                "the netting set {address:?} has no transfer recorded on {date}, so any call of that date counts as met"
            ))
        })?;
        let name = Address::parse(address)?.name;
        let mark = self.get_mark(&name, date).await?;
        let marks = self.marks_up_to_now(&name).await?;
        let mut ledger = Ledger::read(&mut Resolver::new(self, None), &name, &marks).await?;
        ledger.transfers.insert(date, transfer.clone());
        beside_call(&ledger, &mark, Transfer::clone(&transfer)).await
    }
}
