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

impl Marked {
    fn has(&self, id: &str, version: i32) -> bool {
        let place = self
            .values
            .binary_search_by(|trade| trade.id.as_str().cmp(id));
        place.is_ok_and(|place| self.values[place].version == version)
    }

    /// Of its trades that `other` has in the same version.
    fn value_shared_with(&self, other: &Self) -> f64 {
        total(
            self.values
                .iter()
                .filter(|trade| other.has(&trade.id, trade.version)),
        )
    }

    /// Its market, with only the survival observed by its date, so that the rest is projected for `trades`.
    fn market_as_known(&self, trades: &mut [Held]) -> MarketData {
        let mut data = self.market.clone();
        for observations in data.experience.values_mut() {
            observations.retain(|seen| seen.date <= self.date);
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

/// Both marks list their trades in order of id.
pub fn explain(from: &Marked, to: &Marked, currency: &str, budget: &Budget) -> Result<Explanation> {
    let value_on = |data: &MarketData, trades: &[Held]| -> Result<f64> {
        let market = Market::new(to.date, data.clone())?;
        let mut pricer = Pricer::new(&market, from.simulation, budget);
        let values = budget.stage(0.25, || value_each(&mut pricer, trades, currency))?;
        Ok(total(&values))
    };
    let is_kept = |held: &&Held| from.has(&held.id, held.version);
    let mut kept: Vec<Held> = to.trades.iter().filter(is_kept).cloned().collect();

    let mut data = from.market_as_known(&mut kept);
    let after_time = value_on(&data, &without_fixings(&kept))?;
    data.experience.clone_from(&to.market.experience);
    let after_experience = value_on(&data, &kept)?;
    data.mortality.clone_from(&to.market.mortality);
    let after_mortality = value_on(&data, &kept)?;
    data.curves.clone_from(&to.market.curves);
    let after_curves = value_on(&data, &kept)?;

    let kept_before = from.value_shared_with(to);
    let kept_after = to.value_shared_with(from);
    let from_value = total(&from.values);
    let to_value = total(&to.values);
    Ok(Explanation {
        from_value,
        to_value,
        change: to_value - from_value,
        time: after_time - kept_before,
        experience: after_experience - after_time,
        mortality_state: after_mortality - after_experience,
        curve: after_curves - after_mortality,
        trade_changes: (to_value - kept_after) - (from_value - kept_before),
        rest: kept_after - after_curves,
    })
}
