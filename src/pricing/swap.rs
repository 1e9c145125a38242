//! Survivor swaps, forwards and bonds (Dawson et al. 2010, equations 7 to 13).

use crate::simulation::claim::Claim;
use super::legs::floating::{Expected, expect};
use crate::simulation::leg::Leg;
use super::valuation::{Accuracy, Valuation};
use super::Pricer;
use super::legs::fixed_basis;
use crate::base::error::{Result, ensure};
use crate::product::swap::{LongevityBond, SurvivorSwap};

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
        let leg = Leg::new(pricer, &swap.lives, &swap.schedule)?;
        if leg.flows.is_empty() {
            return Ok(None);
        }
        let fixed = fixed_leg::amounts(pricer, &leg, &swap.lives, swap.fixed.fixed_basis.as_ref())?;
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
            cashflows: Some(
                self.leg
                    .cashflows(&self.floating.amounts, Some(&self.fixed), net),
            ),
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

pub fn price(pricer: &mut Pricer, swap: &SurvivorSwap) -> Result<Valuation> {
    let Some(legs) = Legs::of(pricer, swap)? else {
        return Ok(pricer.ended(&swap.lives.currency));
    };
    let rate = agreed_or(
        pricer,
        &legs.leg,
        "fixed_rate",
        swap.fixed.fixed_rate,
        || legs.par_rate(),
    )?;
    Ok(legs.struck(rate, swap.fixed.side.sign()))
}

pub fn price_bond(pricer: &mut Pricer, bond: &LongevityBond) -> Result<Valuation> {
    let leg = Leg::new(pricer, &bond.lives, &bond.schedule)?;
    if leg.flows.is_empty() {
        return Ok(pricer.ended(&leg.currency));
    }
    let (expected, sign) = (expect(pricer, &leg)?, bond.side.sign());
    let valuation = Valuation {
        floating_leg: Some(expected.present_value),
        cashflows: Some(leg.cashflows(&expected.amounts, None, |flow| {
            sign * expected.amounts[flow]
        })),
        ..Valuation::estimated(
            &leg.currency,
            sign * expected.present_value,
            expected.accuracy,
        )
    };
    Ok(Valuation {
        claims: vec![Claim::floating(leg, sign)],
        ..valuation
    })
}
