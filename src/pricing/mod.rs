//! Pricers: a trade and a market in, a valuation out. Values are in the trade's currency, seen from its holder.

mod amounts;
mod annuity_option;
pub mod bachelier;
mod barrier;
mod basis_swap;
mod cap;
pub mod claim;
mod expectation;
pub mod expiry;
mod fixed_leg;
pub mod freeze;
mod future;
pub mod implied_adjustment;
pub mod leg;
pub mod marking;
pub mod paths;
mod q_forward;
mod rate_option;
mod survivors;
pub mod swap;
mod swaption;
pub mod valuation;
mod wang;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use self::valuation::Valuation;
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::market::Market;
use crate::mortality::projection::Method;
use crate::numerics::monte_carlo::{self, Estimate, Path, Plan, Shape};
use crate::numerics::sampling::Sampling;
use crate::numerics::statistics::Moments;
use crate::product::{Right, Trade};

/// A simulated option is precise enough once its standard error is this share of its value.
const OPTION_TOLERANCE: f64 = 1e-3;

/// Settings for whatever is simulated.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
pub struct Simulation {
    /// The number of paths. Without it an option runs until its standard error is under 0.1% of its value, to at
    /// most 1,048,576 paths; a linear price takes 32,768, and an exposure 10,000. The reply gives the number used.
    #[schema(example = 100000, minimum = 2, maximum = 10000000)]
    pub paths: Option<usize>,
    /// Chooses the random numbers. Default 0, which is an ordinary seed.
    #[serde(default)]
    #[schema(example = 1)]
    pub seed: u64,
    /// Dates a year for exposure and counterparty rates: 1, 2, 3, 4, 6 or 12. Default 1. Prices step exactly, so they do not depend on it.
    #[schema(example = 1, minimum = 1, maximum = 12)]
    pub steps_per_year: Option<u32>,
    /// How the paths of a simulated price are laid out, other than under Wang's transform. Default `stratified`.
    /// Counterparty rates take `sobol` too. All other paths are independent.
    pub sampling: Option<Sampling>,
}

impl Simulation {
    /// The default where paths give quantiles and not one price.
    pub const FAN_PATHS: usize = 10_000;

    fn plan(&self) -> Plan {
        Plan {
            paths: self.paths,
            seed: self.seed,
            sampling: self.sampling.unwrap_or_default(),
        }
    }
}

/// Prices one trade, and gathers its warnings.
pub struct Pricer<'a> {
    pub market: &'a Market,
    pub budget: &'a Budget,
    pub simulation: Simulation,
    pub method: Option<Method>,
    /// An `option_premium` to find the volatility from.
    pub quoted_premium: Option<f64>,
    /// The value is to be compared with one on a nearby market, so its estimator must not change between them.
    pub is_repricing: bool,
    pub warnings: Warnings,
}

impl<'a> Pricer<'a> {
    pub fn new(market: &'a Market, simulation: Simulation, budget: &'a Budget) -> Self {
        Self {
            market,
            budget,
            simulation,
            method: None,
            quoted_premium: None,
            is_repricing: false,
            warnings: Warnings::default(),
        }
    }

    /// Errors point into the trade. Warnings gather in the pricer, so that several trades can share them.
    pub fn price(&mut self, trade: &Trade) -> Result<Valuation> {
        let settings = self.simulation;
        let valuation = match trade {
            Trade::SurvivorSwap(swap) => swap::price(self, swap),
            Trade::SurvivorForward(forward) => swap::price(self, &forward.as_swap()),
            Trade::LongevityBond(bond) => swap::price_bond(self, bond),
            Trade::QForward(forward) => q_forward::price(self, forward),
            Trade::BasisSwap(swap) => basis_swap::price(self, swap),
            Trade::Future(future) => future::price(self, future),
            Trade::FutureOption(option) => future::price_option(self, option),
            Trade::Swaption(swaption) => swaption::price(self, swaption),
            Trade::Collar(collar) => swaption::price_collar(self, collar),
            Trade::Participating(structure) => swaption::price_participating(self, structure),
            Trade::Cap(cap) => cap::price(self, cap, Right::Payer),
            Trade::Floor(floor) => cap::price(self, floor, Right::Receiver),
            Trade::GuaranteedAnnuityOption(option) => annuity_option::price(self, option),
        }?;
        // A pricer may fix the number of paths for itself, but not for the next trade.
        self.simulation = settings;
        if self.quoted_premium.is_some() && valuation.implied_volatility.is_none() {
            let detail = "a premium implies a volatility only for a live swaption without a barrier, future option, cap or floor";
            return Err(invalid("", detail)).rooted("/quoted_premium");
        }
        if self.method == Some(Method::Bachelier) && valuation.greeks.is_none() {
            return Err(invalid(
                "",
                "bachelier prices a live option on a swap rate, given market.volatility",
            ))
            .rooted("/method");
        }
        Ok(valuation)
    }

    /// The caller asked for Monte Carlo as an independent check, so nothing exact may stand in for it.
    fn must_simulate(&self) -> bool {
        self.method == Some(Method::MonteCarlo)
    }

    /// Whether an option in the money may be simulated as its opposite, whose payoff varies less.
    fn uses_parity(&self) -> bool {
        !self.must_simulate() && !self.is_repricing
    }

    fn check_may_simulate(&self) -> Result<()> {
        let refusal = || {
            ensure!(
                self.method.is_none() || self.must_simulate(),
                "",
                "this price needs simulation; leave out `method`, use monte_carlo, or for an option quote a volatility"
            );
            Ok(())
        };
        refusal().rooted("/method")
    }

    /// Simulates an option whose value is `known` plus the mean of output 1.
    fn simulate_option<P: Path>(
        &mut self,
        shape: Shape,
        known: f64,
        new_path: impl Fn() -> P + Sync,
    ) -> Result<Estimate> {
        self.check_may_simulate()?;
        let precise = |outputs: &[Moments]| {
            outputs[1].standard_error() < OPTION_TOLERANCE * (known + outputs[1].mean).abs()
        };
        let estimate = monte_carlo::estimate(
            shape,
            self.simulation.plan(),
            self.budget,
            new_path,
            precise,
        )?;
        if estimate.capped {
            let paths = estimate.paths;
            self.warnings.add(format!(
                "the standard error is not yet under 0.1% of the value at the cap of {paths} paths"
            ));
        }
        Ok(estimate)
    }

    /// The valuation of a trade with nothing left to pay.
    fn ended(&mut self, currency: &str) -> Valuation {
        self.warnings
            .add("the trade has ended, with nothing left to pay");
        Valuation::new(currency, 0.0, Method::ClosedForm)
    }
}
