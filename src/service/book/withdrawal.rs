//! Takes back a trade's last amendment or its termination, by a new version.

use std::sync::Arc;

use serde::Deserialize;
use utoipa::ToSchema;

use super::trades::Booking;
use crate::base::warnings::Warnings;
use crate::book::{BookedTrade, Withdrawal};
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::service::writer::Writer;

/// An amendment or a termination to take back.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct WithdrawalRequest {
    /// Its version of the trade. It must be the last that has not been withdrawn.
    #[schema(example = 2, minimum = 1, maximum = 1000000000)]
    pub version: i32,
    /// Why, for the record.
    #[schema(example = "Dated 2062 for 2026", min_length = 1, max_length = 1000)]
    pub reason: String,
}

fn check_can_withdraw(last: &BookedTrade, version: i32) -> Result<()> {
    let standing = last.terms_version();
    let refusal = if version != standing {
        format!(
            "the trade's terms are those of version {standing}, so version {version} cannot be withdrawn; they are taken back newest first"
        )
    } else if version == 1 {
        format!(
            "version 1 is the booking, which has nothing before it; to take the trade out of the book, terminate it on {}",
            last.terms_date()
        )
    } else {
        return Ok(());
    };
    Err(ServiceError::Conflict(refusal))
}

impl Service {
    pub async fn withdraw(
        &self,
        id: &str,
        WithdrawalRequest { version, reason }: WithdrawalRequest,
        writer: &Writer,
    ) -> Result<Booking> {
        let last = self.newest::<BookedTrade>(id).await?;
        writer.check(last.stamp.version)?;
        let last_withdrawn = last
            .withdrawal
            .as_ref()
            .map(|withdrawal| withdrawal.version);
        if last_withdrawn == Some(version) {
            return Ok(Booking::repeated(&last));
        }
        check_can_withdraw(&last, version)?;
        let date = last.terms_date();
        let before: Arc<BookedTrade> = self.version(id, version - 1).await?;
        self.check_can_follow(id, &last, &before.trade).await?;

        let mut warnings = Warnings::default();
        let sets = [&last.netting_set, &before.netting_set];
        for set in sets.into_iter().flatten() {
            let marks = self.marks_up_to_now(set).await?;
            if let Some((first, _)) = marks.iter().find(|(marked, _)| *marked >= date) {
                warnings.add(format!(
                    "the marks of {set} from {first} on stay as they were made, until that one is restated"
                ));
            }
        }

        let withdrawal = Withdrawal {
            version,
            restores: before.terms_version(),
            restored_from: before.terms_date(),
            attribution: self.attribute(&reason, writer).await?,
        };
        let mut booked = BookedTrade {
            withdrawal: Some(withdrawal),
            ..BookedTrade::clone(&before)
        };
        let created = self
            .append(id, Some(date), &mut booked, Some(&last), writer)
            .await?;
        Ok(Booking {
            booked,
            created,
            warnings,
        })
    }
}
