//! What a poll asks, and of whom.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::disclosure::Disclosure;
use super::quote::Quote;
use super::rule::FixingRule;
use crate::base::document::{Address, Reference};
use crate::base::error::{Locate, Result, ensure};
use crate::numerics::decimal;
use crate::product::Trade;

/// A question to a panel of dealers. Its terms cannot change once it is open.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct PollTerms {
    /// What is quoted. For a swap or forward, quotes are its par rate; without a `start_date` it starts on the day of the close.
    pub contract: Trade,
    /// The first instant at which a quote is late.
    #[schema(example = "2099-01-01T16:00:00Z")]
    pub closes_at: DateTime<Utc>,
    /// How the quotes become a fixing.
    pub rule: FixingRule,
    /// The panel. Each quotes with an access key of that name.
    #[schema(example = json!(["dealer-a", "dealer-b", "dealer-c"]), min_items = 1, max_items = 1000)]
    pub dealers: Vec<String>,
    /// The most by which an offer may exceed its bid, as a decimal. Default: no limit.
    #[schema(example = 0.005, minimum = 0, maximum = 1e6)]
    pub max_spread: Option<f64>,
    /// Under `anonymous`, a dealer sees no rival's name beside a rate. Default `named`.
    #[serde(default)]
    pub disclosure: Disclosure,
}

impl PollTerms {
    pub fn validate(&self) -> Result<()> {
        self.check_panel()?;
        self.check_contract().under("/contract")
    }

    fn check_panel(&self) -> Result<()> {
        for (index, dealer) in self.dealers.iter().enumerate() {
            let pointer = format!("/dealers/{index}");
            Address::check_name(dealer).under(&pointer)?;
            ensure!(
                !self.dealers[..index].contains(dealer),
                pointer,
                "{dealer:?} is listed twice"
            );
        }
        let quorum = self.rule.quorum();
        let panel = self.dealers.len();
        ensure!(
            quorum <= panel,
            "/dealers",
            "the rule needs {quorum} quotes, and the panel has only {panel} dealers"
        );
        Ok(())
    }

    /// Only a swap or forward, or the terms of a pension trade, are checked: any other contract is only a label.
    fn check_contract(&self) -> Result<()> {
        if let Ok(swap) = self.contract.as_swap() {
            swap.schedule.remaining(self.closes_at.date_naive())?;
            swap.lives.check_one_source()?;
        }
        if let Some(terms) = self.contract.pension_terms() {
            ensure!(
                matches!(terms.membership, Reference::Name(_)),
                "/membership",
                "dealers see a poll's contract, and must not see members' data; store the membership, and give its name"
            );
            terms.rules.validate()?;
        }
        Ok(())
    }

    pub fn check(&self, Quote { bid, offer }: Quote) -> Result<()> {
        ensure!(
            bid <= offer,
            "/bid",
            "the bid {bid} is above the offer {offer}"
        );
        let spread = decimal(offer) - decimal(bid);
        let Some(limit) = self.max_spread else {
            return Ok(());
        };
        ensure!(
            spread <= decimal(limit),
            "/offer",
            "the quote is {spread} wide, over the poll's limit of {limit}"
        );
        Ok(())
    }
}
