//! The swap whose rate is wanted: on cohorts, or on named members.

use crate::base::error::{Result, ensure, invalid};
use crate::pricing::Pricer;
use crate::pricing::legs::Legs;
use crate::pricing::legs::floating::Expected;
use crate::pricing::valuation::Accuracy;
use crate::pricing::valuation::Cashflow;
use crate::product::Trade;
use crate::product::pension::PensionSwap;

pub struct QuotedSwap {
    pub legs: Legs,
    /// 1 if we pay fixed, and -1 if we receive it.
    pub sign: f64,
}

impl QuotedSwap {
    /// Errors point into the trade.
    pub fn of(pricer: &mut Pricer, trade: &Trade) -> Result<Self> {
        ensure!(
            !matches!(trade, Trade::PensionLiability(_)),
            "/type",
            "a pension_liability has no fixed leg, and so no rate; quote a pension_swap"
        );
        let (legs, side) = if let Trade::PensionSwap(swap) = trade {
            (on_members(pricer, swap)?, swap.side)
        } else {
            let swap = trade.as_swap()?;
            (Legs::of(pricer, &swap)?, swap.fixed.side)
        };
        Ok(Self {
            legs: legs.ok_or_else(|| invalid("", "the trade has ended, so it has no par rate"))?,
            sign: side.sign(),
        })
    }
}

fn on_members(pricer: &mut Pricer, swap: &PensionSwap) -> Result<Option<Legs>> {
    let without_fee = Trade::PensionSwap(PensionSwap {
        fixed_rate: Some(0.0),
        ..swap.clone()
    });
    let mut valuation = pricer.price_with_claims(&without_fee)?;
    let Some(claim) = valuation.claims.pop() else {
        return Ok(None);
    };
    let rows = valuation.cashflows.iter().flatten();
    let amounts = rows.filter_map(Cashflow::floating).collect();
    Ok(Some(Legs {
        floating: Expected::new(&claim.leg, amounts, Accuracy::Exact(valuation.method)),
        annuity: claim.leg.present_value(&claim.fixed),
        leg: claim.leg,
        fixed: claim.fixed,
    }))
}
