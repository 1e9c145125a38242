//! Trades with their terms frozen, to be repriced on moved markets.

use std::collections::BTreeSet;

use crate::base::error::Result;
use crate::market::shift::Shift;
use crate::pricing::Pricer;
use crate::pricing::freeze::freeze;
use crate::pricing::pension::memory::UnmovedFlows;
use crate::product::Trade;
use crate::simulation::settings::Simulation;

/// The paths of each repricing where the request names no number. They are the same each time, so few will do.
const REPRICING_PATHS: usize = 1 << 14;

/// Trades whose terms no longer follow the market.
pub(super) struct Position<'a> {
    pricer: Pricer<'a>,
    trades: Vec<Trade>,
    currency: &'a str,
    /// The share of the work that one repricing of one trade is.
    trade_share: f64,
    /// The paths of each repricing, if any trade's value is simulated.
    simulated_paths: Option<usize>,
    unmoved_flows: UnmovedFlows,
}

impl<'a> Position<'a> {
    /// Fixes whatever `trades` leave to the market, such as a rate at par. One repricing is `share` of the work.
    pub fn freeze<'p: 'a>(
        pricer: &mut Pricer<'p>,
        trades: &[Trade],
        currency: &'a str,
        share: f64,
    ) -> Result<Self> {
        let budget = pricer.budget;
        let trade_share = share / trades.len() as f64;
        let mut frozen_trades = Vec::with_capacity(trades.len());
        let mut is_simulated = false;
        for trade in trades {
            let frozen = budget.stage(trade_share, || freeze(pricer, trade))?;
            is_simulated |= frozen.valuation.paths.is_some();
            frozen_trades.push(frozen.trade);
        }
        let paths = pricer.simulation.paths.unwrap_or(REPRICING_PATHS);
        let simulation = Simulation {
            paths: Some(paths),
            ..pricer.simulation
        };
        Ok(Self {
            pricer: Pricer {
                method: pricer.method,
                ..Pricer::new(pricer.market, simulation, budget)
            },
            trades: frozen_trades,
            currency,
            trade_share,
            simulated_paths: is_simulated.then_some(paths),
            unmoved_flows: UnmovedFlows::default(),
        })
    }

    pub fn trades(&self) -> &[Trade] {
        &self.trades
    }

    pub fn simulated_paths(&self) -> Option<usize> {
        self.simulated_paths
    }

    pub fn currencies(&self) -> BTreeSet<String> {
        self.trades.iter().flat_map(Trade::currencies).collect()
    }

    /// The price indices that any increase follows.
    pub fn indices(&self) -> BTreeSet<&str> {
        self.trades.iter().flat_map(Trade::indices).collect()
    }

    /// Of all the trades, on the market moved by `shift`.
    pub fn value(&self, shift: Shift) -> Result<f64> {
        let budget = self.pricer.budget;
        let market = self.pricer.market.shifted(shift);
        let mut pricer = Pricer {
            method: self.pricer.method,
            is_repricing: true,
            unmoved_flows: Some(&self.unmoved_flows),
            ..Pricer::new(&market, self.pricer.simulation, budget)
        };
        let mut total = 0.0;
        for trade in &self.trades {
            let valuation = budget.stage(self.trade_share, || pricer.price(trade))?;
            let rate = market
                .data
                .exchange_rate(&valuation.currency, self.currency)?;
            total += valuation.value * rate;
        }
        Ok(total)
    }
}
