//! Why a netting set's value changed between two marks: one input is moved at a time, in a fixed order.

use chrono::NaiveDate;
use serde::Serialize;
use utoipa::ToSchema;

use super::valuation::{Held, TradeValue, total, value_each};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::market::Market;
use crate::market::data::MarketData;
use crate::market::experience::Observation;
use crate::pricing::Pricer;
use crate::product::Trade;
use crate::simulation::settings::Simulation;

/// One mark, with its inputs linked.
pub struct Marked {
    pub date: NaiveDate,
    pub market: MarketData,
    pub simulation: Simulation,
    pub trades: Vec<Held>,
    pub values: Vec<TradeValue>,
}

/// The parts sum to `change`. The first four are of the trades that both marks have in the same version.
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
    /// Trades booked, amended, moved or terminated.
    pub trade_changes: f64,
    /// All else: exchange rates, quoted volatility, correlation and the simulation's settings.
    pub rest: f64,
}

fn is_in(values: &[TradeValue], id: &str, version: i32) -> bool {
    values
        .binary_search_by(|other| other.id.as_str().cmp(id))
        .is_ok_and(|at| values[at].version == version)
}

/// Both marks list their trades in order of id.
pub fn explain(from: &Marked, to: &Marked, currency: &str, budget: &Budget) -> Result<Explanation> {
    let mut kept: Vec<Held> = to
        .trades
        .iter()
        .filter(|held| is_in(&from.values, &held.id, held.version))
        .cloned()
        .collect();
    let mut data = from.market.clone();
    data.experience
        .values_mut()
        .for_each(|observations| observations.retain(|seen| seen.date <= from.date));
    for held in &mut kept {
        let date = held.trade.start_date_mut().unwrap_or(from.date);
        for name in held.trade.cohort_names() {
            let observations = data.experience.entry(name).or_default();
            // A cohort that had not been observed is projected from its start.
            if observations.iter().all(|seen| seen.date < date) {
                observations.push(Observation {
                    date,
                    survival: 1.0,
                });
            }
        }
    }
    let [before, after] = [(from, to), (to, from)].map(|(one, other)| {
        total(
            one.values
                .iter()
                .filter(|trade| is_in(&other.values, &trade.id, trade.version)),
        )
    });
    let mut unfixed = kept.clone();
    for held in &mut unfixed {
        if let Trade::Future(future) = &mut held.trade {
            future.fixed_at = None;
        }
    }
    let mut last = before;
    let mut step = |trades: &[Held], change: &dyn Fn(&mut MarketData)| -> Result<f64> {
        change(&mut data);
        let market = Market::new(to.date, data.clone())?;
        let value = total(&budget.stage(0.25, || {
            value_each(
                &mut Pricer::new(&market, from.simulation, budget),
                trades,
                currency,
            )
        })?);
        Ok(value - std::mem::replace(&mut last, value))
    };
    let time = step(&unfixed, &|_| ())?;
    let experience = step(&kept, &|data| {
        data.experience.clone_from(&to.market.experience)
    })?;
    let mortality_state = step(&kept, &|data| {
        data.mortality.clone_from(&to.market.mortality)
    })?;
    let curve = step(&kept, &|data| data.curves.clone_from(&to.market.curves))?;
    let (from_value, to_value) = (total(&from.values), total(&to.values));
    Ok(Explanation {
        from_value,
        to_value,
        change: to_value - from_value,
        time,
        experience,
        mortality_state,
        curve,
        trade_changes: (to_value - after) - (from_value - before),
        rest: after - last,
    })
}
