//! A trade as the book stores it.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::attribution::Attribution;
use crate::base::document::{Document, Kind, Stamp, stamped};
use crate::base::error::Result;
use crate::product::Trade;

/// One version of a trade. It is in force from its `as_of`, until a later version is.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct BookedTrade {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// With every term frozen, and every name in it pinned to a version.
    pub trade: Trade,
    pub netting_set: Option<String>,
    pub terminated: bool,
    /// The trade as it was sent.
    pub requested: Trade,
    /// On a version that takes back an amendment or a termination. It has the date of that, and the terms from before.
    pub withdrawal: Option<Withdrawal>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Withdrawal {
    /// The version that was taken back.
    pub version: i32,
    /// The version whose terms stand again.
    pub restores: i32,
    /// The date of that version. The next amendment or termination can be from this date on.
    pub restored_from: NaiveDate,
    #[serde(flatten)]
    pub attribution: Attribution,
}

impl BookedTrade {
    /// The version that set these terms.
    pub fn terms_version(&self) -> i32 {
        match &self.withdrawal {
            Some(withdrawal) => withdrawal.restores,
            None => self.stamp.version.unwrap_or_default(),
        }
    }

    /// The date from which these terms stand.
    pub fn terms_date(&self) -> NaiveDate {
        match &self.withdrawal {
            Some(withdrawal) => withdrawal.restored_from,
            None => self.stamp.as_of.unwrap_or_default(),
        }
    }
}

impl Document for BookedTrade {
    const KIND: Kind = Kind::Trades;

    stamped!();

    /// Booking prices the trade, which checks all of it.
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}
