//! A book's value and risk, worked out in parts and merged.
//!
//! The parts depend on the number of trades alone, and merge in order, so the result is the same to the last digit
//! whether threads or other machines have valued them.

use serde::{Deserialize, Serialize};

use super::valuation::{Held, TradeValue, WORK_FOR_A_TRADE, value_each};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::warnings::Warnings;
use crate::market::Market;
use crate::mortality::projection::Method;
use crate::pricing::Pricer;
use crate::product::Trade;
use crate::risk::{Measures, Risk};
use crate::simulation::settings::Simulation;

const MOST_PARTS: usize = 32;
const FEWEST_IN_A_PART: usize = 8;

/// An empty book is one empty part.
pub fn parts<T>(trades: &[T]) -> Vec<&[T]> {
    let size = trades.len().div_ceil(MOST_PARTS).max(FEWEST_IN_A_PART);
    if trades.is_empty() {
        vec![trades]
    } else {
        trades.chunks(size).collect()
    }
}

/// The values of some trades, and their risk together.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tally {
    pub trades: Vec<TradeValue>,
    pub risk: Risk,
    pub warnings: Warnings,
}

impl Tally {
    fn add(&mut self, part: Self) {
        self.trades.extend(part.trades);
        self.risk.add(part.risk);
        self.warnings.extend(part.warnings);
    }
}

/// What is wanted of a book.
#[derive(Debug, Clone, Default)]
pub struct Revaluation {
    pub currency: String,
    pub method: Option<Method>,
    pub measures: Measures,
}

fn terms(held: &[Held]) -> Vec<Trade> {
    held.iter().map(|held| held.trade.clone()).collect()
}

impl Revaluation {
    fn pricer<'a>(
        &self,
        market: &'a Market,
        simulation: Simulation,
        budget: &'a Budget,
    ) -> Pricer<'a> {
        Pricer {
            method: self.method,
            ..Pricer::new(market, simulation, budget)
        }
    }

    /// Without value at risk, which does not add up over parts.
    pub fn part(
        &self,
        market: &Market,
        simulation: Simulation,
        budget: &Budget,
        held: &[Held],
    ) -> Result<Tally> {
        let mut pricer = self.pricer(market, simulation, budget);
        let measures = self.measures.additive();
        let share = measures.valuation_share();
        let trades = budget.stage(share, || value_each(&mut pricer, held, &self.currency))?;
        let risk = if measures.has_risk() {
            budget.stage(1.0 - share, || {
                measures.risk(&mut pricer, &terms(held), &self.currency)
            })?
        } else {
            Risk::default()
        };
        Ok(Tally {
            trades,
            risk,
            warnings: pricer.warnings,
        })
    }

    /// `known` has, by part, any tally made elsewhere. An error is that of the first part to have one.
    pub fn whole(
        &self,
        market: &Market,
        simulation: Simulation,
        budget: &Budget,
        held: &[Held],
        known: &[Option<Tally>],
    ) -> Result<Tally> {
        let parts = parts(held);
        let tally = |index: usize| match known.get(index) {
            Some(Some(tally)) => Ok(tally.clone()),
            _ => self.part(market, simulation, budget, parts[index]),
        };
        let surely_valued_here = if known.is_empty() { held.len() } else { 0 };
        budget.foresee(WORK_FOR_A_TRADE * surely_valued_here as f64)?;

        let tail = self.measures.tail();
        let share = if tail.has_risk() { 0.5 } else { 1.0 };
        let tallies = match parts.len() {
            1 => vec![budget.stage(share, || tally(0))],
            count => budget.map_stage(share, count, |index| Ok(tally(index)))?,
        };
        let mut whole = Tally::default();
        for tally in tallies {
            whole.add(tally?);
        }
        if tail.has_risk() {
            let mut pricer = self.pricer(market, simulation, budget);
            let risk = budget.stage(share, || {
                tail.risk(&mut pricer, &terms(held), &self.currency)
            })?;
            whole.risk.add(risk);
            whole.warnings.extend(pricer.warnings);
        }
        Ok(whole)
    }
}
