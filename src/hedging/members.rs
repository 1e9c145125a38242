//! The hedges of a liability on named members: a swap on those very lives, and one on an index.

use serde::Deserialize;
use utoipa::ToSchema;

use super::hedges::Hedge;
use super::liability::PricedLiability;
use crate::base::calendar::years_between;
use crate::base::error::{Fault, Locate, Result};
use crate::lives::settlement::SettlementTerms;
use crate::pricing::Pricer;
use crate::product::pension::{AgreedBasis, PensionSwap, PensionTerms};
use crate::product::schedule::{Schedule, Timing};
use crate::product::{SwapSide, Trade};
use crate::simulation::claim::Claim;

/// The fixed leg of a `pension_swap` on the liability's own terms.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct SwapQuote {
    /// The mortality behind the fixed leg.
    pub fixed_basis: AgreedBasis,
    /// The fee, as a decimal. Default: the par rate.
    #[schema(example = 0.045, minimum = -1, maximum = 1e9)]
    pub fixed_rate: Option<f64>,
}

/// Moves a fault from a `pension_swap` to the field of the request that it came from.
pub fn place_in_request(fault: &mut Fault) {
    let field = if fault.pointer.starts_with("/fixed_") {
        "/swap"
    } else {
        "/liability"
    };
    fault.pointer.insert_str(0, field);
}

/// The liability, and a swap on it. Without a `quote`, the fixed leg is the expected pensions.
pub(super) fn bespoke_swap(
    pricer: &mut Pricer,
    terms: &PensionTerms,
    quote: Option<&SwapQuote>,
) -> Result<(PricedLiability, Hedge)> {
    let trade = match quote.cloned() {
        Some(quote) => Trade::PensionSwap(PensionSwap {
            terms: terms.clone(),
            fixed_basis: quote.fixed_basis,
            fixed_rate: quote.fixed_rate,
            side: SwapSide::PayFixed,
            settlement: SettlementTerms::default(),
            issued: None,
        }),
        None => Trade::PensionLiability(terms.clone()),
    };
    let valuation = pricer
        .price_with_claims(&trade)
        .edit_faults(place_in_request)?;
    let liability = PricedLiability::of(&valuation)?;
    let rows = valuation.cashflows.iter().flatten();
    let fixed: Vec<f64> = rows
        .filter_map(|row| row.fixed.or(row.floating()))
        .collect();
    let fixed_leg = Claim::swap(&liability.claims[0].leg.emptied(), &fixed, 0.0, 1.0);
    let swap = Hedge {
        rate: valuation.fixed_rate.or(Some(0.0)),
        returns_liability: true,
        ..Hedge::free("swap", vec![fixed_leg])
    };
    Ok((liability, swap))
}

/// Yearly, from the start of `timing` to the liability's last payment or just after.
pub(super) fn index_schedule(
    pricer: &Pricer,
    timing: Timing,
    liability: &PricedLiability,
) -> Schedule {
    let start = timing.start_date.unwrap_or(pricer.market.valuation_date);
    let years = years_between(start, liability.claims[0].end()).ceil();
    Schedule::yearly(timing, 1, years.max(1.0) as u32)
}
