//! A stored mark with its inputs linked, ready to be valued again.

use chrono::NaiveDate;

use super::valuation::{Held, TradeValue, value_each};
use crate::base::budget::Budget;
use crate::base::document::Reference;
use crate::base::error::Result;
use crate::market::Market;
use crate::market::data::MarketData;
use crate::pricing::Pricer;
use crate::product::{Need, Trade};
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

/// Of two linked trades.
fn differ_in_members_alone(one: &Trade, other: &Trade) -> bool {
    let other_terms = |trade: &Trade| {
        trade.pension_terms()?;
        let mut trade = trade.clone();
        for (_, need) in trade.needs() {
            if let Need::Pensions(terms, basis) = need {
                terms.membership = Reference::Name(String::new());
                terms.pin(basis);
            }
        }
        serde_json::to_string(&trade).ok()
    };
    other_terms(one).is_some_and(|terms| Some(terms) == other_terms(other))
}

impl Marked {
    pub fn is_by_this_version(&self) -> bool {
        self.program_version == env!("CARGO_PKG_VERSION")
    }

    /// Whether it has `held` in the same version, or in one whose member data alone is other.
    fn has(&self, held: &Held) -> bool {
        let place = self.trades.binary_search_by(|own| own.id.cmp(&held.id));
        let own = place.map(|place| &self.trades[place]);
        own.is_ok_and(|own| {
            own.version == held.version || differ_in_members_alone(&own.trade, &held.trade)
        })
    }

    /// The mark of those of its trades that `other` has too.
    pub fn shared_with(&self, other: &Self) -> Self {
        let pairs = self
            .trades
            .iter()
            .zip(&self.values)
            .filter(|(held, _)| other.has(held));
        let (trades, values) = pairs
            .map(|(held, value)| (held.clone(), value.clone()))
            .unzip();
        Self {
            date: self.date,
            currency: self.currency.clone(),
            program_version: self.program_version.clone(),
            market: self.market.clone(),
            simulation: self.simulation,
            trades,
            values,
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
