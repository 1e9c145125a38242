//! A swap's par rate at one expiry, as a swaption or a future sees it, and the claims that are written on it.

use super::bachelier::Optionlet;
use crate::base::calendar::anniversary;
use crate::base::error::{Locate, Result, ensure};
use crate::pricing::legs::Legs;
use crate::pricing::pricer::Pricer;
use crate::pricing::valuation::Accuracy;
use crate::product::Right;
use crate::product::swaption::{Barrier, Settlement};
use crate::simulation::claim::{Claim, ClaimKind, Expiring, Payoff};

/// Some multiple of one option on a rate.
#[derive(Debug, Clone, Copy)]
pub struct Holding {
    pub right: Right,
    pub strike: f64,
    pub multiple: f64,
}

impl Holding {
    /// One option, bought.
    pub fn one(right: Right, strike: f64) -> Self {
        Self {
            right,
            strike,
            multiple: 1.0,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Underlying<'a> {
    pub legs: &'a Legs,
    pub expiry_year: i32,
    /// A future pays the rate on this notional; a swaption pays it on the annuity.
    pub notional: Option<f64>,
    pub forward: f64,
    pub forward_accuracy: Accuracy,
    /// Still to be watched.
    barrier: Option<Barrier>,
}

impl<'a> Underlying<'a> {
    pub fn new(legs: &'a Legs, expiry_year: u32, notional: Option<f64>) -> Result<Self> {
        Ok(Self {
            legs,
            expiry_year: expiry_year as i32,
            notional,
            forward: legs.par_rate().under("/underlying")?,
            forward_accuracy: legs.par_rate_accuracy(),
            barrier: None,
        })
    }

    /// A barrier that has not yet decided the option.
    pub fn barrier(&self) -> Option<Barrier> {
        self.barrier
    }

    /// Years to the expiry.
    pub fn wait(&self) -> f64 {
        self.legs.leg.wait_until(self.expiry_year)
    }

    /// To the expiry.
    pub fn discount(&self, pricer: &Pricer) -> Result<f64> {
        pricer.market.discount(&self.legs.leg.currency, self.wait())
    }

    /// The value of an `option_premium` of 1.
    pub fn unit(&self, pricer: &Pricer) -> Result<f64> {
        let annuity_at_expiry = self.legs.annuity / self.discount(pricer)?;
        Ok(self.notional.unwrap_or(annuity_at_expiry))
    }

    /// One of the holding's options.
    pub fn optionlet(&self, pricer: &Pricer, holding: &Holding) -> Result<Optionlet> {
        Ok(Optionlet {
            scale: self.unit(pricer)? * self.discount(pricer)?,
            forward: self.forward,
            strike: holding.strike,
            expiry: self.wait(),
            right: holding.right,
        })
    }

    /// The anniversaries on which the rate matters.
    pub fn years(&self) -> Vec<i32> {
        let next_anniversary = self.legs.leg.elapsed.max(0.0) as i32 + 1;
        let first = match self.barrier {
            Some(_) => next_anniversary,
            None => self.expiry_year,
        };
        (first..=self.expiry_year).collect()
    }

    /// Settles what the past and the valuation date decide of `barrier`. Returns the multiple of the option held.
    pub fn watch(&mut self, barrier: Barrier) -> Result<f64> {
        self.check_history(&barrier)?;
        let elapsed = self.legs.leg.elapsed;
        let is_anniversary = elapsed >= 1.0 && elapsed.fract() == 0.0;
        let touched_today = is_anniversary && barrier.is_reached_by(self.forward);
        let touched = touched_today || barrier.touched == Some(true);
        if touched || self.wait() == 0.0 {
            let is_alive = touched == barrier.knocks_in();
            return Ok(if is_alive { 1.0 } else { 0.0 });
        }
        self.barrier = Some(barrier);
        Ok(1.0)
    }

    /// Refuses a barrier that says too little, or too much, of the anniversaries that have passed.
    fn check_history(&self, barrier: &Barrier) -> Result<()> {
        let elapsed = self.legs.leg.elapsed;
        ensure!(
            self.expiry_year > 0,
            "/barrier",
            "an option that expires at the start has no anniversary to watch"
        );
        ensure!(
            elapsed <= 1.0 || barrier.touched.is_some(),
            "/barrier/touched",
            "an anniversary has passed, so say whether the barrier was touched"
        );
        ensure!(
            elapsed >= 1.0 || barrier.touched != Some(true),
            "/barrier/touched",
            "no anniversary has passed, so the barrier cannot have been touched"
        );
        if let Some(checked_to) = barrier.checked_to
            && elapsed > 1.0
            && barrier.touched == Some(false)
        {
            let last_passed = anniversary(self.legs.leg.start, elapsed.ceil() as i32 - 1);
            ensure!(
                checked_to >= last_passed,
                "/barrier/checked_to",
                "the barrier was watched on {last_passed}, after it was last checked; say whether it was touched then"
            );
        }
        Ok(())
    }

    /// What `payoff` at expiry is, as a claim.
    pub fn claim(&self, payoff: Payoff, size: f64) -> Claim {
        let expiring = Expiring {
            years: self.years(),
            barrier: self.barrier,
            payoff,
        };
        Claim {
            kind: ClaimKind::Expiring(expiring),
            ..self.legs.claim(self.forward, size)
        }
    }

    /// Each holding as a claim, followed by the swap that it may deliver.
    pub fn claims(&self, holdings: &[Holding], sign: f64, settlement: Settlement) -> Vec<Claim> {
        let mut claims = vec![];
        for holding in holdings {
            let size = sign * holding.multiple;
            let payoff = Payoff::Rate {
                par: self.forward,
                right: holding.right,
                strike: holding.strike,
                notional: self.notional,
            };
            claims.push(self.claim(payoff, size));
            if settlement == Settlement::Physical {
                claims.extend(self.delivered_swap(holding, size));
            }
        }
        claims
    }

    fn delivered_swap(&self, holding: &Holding, size: f64) -> Option<Claim> {
        let swap = self.legs.claim(holding.strike, size * holding.right.sign());
        if self.wait() > 0.0 {
            return Some(Claim {
                kind: ClaimKind::Delivered,
                ..swap
            });
        }
        // On the expiry date, today's rate has decided the exercise.
        let is_exercised = holding.right.sign() * (self.forward - holding.strike) > 0.0;
        is_exercised.then_some(swap)
    }
}
