//! Why a netting set's value changed between two marks: one input is moved at a time, in a fixed order.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use super::Marked;
use super::corrections::{Correction, Corrections};
use super::valuation::{Held, total, value_each};
use crate::base::budget::Budget;
use crate::base::document::Reference;
use crate::base::error::Result;
use crate::market::Market;
use crate::market::data::MarketData;
use crate::market::experience::Observation;
use crate::pricing::Pricer;
use crate::product::Trade;

/// The parts sum to `change`. All but `trade_changes` are of the trades that both marks have in the same version.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Explanation {
    pub from_value: f64,
    pub to_value: f64,
    pub change: f64,
    /// The later date on the earlier market, with survival as projected. Payments made between leave the value here.
    pub time: f64,
    /// Then with the survival observed, and any fixing.
    pub experience: f64,
    /// Then with the later mortality states.
    pub mortality_state: f64,
    /// Then with the later curves.
    pub curve: f64,
    /// Then with the later price indices: their new fixings, rates and volatility.
    pub inflation: f64,
    /// Trades booked, amended, moved or terminated.
    pub trade_changes: f64,
    /// All else: exchange rates, quoted volatility, correlation and the simulation's settings.
    pub rest: f64,
    /// What this version of the program changes in the earlier mark, less what it changes in the later. It is 0 unless
    /// another version made one of them, and then includes the noise of other random numbers.
    pub correction: f64,
    /// The corrected rules behind it.
    pub corrections: Vec<Correction>,
}

impl Marked {
    /// Its market, with only the survival and prices observed by its date, so that the rest is projected for `trades`.
    fn market_as_known(&self, trades: &mut [Held]) -> MarketData {
        let mut data = self.market.clone();
        for observations in data.experience.values_mut() {
            observations.retain(|seen| seen.date <= self.date);
        }
        for index in data.indices.values_mut() {
            if let Reference::Inline(index) = index {
                // An index with no fixing by then is one that no trade follows.
                let known = index.fixings_on(self.date).len().max(1);
                Arc::make_mut(index).fixings.truncate(known);
            }
        }
        for held in trades {
            let start = held.trade.start_date_mut().unwrap_or(self.date);
            for name in held.trade.cohort_names() {
                let observations = data.experience.entry(name).or_default();
                // A cohort that had not been observed is projected from its start.
                if observations.iter().all(|seen| seen.date < start) {
                    observations.push(Observation {
                        date: start,
                        survival: 1.0,
                    });
                }
            }
        }
        data
    }
}

fn without_fixings(trades: &[Held]) -> Vec<Held> {
    let mut unfixed = trades.to_vec();
    for held in &mut unfixed {
        if let Trade::Future(future) = &mut held.trade {
            future.fixed_at = None;
        }
    }
    unfixed
}

/// The value of a mark's trades, as stored and as this version of the program gives it.
struct Restated {
    stored: f64,
    now: f64,
}

fn restate(marked: &Marked, corrections: &mut Corrections, budget: &Budget) -> Result<Restated> {
    let values_now = marked.values_now(budget)?;
    corrections.find(marked, &values_now, budget)?;
    Ok(Restated {
        stored: total(&marked.values),
        now: total(&values_now),
    })
}

pub fn explain(from: &Marked, to: &Marked, budget: &Budget) -> Result<Explanation> {
    const SHARE_OF_A_STEP: f64 = 1.0 / 6.0;
    let kept_from = from.shared_with(to);
    let kept_to = to.shared_with(from);
    let mut corrections = Corrections::default();
    let before = budget.stage(SHARE_OF_A_STEP, || {
        restate(&kept_from, &mut corrections, budget)
    })?;
    let after = budget.stage(SHARE_OF_A_STEP, || {
        restate(&kept_to, &mut corrections, budget)
    })?;

    let value_on = |data: &MarketData, trades: &[Held]| -> Result<f64> {
        let market = Market::new(to.date, data.clone())?;
        let mut pricer = Pricer::new(&market, from.simulation, budget);
        let values = budget.stage(SHARE_OF_A_STEP, || {
            value_each(&mut pricer, trades, &to.currency)
        })?;
        Ok(total(&values))
    };
    let mut kept = kept_to.trades;
    let mut data = from.market_as_known(&mut kept);
    let after_time = value_on(&data, &without_fixings(&kept))?;
    data.experience.clone_from(&to.market.experience);
    let after_experience = value_on(&data, &kept)?;
    data.mortality.clone_from(&to.market.mortality);
    let after_mortality = value_on(&data, &kept)?;
    data.curves.clone_from(&to.market.curves);
    let after_curves = value_on(&data, &kept)?;
    data.indices.clone_from(&to.market.indices);
    let is_indexed = kept
        .iter()
        .flat_map(|held| held.trade.indices())
        .next()
        .is_some();
    let after_inflation = match is_indexed {
        true => value_on(&data, &kept)?,
        false => after_curves,
    };

    let from_value = total(&from.values);
    let to_value = total(&to.values);
    Ok(Explanation {
        from_value,
        to_value,
        change: to_value - from_value,
        time: after_time - before.now,
        experience: after_experience - after_time,
        mortality_state: after_mortality - after_experience,
        curve: after_curves - after_mortality,
        inflation: after_inflation - after_curves,
        trade_changes: (to_value - after.stored) - (from_value - before.stored),
        rest: after.now - after_inflation,
        correction: (before.now - before.stored) - (after.now - after.stored),
        corrections: corrections.into_list(),
    })
}
