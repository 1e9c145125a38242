//! Both legs of a swap, and the rate at which they balance.

use super::fixed_basis;
use super::floating::{Expected, expect};
use crate::base::error::{Result, ensure};
use crate::pricing::Pricer;
use crate::pricing::valuation::{Accuracy, Cashflow, Valuation};
use crate::product::swap::SurvivorSwap;
use crate::simulation::claim::Claim;
use crate::simulation::leg::Leg;

/// Both legs of a swap, before any rate is struck.
pub struct Legs {
    pub leg: Leg,
    pub floating: Expected,
    /// The amounts on the fixed basis, by flow.
    pub fixed: Vec<f64>,
    pub annuity: f64,
}

impl Legs {
    /// `None` once everything is paid.
    pub fn of(pricer: &mut Pricer, swap: &SurvivorSwap) -> Result<Option<Self>> {
        let leg = pricer.legs().on_lives(&swap.lives, &swap.schedule)?;
        if leg.flows.is_empty() {
            return Ok(None);
        }
        let fixed =
            fixed_basis::amounts(pricer, &leg, &swap.lives, swap.fixed.fixed_basis.as_ref())?;
        Self::new(pricer, leg, fixed).map(Some)
    }

    pub fn new(pricer: &Pricer, leg: Leg, fixed: Vec<f64>) -> Result<Self> {
        Ok(Self {
            floating: expect(pricer, &leg)?,
            annuity: leg.present_value(&fixed),
            leg,
            fixed,
        })
    }

    pub fn par_rate(&self) -> Result<f64> {
        let rate = self.floating.present_value / self.annuity - 1.0;
        ensure!(
            rate.is_finite(),
            "",
            "the fixed leg pays nothing on any remaining date, so there is no par rate"
        );
        Ok(rate)
    }

    /// To the fixed payer.
    pub fn value_at(&self, rate: f64) -> f64 {
        self.par_rate().map_or(self.floating.present_value, |par| {
            (par - rate) * self.annuity
        })
    }

    /// The valuation of `size` swaps that pay `rate`.
    pub fn struck(&self, rate: f64, size: f64) -> Valuation {
        let valuation = self.valuation(
            size * self.value_at(rate),
            self.floating.accuracy.scaled(size),
            rate,
            size,
        );
        Valuation {
            fixed_rate: Some(rate),
            claims: vec![Claim::swap(&self.leg, &self.fixed, rate, size)],
            ..valuation
        }
    }

    /// A valuation that shows these legs, with the cash flows of `sign` times the fixed payer's at `rate`.
    pub fn valuation(&self, value: f64, accuracy: Accuracy, rate: f64, sign: f64) -> Valuation {
        let net =
            |flow: usize| sign * (self.floating.amounts[flow] - (1.0 + rate) * self.fixed[flow]);
        let swap_rate = self.par_rate().ok();
        Valuation {
            swap_rate,
            swap_rate_standard_error: swap_rate.and(
                self.floating
                    .accuracy
                    .scaled(1.0 / self.annuity)
                    .standard_error(),
            ),
            annuity: Some(self.annuity),
            floating_leg: Some(self.floating.present_value),
            cashflows: Some(Cashflow::rows(
                &self.leg,
                &self.floating.amounts,
                Some(&self.fixed),
                net,
            )),
            ..Valuation::estimated(&self.leg.currency, value, accuracy)
        }
    }
}

/// The agreed value of a term, or else its value at par, which for a trade that has started gets a warning.
pub fn agreed_or(
    pricer: &mut Pricer,
    leg: &Leg,
    term: &str,
    agreed: Option<f64>,
    par: impl FnOnce() -> Result<f64>,
) -> Result<f64> {
    if agreed.is_none() && leg.elapsed > 0.0 {
        pricer.warnings.add(format!(
            "the trade has started but gives no {term}, so it is struck at today's par"
        ));
    }
    agreed.map_or_else(par, Ok)
}
