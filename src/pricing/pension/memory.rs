//! The cash flows that a move in the market leaves as they were, kept between repricings.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::memo::Memo;
use crate::lives::sums::ByStatus;
use crate::market::Market;
use crate::mortality::projection::Method;
use crate::mortality::stress::Stress;
use crate::product::pension::PensionTerms;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum LegKind {
    Floating,
    Fixed,
}

pub struct LegFlows {
    pub by_payment: Vec<ByStatus>,
    pub method: Method,
}

/// For one market and its shifts. A trade is known by its address, so it must stay in place while this lives.
#[derive(Default)]
pub struct UnmovedFlows(Memo<(usize, LegKind), LegFlows>);

impl UnmovedFlows {
    /// What `compute` gives on `market`. No move in interest rates changes a cash flow.
    pub(super) fn get(
        &self,
        terms: &PensionTerms,
        leg: LegKind,
        market: &Market,
        compute: impl FnOnce() -> Result<LegFlows>,
    ) -> Result<Arc<LegFlows>> {
        let shift = market.shift();
        let indices = terms
            .rules
            .increases
            .values()
            .filter_map(|rule| rule.index.as_deref());
        let inflation_moves = indices
            .into_iter()
            .any(|index| !shift.of_index(index).is_empty());
        let has_new_rates = shift.mortality != Stress::NONE || !market.has_given_states();
        let mortality_moves = leg == LegKind::Floating && has_new_rates;
        if inflation_moves || mortality_moves {
            return compute().map(Arc::new);
        }
        self.0.get((std::ptr::from_ref(terms).addr(), leg), compute)
    }
}
