//! A stored mark with its inputs linked, ready to be valued again.

use chrono::NaiveDate;

use super::valuation::{Held, TradeValue, value_each};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::market::Market;
use crate::market::data::MarketData;
use crate::pricing::Pricer;
use crate::simulation::settings::Simulation;

pub struct Marked {
    pub date: NaiveDate,
    pub currency: String,
    /// The version of the program that made it.
    pub program_version: String,
    pub market: MarketData,
    pub simulation: Simulation,
    /// In order of id.
    pub trades: Vec<Held>,
    /// As stored, in the same order.
    pub values: Vec<TradeValue>,
}

impl Marked {
    pub fn is_by_this_version(&self) -> bool {
        self.program_version == env!("CARGO_PKG_VERSION")
    }

    pub fn has(&self, id: &str, version: i32) -> bool {
        let place = self
            .values
            .binary_search_by(|trade| trade.id.as_str().cmp(id));
        place.is_ok_and(|place| self.values[place].version == version)
    }

    /// The mark of those of its trades that `other` has in the same version.
    pub fn shared_with(&self, other: &Self) -> Self {
        let trades = self
            .trades
            .iter()
            .filter(|held| other.has(&held.id, held.version));
        let values = self
            .values
            .iter()
            .filter(|value| other.has(&value.id, value.version));
        Self {
            date: self.date,
            currency: self.currency.clone(),
            program_version: self.program_version.clone(),
            market: self.market.clone(),
            simulation: self.simulation,
            trades: trades.cloned().collect(),
            values: values.cloned().collect(),
        }
    }

    /// What this version of the program makes of the same inputs.
    pub fn values_now(&self, budget: &Budget) -> Result<Vec<TradeValue>> {
        if self.is_by_this_version() {
            return Ok(self.values.clone());
        }
        let market = Market::new(self.date, self.market.clone())?;
        let mut pricer = Pricer::new(&market, self.simulation, budget);
        value_each(&mut pricer, &self.trades, &self.currency)
    }
}
