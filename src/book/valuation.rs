//! The value of booked trades in one currency.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::error::{Locate, Result};
use crate::pricing::Pricer;
use crate::product::Trade;

/// The least work that valuing a trade takes, in path-steps.
pub(super) const WORK_FOR_A_TRADE: f64 = 500.0;

/// A version of a trade, linked.
#[derive(Debug, Clone)]
pub struct Held {
    pub id: String,
    pub version: i32,
    pub trade: Trade,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct TradeValue {
    pub id: String,
    pub version: i32,
    /// In the currency of the total, at the spot exchange rate.
    pub value: f64,
    /// 0 for an exact value.
    pub standard_error: f64,
    /// Of a pension swap, in the same currency: the value of the fee that we pay, which `value` includes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fee_leg: Option<f64>,
}

/// A booked trade is not in the request, so its faults are told by its id.
pub fn of_trade<T: Locate>(outcome: T, id: &str) -> T {
    outcome.edit_faults(|fault| {
        let pointer = std::mem::take(&mut fault.pointer);
        fault.detail = format!("trade {id:?}, at {pointer:?}: {}", fault.detail);
    })
}

/// One trade that cannot be valued fails them all: a total without it would look right.
pub fn value_each(pricer: &mut Pricer, trades: &[Held], currency: &str) -> Result<Vec<TradeValue>> {
    let budget = pricer.budget;
    budget.foresee(WORK_FOR_A_TRADE * trades.len() as f64)?;
    let share = 1.0 / trades.len() as f64;
    let value = |held: &Held| {
        pricer.wants_value_alone = true;
        let priced = budget.stage(share, || pricer.price(&held.trade));
        pricer.wants_value_alone = false;
        let valuation = of_trade(priced, &held.id)?;
        let rate = pricer
            .market
            .data
            .exchange_rate(&valuation.currency, currency)?;
        Ok(TradeValue {
            id: held.id.clone(),
            version: held.version,
            value: rate * valuation.value,
            standard_error: rate * valuation.standard_error.unwrap_or(0.0),
            fee_leg: valuation.fee_leg.map(|fee| rate * fee),
        })
    };
    trades.iter().map(value).collect()
}

pub fn total<'a>(values: impl IntoIterator<Item = &'a TradeValue>) -> f64 {
    values
        .into_iter()
        .fold(0.0, |total, trade| total + trade.value)
}

/// The value of all the fees that we pay.
pub fn total_fees(values: &[TradeValue]) -> f64 {
    values
        .iter()
        .fold(0.0, |total, trade| total + trade.fee_leg.unwrap_or(0.0))
}
