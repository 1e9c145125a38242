//! The trades and market of an earlier mark on a later one's date, which takes the later inputs one at a time.
//!
//! News of a pension trade moves what it has paid as well as what it is worth, and the split between the two is only a
//! matter of the day. So a step is measured on their sum, and what was paid is a cause of its own.

use std::sync::Arc;

use crate::base::budget::Budget;
use crate::base::document::Reference;
use crate::base::error::Result;
use crate::book::Marked;
use crate::book::valuation::{Held, of_trade, total, value_each};
use crate::market::Market;
use crate::market::data::MarketData;
use crate::market::deaths::DeathRecords;
use crate::market::experience::Observation;
use crate::pricing::Pricer;
use crate::pricing::pension::past::{Contract, received};
use crate::product::Trade;
use crate::product::pension::Issued;

pub const SHARE_OF_A_STEP: f64 = 1.0 / 10.0;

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

/// The sum of `amount` over the pension trades, in `currency`.
fn over_pensions(
    pricer: &mut Pricer,
    trades: &[Held],
    currency: &str,
    amount: impl Fn(&mut Pricer, &Trade, Contract) -> Result<f64>,
) -> Result<f64> {
    let mut sum = 0.0;
    for held in trades {
        if let Some(contract) = Contract::of(&held.trade) {
            let rate = pricer
                .market
                .data
                .exchange_rate(&contract.terms.currency, currency)?;
            sum += rate * of_trade(amount(pricer, &held.trade, contract), &held.id)?;
        }
    }
    Ok(sum)
}

pub struct Position<'a> {
    /// The two marks hold the same trades, in the same order.
    from: &'a Marked,
    to: &'a Marked,
    budget: &'a Budget,
    data: MarketData,
    trades: Vec<Held>,
    pub value: f64,
    /// Under pension trades, since the earlier mark.
    pub received: f64,
    /// Under pension trades, up to the earlier mark.
    received_before: f64,
}

impl<'a> Position<'a> {
    /// After time has passed, with survival and payments as the earlier mark projected them.
    pub fn new(from: &'a Marked, to: &'a Marked, budget: &'a Budget) -> Result<Self> {
        let mut trades = to.trades.clone();
        for (held, earlier) in trades.iter_mut().zip(&from.trades) {
            match &mut held.trade {
                Trade::Future(future) => future.fixed_at = None,
                Trade::PensionSwap(_) | Trade::PensionLiability(_) => held.clone_from(earlier),
                _ => {}
            }
        }
        let mut data = from.market_as_known(&mut trades);
        data.death_records.known_to = Some(from.date);
        data.death_records.were_checked = true;

        let market = Market::new(from.date, from.market.clone())?;
        let mut pricer = Pricer::new(&market, from.simulation, budget);
        let expected = |pricer: &mut Pricer, trade: &Trade, _: Contract| {
            let flows = pricer.price(trade)?.cashflows.unwrap_or_default();
            Ok(flows
                .iter()
                .filter(|flow| flow.date <= to.date)
                .map(|flow| flow.amount)
                .sum())
        };
        let mut position = Self {
            received: over_pensions(&mut pricer, &trades, &to.currency, expected)?,
            received_before: over_pensions(
                &mut pricer,
                &trades,
                &to.currency,
                |pricer, _, contract| received(pricer, contract),
            )?,
            from,
            to,
            budget,
            data,
            trades,
            value: 0.0,
        };
        position.revalue(false)?;
        Ok(position)
    }

    /// Returns the change in the value and in what has been received, which is found again if it `may_have_changed`.
    fn revalue(&mut self, may_have_changed: bool) -> Result<f64> {
        let (before, currency) = (self.value + self.received, &self.to.currency);
        let market = Market::new(self.to.date, self.data.clone())?;
        let mut pricer = Pricer::new(&market, self.from.simulation, self.budget);
        let values = self.budget.stage(SHARE_OF_A_STEP, || {
            value_each(&mut pricer, &self.trades, currency)
        })?;
        self.value = total(&values);
        if may_have_changed {
            let to_date = over_pensions(
                &mut pricer,
                &self.trades,
                currency,
                |pricer, _, contract| received(pricer, contract),
            )?;
            self.received = to_date - self.received_before;
        }
        Ok(self.value + self.received - before)
    }

    fn is_indexed(&self) -> bool {
        self.trades
            .iter()
            .flat_map(|held| held.trade.indices())
            .next()
            .is_some()
    }

    /// With the later statements, which say what has really been paid.
    pub fn take_deaths(&mut self) -> Result<f64> {
        let later = &self.to.market;
        let has_list = |market: &MarketData| {
            market.deaths.is_some() || !market.death_records.stored.is_empty()
        };
        let has_pensions = self
            .trades
            .iter()
            .any(|held| held.trade.pension_terms().is_some());
        if !has_pensions && !has_list(later) && !has_list(&self.data) {
            return Ok(0.0);
        }
        self.data.deaths.clone_from(&later.deaths);
        self.data.death_records = DeathRecords {
            were_checked: true,
            ..later.death_records.clone()
        };
        for (held, later) in self.trades.iter_mut().zip(&self.to.trades) {
            if let (Trade::PensionSwap(swap), Trade::PensionSwap(amended)) =
                (&mut held.trade, &later.trade)
            {
                swap.issued = amended.issued.as_deref().map(|issued| {
                    let is_on_these_terms =
                        issued.is_on_these_terms && held.version == later.version;
                    Arc::new(Issued {
                        is_on_these_terms,
                        ..issued.clone()
                    })
                });
            }
        }
        self.revalue(true)
    }

    pub fn take_experience(&mut self) -> Result<f64> {
        self.data.experience.clone_from(&self.to.market.experience);
        for (held, later) in self.trades.iter_mut().zip(&self.to.trades) {
            if matches!(held.trade, Trade::Future(_)) {
                held.clone_from(later);
            }
        }
        self.revalue(false)
    }

    pub fn take_fixings(&mut self) -> Result<f64> {
        if !self.is_indexed() {
            return Ok(0.0);
        }
        for (name, index) in &mut self.data.indices {
            let Some(later) = self.to.market.indices.get(name) else {
                continue;
            };
            let fixings = later.get()?.fixings_on(self.to.date);
            if !fixings.is_empty() {
                *index = Reference::Inline(Arc::new(index.get()?.with_fixings(fixings)));
            }
        }
        self.revalue(true)
    }

    pub fn take_corrected_data(&mut self) -> Result<f64> {
        let mut pairs = self.trades.iter().zip(&self.to.trades);
        if pairs.all(|(held, later)| held.version == later.version) {
            return Ok(0.0);
        }
        self.trades.clone_from(&self.to.trades);
        self.revalue(true)
    }

    pub fn take_mortality(&mut self) -> Result<f64> {
        self.data.mortality.clone_from(&self.to.market.mortality);
        self.revalue(false)
    }

    pub fn take_curves(&mut self) -> Result<f64> {
        self.data.curves.clone_from(&self.to.market.curves);
        self.revalue(false)
    }

    pub fn take_inflation(&mut self) -> Result<f64> {
        if !self.is_indexed() {
            return Ok(0.0);
        }
        self.data.indices.clone_from(&self.to.market.indices);
        self.revalue(true)
    }
}
