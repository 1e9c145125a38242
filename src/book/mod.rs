//! The book: booked trades, netting sets, margin calls, and why a value changed.

pub mod explanation;
pub mod margin;
pub mod revaluation;
pub mod valuation;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::document::{Document, Kind, Reference, Stamp, stamped};
use crate::base::error::{Locate, Result};
use crate::collateral::agreement::Csa;
use crate::market::credit::{Credit, CreditReference};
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

/// The agreement under which trades with one counterparty net.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct NettingSet {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// The ISO 4217 code of its values and its collateral.
    #[schema(example = "USD", pattern = "^[A-Z]{3}$")]
    pub currency: String,
    /// Who it is with.
    #[schema(example = "Trustees of Scheme A", min_length = 1, max_length = 200)]
    pub counterparty: Option<String>,
    /// For CVA and DVA. A bare name follows the valuation date.
    #[schema(value_type = Option<CreditReference>)]
    pub credit: Option<Reference<Credit>>,
    /// The collateral agreement. Default: none.
    #[serde(default)]
    pub csa: Csa,
}

impl Document for NettingSet {
    const KIND: Kind = Kind::NettingSets;
    type Part = Self;

    stamped!();

    fn validate(&self) -> Result<()> {
        if let Some(Reference::Inline(credit)) = &self.credit {
            credit.validate().under("/credit")?;
        }
        self.csa.validate()
    }
}
