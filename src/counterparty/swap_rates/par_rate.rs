//! The fixed level at which a contract is worth nothing, once default risk and collateral are counted.

use super::adjustment::Recursion;
use super::contract::Contract;
use super::market_paths::MarketPaths;
use crate::base::error::{Result, invalid};
use crate::numerics::roots::find_root;

/// How many ever wider intervals are searched for the level.
const SEARCHES: usize = 12;

/// A solved level, with its standard error.
#[derive(Debug, Clone, Copy)]
pub struct Par {
    pub risk_free: f64,
    pub level: f64,
    pub standard_error: f64,
}

impl Par {
    /// The cost of a whole solution for each path and date, in path-steps.
    pub fn work(drivers: usize) -> f64 {
        10.0 + 3.0 * drivers as f64
    }

    pub fn solve(paths: &MarketPaths, contract: &Contract) -> Result<Self> {
        let recursion = Recursion::new(paths, contract);
        let annuity = contract.means[0].annuity;
        let risk_free = contract.means[0].floating / annuity;
        let at_risk_free = recursion.value(risk_free)?;
        // A path that changes sign makes a small jump, so the root is wanted only to well within the error.
        let tolerance = 0.003 * at_risk_free.standard_error + 1e-13 * annuity;
        if at_risk_free.value.abs() <= tolerance {
            return Ok(Self {
                risk_free,
                level: risk_free,
                standard_error: at_risk_free.standard_error / annuity,
            });
        }

        let mut latest = at_risk_free;
        let mut reach = 1.5 * contract.sign * at_risk_free.value / annuity;
        for _ in 0..SEARCHES {
            let mut gap = |level: f64| {
                latest = if level == risk_free {
                    at_risk_free
                } else {
                    recursion.value(level)?
                };
                let is_near = latest.value.abs() <= tolerance;
                Ok(if is_near { 0.0 } else { latest.value })
            };
            if let Some(level) = find_root(&mut gap, risk_free, risk_free + reach)? {
                let level_per_value = ((level - risk_free) / at_risk_free.value).abs();
                return Ok(Self {
                    risk_free,
                    level,
                    standard_error: latest.standard_error * level_per_value,
                });
            }
            reach *= 3.0;
        }
        Err(invalid(
            "/credit",
            "under these credit terms no rate makes the trade worth nothing",
        ))
    }
}
