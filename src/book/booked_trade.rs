//! A trade as the book stores it.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::document::{Document, Kind, Stamp, stamped};
use crate::base::error::Result;
use crate::product::Trade;

/// One version of a trade. It is in force from its `as_of`.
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
}

impl Document for BookedTrade {
    const KIND: Kind = Kind::Trades;
    type Part = Self;

    stamped!();

    /// Booking prices the trade, which checks all of it.
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}
