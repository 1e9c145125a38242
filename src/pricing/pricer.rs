//! What every product's pricer works with: the market, the request's choices, and its warnings.

use super::pension::memory::UnmovedFlows;
use super::valuation::Valuation;
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result, invalid};
use crate::base::warnings::Warnings;
use crate::market::Market;
use crate::mortality::projection::Method;
use crate::numerics::monte_carlo::{self, Estimate, Path, Shape};
use crate::numerics::statistics::Moments;
use crate::rates::short_rate::Numeraire;
use crate::simulation::context::Context;
use crate::simulation::leg::Leg;
use crate::simulation::leg_builder::LegBuilder;
use crate::simulation::payoffs::at_expiry::{AtExpiry, Payout};
use crate::simulation::payoffs::outputs::PAYOFF;
use crate::simulation::settings::Simulation;
use crate::simulation::values::swap_legs::LegValues;

/// A simulated option is precise enough once its standard error is this share of its value.
const OPTION_TOLERANCE: f64 = 1e-3;

/// Prices trades on one market, and gathers their warnings.
pub struct Pricer<'a> {
    pub market: &'a Market,
    pub budget: &'a Budget,
    pub simulation: Simulation,
    pub method: Option<Method>,
    /// An `option_premium` to find the volatility from.
    pub quoted_premium: Option<f64>,
    /// The value is to be compared with one on a nearby market, so its estimator must not change between them.
    pub is_repricing: bool,
    /// The valuation is to be simulated, so it needs its claims even where those are costly, as on named members.
    pub wants_claims: bool,
    /// Nothing but the value and its error will be read, so a pricer may leave out the rest.
    pub wants_value_alone: bool,
    /// Kept between such repricings, whose warnings nobody reads.
    pub unmoved_flows: Option<&'a UnmovedFlows>,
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
            wants_claims: false,
            wants_value_alone: false,
            unmoved_flows: None,
            warnings: Warnings::default(),
        }
    }

    pub fn context(&self) -> Context<'a> {
        Context {
            market: self.market,
            budget: self.budget,
            seed: self.simulation.seed,
        }
    }

    /// Makes legs on this market, with their warnings gathered here.
    pub fn legs(&mut self) -> LegBuilder<'_> {
        LegBuilder {
            market: self.market,
            budget: self.budget,
            warnings: &mut self.warnings,
        }
    }

    /// The caller asked for Monte Carlo as an independent check, so nothing exact may stand in for it.
    pub(super) fn must_simulate(&self) -> bool {
        self.method == Some(Method::MonteCarlo)
    }

    /// Whether an option in the money may be simulated as its opposite, whose payoff varies less.
    pub(super) fn uses_parity(&self) -> bool {
        !self.must_simulate() && !self.is_repricing
    }

    pub(super) fn has_random_rates(&self, leg: &Leg) -> Result<bool> {
        Ok(self.market.short_rate(&leg.currency)?.is_some())
    }

    pub(super) fn check_may_simulate(&self) -> Result<()> {
        if self.method.is_none() || self.must_simulate() {
            return Ok(());
        }
        let detail = "this price needs simulation; leave out `method`, use monte_carlo, or for an option quote a volatility";
        Err(invalid("", detail)).rooted("/method")
    }

    /// Simulates an option whose value is `known` plus the mean of the experiment's payoff.
    pub(super) fn simulate_option<P: Path>(
        &mut self,
        shape: Shape,
        known: f64,
        experiment: impl Fn() -> P + Sync,
    ) -> Result<Estimate> {
        self.check_may_simulate()?;
        let is_precise = |outputs: &[Moments]| {
            let payoff = &outputs[PAYOFF];
            payoff.standard_error() < OPTION_TOLERANCE * (known + payoff.mean).abs()
        };
        let plan = self.simulation.plan();
        let estimate = monte_carlo::estimate(shape, plan, self.budget, experiment, is_precise)?;
        if estimate.capped {
            let paths = estimate.paths;
            self.warnings.add(format!(
                "the standard error is not yet under 0.1% of the value at the cap of {paths} paths"
            ));
        }
        Ok(estimate)
    }

    /// Prepares to simulate `leg` to `years`, as [`AtExpiry::new`] describes, unless the market or method forbids it.
    pub(super) fn at_expiry<'l>(
        &self,
        leg: &'l Leg,
        fixed: &[f64],
        years: &[i32],
        numeraire: Numeraire,
    ) -> Result<AtExpiry<'l>> {
        leg.check_has_paths()?;
        self.check_may_simulate()?;
        AtExpiry::new(self.context(), leg, fixed, years, numeraire)
    }

    /// Simulates an option whose value is `known` plus the mean of the payoff that `payout` gives.
    pub(super) fn simulate_at_expiry(
        &mut self,
        expiry: &AtExpiry,
        known: f64,
        payout: impl Fn(&[LegValues]) -> Payout + Sync,
    ) -> Result<Estimate> {
        self.simulate_option(expiry.shape(), known, || expiry.experiment(&payout))
    }

    /// The valuation of a trade with nothing left to pay.
    pub(super) fn ended(&mut self, currency: &str) -> Valuation {
        self.warnings
            .add("the trade has ended, with nothing left to pay");
        Valuation::new(currency, 0.0, Method::ClosedForm)
    }
}
