//! Trades with their terms frozen, to be repriced on moved markets.

use std::collections::BTreeSet;

use chrono::NaiveDate;

use super::linear::Linear;
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result};
use crate::market::Market;
use crate::market::shift::Shift;
use crate::pricing::Pricer;
use crate::pricing::freeze::{Frozen, freeze};
use crate::pricing::pension::memory::UnmovedFlows;
use crate::product::Trade;
use crate::simulation::claim::Claim;
use crate::simulation::settings::Simulation;

/// The paths of each repricing where the request names no number. They are the same each time, so few will do.
const REPRICING_PATHS: usize = 1 << 14;

/// Trades whose terms no longer follow the market.
pub(super) struct Position<'a> {
    pricer: Pricer<'a>,
    trades: Vec<Trade>,
    /// By trade.
    lives: Vec<Life>,
    /// By trade.
    linear: Vec<Option<Linear>>,
    populations: BTreeSet<String>,
    fees: Vec<Fee>,
    currency: &'a str,
    /// The share of the work that one repricing of one trade is.
    trade_share: f64,
    is_simulated: bool,
    unmoved_flows: UnmovedFlows,
}

/// The dates up to which mortality matters to a trade.
#[derive(Debug, Clone, Copy)]
pub(super) struct Life {
    /// An option's expiry, or else `end`.
    pub decided: NaiveDate,
    /// Its last payment, with those of any swap that it delivers.
    pub end: NaiveDate,
}

/// What a swap pays over its fixed basis.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fee {
    pub rate: f64,
    /// What the holder pays for a unit of rate, in the position's currency.
    pub annuity: f64,
}

impl Life {
    fn of(frozen: &Frozen) -> Self {
        let claims = &frozen.valuation.claims;
        // Named members have no claims unless they are to be simulated.
        let last_cashflow = || Some(frozen.valuation.cashflows.as_ref()?.last()?.date);
        let end = claims.iter().map(Claim::end).max().or_else(last_cashflow);
        let options = claims.iter().filter(|claim| claim.expiring().is_some());
        let end = end.unwrap_or(NaiveDate::MIN);
        Self {
            decided: options.map(Claim::end).max().unwrap_or(end),
            end,
        }
    }
}

impl<'a> Position<'a> {
    /// Fixes whatever `trades` leave to the market, such as a rate at par. One repricing is `share` of the work.
    pub fn freeze<'p: 'a>(
        pricer: &mut Pricer<'p>,
        trades: &[Trade],
        currency: &'a str,
        share: f64,
    ) -> Result<Self> {
        let mut position = Self::empty(pricer, currency, share / trades.len() as f64);
        for trade in trades {
            position.add(pricer, trade)?;
        }
        Ok(position)
    }

    /// The same for trades that the request lists under `field`, into which errors then point.
    pub fn freeze_listed<'p: 'a>(
        pricer: &mut Pricer<'p>,
        trades: &[Trade],
        currency: &'a str,
        field: &str,
    ) -> Result<Self> {
        let mut position = Self::empty(pricer, currency, 0.0);
        for (index, trade) in trades.iter().enumerate() {
            position
                .add(pricer, trade)
                .under(format!("{field}/{index}"))?;
        }
        Ok(position)
    }

    fn empty<'p: 'a>(pricer: &Pricer<'p>, currency: &'a str, trade_share: f64) -> Self {
        let simulation = Simulation {
            paths: pricer.simulation.paths.or(Some(REPRICING_PATHS)),
            ..pricer.simulation
        };
        Self {
            pricer: Pricer {
                method: pricer.method,
                ..Pricer::new(pricer.market, simulation, pricer.budget)
            },
            trades: vec![],
            lives: vec![],
            linear: vec![],
            populations: BTreeSet::new(),
            fees: vec![],
            currency,
            trade_share,
            is_simulated: false,
            unmoved_flows: UnmovedFlows::default(),
        }
    }

    fn add(&mut self, pricer: &mut Pricer, trade: &Trade) -> Result<()> {
        let frozen = self
            .budget()
            .stage(self.trade_share, || freeze(pricer, trade))?;
        let valuation = &frozen.valuation;
        self.is_simulated |= valuation.paths.is_some();
        self.lives.push(Life::of(&frozen));
        let of_legs = valuation
            .claims
            .iter()
            .flat_map(|claim| &claim.leg.populations);
        let of_members = trade.pension_terms().map(|terms| &terms.populations);
        let of_members = of_members
            .into_iter()
            .flat_map(|both| [&both.male, &both.female]);
        self.populations.extend(of_legs.chain(of_members).cloned());
        let spot = self
            .market()
            .data
            .exchange_rate(&valuation.currency, self.currency)?;
        if let (Some(sign), Some(rate), Some(annuity)) =
            (trade.fee_sign(), valuation.fixed_rate, valuation.annuity)
        {
            let annuity = sign * spot * annuity;
            self.fees.push(Fee { rate, annuity });
        }
        self.linear.push(Linear::of(trade, frozen.valuation, spot));
        self.trades.push(frozen.trade);
        Ok(())
    }

    /// Before any move.
    pub fn market(&self) -> &'a Market {
        self.pricer.market
    }

    pub fn budget(&self) -> &'a Budget {
        self.pricer.budget
    }

    pub fn currency(&self) -> &'a str {
        self.currency
    }

    pub fn trades(&self) -> &[Trade] {
        &self.trades
    }

    /// Of the trade at `index`.
    pub fn life(&self, index: usize) -> Life {
        self.lives[index]
    }

    /// Of the trade at `index`, if it is linear.
    pub fn linear(&self, index: usize) -> Option<&Linear> {
        self.linear[index].as_ref()
    }

    /// Of each swap that has not ended.
    pub fn fees(&self) -> &[Fee] {
        &self.fees
    }

    /// The paths of each repricing, if any trade's value is simulated.
    pub fn simulated_paths(&self) -> Option<usize> {
        self.pricer.simulation.paths.filter(|_| self.is_simulated)
    }

    pub fn currencies(&self) -> BTreeSet<String> {
        self.trades.iter().flat_map(Trade::currencies).collect()
    }

    /// Those whose mortality any value depends on.
    pub fn populations(&self) -> impl Iterator<Item = String> {
        self.populations.iter().cloned()
    }

    /// The price indices that any increase follows.
    pub fn indices(&self) -> BTreeSet<&str> {
        self.trades.iter().flat_map(Trade::indices).collect()
    }

    /// Of all the trades, on the market moved by `shift`.
    pub fn value(&self, shift: Shift) -> Result<f64> {
        self.value_on(&self.market().shifted(shift))
    }

    /// Of all the trades. `market` is made from the position's own.
    pub fn value_on(&self, market: &Market) -> Result<f64> {
        self.value_of(market, |_| true)
    }

    /// Of the trades whose places are `wanted`.
    pub fn value_of(&self, market: &Market, wanted: impl Fn(usize) -> bool) -> Result<f64> {
        let values = self.values(market, wanted)?;
        Ok(values.iter().fold(0.0, |total, value| total + value))
    }

    /// Of each of those.
    pub fn values(&self, market: &Market, wanted: impl Fn(usize) -> bool) -> Result<Vec<f64>> {
        let budget = self.budget();
        let mut pricer = Pricer {
            method: self.pricer.method,
            is_repricing: true,
            wants_value_alone: true,
            unmoved_flows: Some(&self.unmoved_flows),
            ..Pricer::new(market, self.pricer.simulation, budget)
        };
        let value = |index: usize| {
            let valuation = budget.stage(self.trade_share, || pricer.price(&self.trades[index]))?;
            Ok(valuation.value
                * market
                    .data
                    .exchange_rate(&valuation.currency, self.currency)?)
        };
        (0..self.trades.len())
            .filter(|index| wanted(*index))
            .map(value)
            .collect()
    }
}
