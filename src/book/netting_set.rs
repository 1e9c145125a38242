//! A netting set as the book stores it.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::document::{Document, Kind, Reference, Stamp, stamped};
use crate::base::error::{Locate, Result};
use crate::collateral::agreement::Csa;
use crate::market::credit::{Credit, CreditReference};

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

    stamped!();

    fn validate(&self) -> Result<()> {
        if let Some(Reference::Inline(credit)) = &self.credit {
            credit.validate().under("/credit")?;
        }
        self.csa.validate()
    }
}
