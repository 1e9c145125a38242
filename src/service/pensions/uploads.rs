//! Storing memberships, which are reconciled, and price indices, whose two halves come from different publishers.

use chrono::NaiveDate;

use crate::base::budget::Budget;
use crate::base::document::Document;
use crate::base::warnings::Warnings;
use crate::lives::membership::Membership;
use crate::lives::reconciliation::Reconciliation;
use crate::rates::inflation::InflationIndex;
use crate::rates::inflation_update::IndexUpdate;
use crate::service::Service;
use crate::service::documents::Receipt;
use crate::service::error::{Result, ServiceError};
use crate::service::writer::Writer;

impl Service {
    pub async fn put_membership(
        &self,
        name: &str,
        as_of: Option<NaiveDate>,
        membership: Membership,
        writer: &Writer,
    ) -> Result<Receipt> {
        // Before the write, so that a busy pool cannot fail a request whose membership is stored.
        let (copy, dated) = (membership.clone(), membership.stamp.as_of.or(as_of));
        let reconcile = move |budget: &Budget| {
            budget.spend(copy.work_to_check())?;
            Ok(dated.map(|as_of| Reconciliation::of(&copy.members, as_of)))
        };
        let reconciliation = self.pool().run(reconcile).await?;
        let mut receipt = self.put(name, as_of, membership, writer).await?;
        for oddity in reconciliation.iter().flat_map(|found| &found.oddities) {
            let (finding, members) = (oddity.finding, oddity.members);
            receipt
                .warnings
                .add(format!("{finding}: {members} of the members"));
        }
        receipt.reconciliation = reconciliation;
        Ok(receipt)
    }

    /// What `update` leaves out is kept from the version in force on its date.
    pub async fn update_index(
        &self,
        name: &str,
        as_of: Option<NaiveDate>,
        update: IndexUpdate,
        writer: &Writer,
    ) -> Result<Receipt> {
        let earlier = match self
            .get::<InflationIndex>(name, update.as_of.or(as_of))
            .await
        {
            Ok(earlier) => Some(earlier),
            Err(ServiceError::NotFound(_)) => None,
            Err(other) => return Err(other),
        };
        let mut warnings = Warnings::default();
        let index = update.applied_to(earlier.as_deref(), &mut warnings)?;
        let mut receipt = self.put(name, as_of, index, writer).await?;
        receipt.warnings.extend(warnings);
        Ok(receipt)
    }
}
