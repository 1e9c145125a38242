//! How the value of payments to survivors responds to each period's hazard, from one pass each way over the lattice.

use super::survival::{WalkSurvival, survival_over};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::mortality::news::Payment;
use crate::numerics::add_scaled;
use crate::numerics::vector::{sum_pairs, vectorised};

/// Stands for an infinite hazard, whose product with its survival of 0 is 0.
const CERTAIN_DEATH: f64 = 1e100;

/// One period, at each node of its step.
struct Crossing {
    hazards: Vec<f64>,
    /// Over the whole period.
    survival: Vec<f64>,
    /// Of the survivors at its opening, times their hazard.
    dying: Vec<f64>,
}

impl WalkSurvival {
    /// By period: the change in the payments' expected sum for a unit rise in its log hazard on every path.
    pub fn hazard_slopes(&self, payments: &[Payment], budget: &Budget) -> Result<Vec<f64>> {
        let lattice = self.lattice()?;
        budget.spend(2.0 * self.pass_work(lattice, payments.len()))?;
        let periods = self.periods();
        let mut masses = lattice.start();
        let mut step = 0;
        let mut crossings = Vec::with_capacity(periods.len());
        for (index, period) in periods.iter().enumerate() {
            while step < period.shocks() {
                step += 1;
                masses = lattice.forward(step, masses);
            }
            let hazards = self.hazards_at_nodes(lattice, index);
            let survival = survival_over(&hazards, period.length());
            let mut dying = masses.clone();
            vectorised!({
                for (dying, hazard) in dying.iter_mut().zip(&hazards) {
                    *dying *= if *hazard < CERTAIN_DEATH {
                        *hazard
                    } else {
                        CERTAIN_DEATH
                    };
                }
                for (mass, survival) in masses.iter_mut().zip(&survival) {
                    *mass *= survival;
                }
            });
            crossings.push(Crossing {
                hazards,
                survival,
                dying,
            });
        }

        // A payment's survival falls by the hazard times the time that the period runs before it.
        let mut values = vec![0.0; masses.len()];
        let mut slopes = vec![0.0; periods.len()];
        let mut unpaid = payments.iter().rev().peekable();
        for ((period, crossing), slope) in periods.iter().zip(&crossings).zip(&mut slopes).rev() {
            budget.check()?;
            while step > period.shocks() {
                values = lattice.backward(step, &values);
                step -= 1;
            }
            let weighted = |worth: &[f64]| {
                vectorised!(sum_pairs(&crossing.dying, worth, |dying, worth| dying * worth))
            };
            let at_close = unpaid.next_if(|payment| payment.time >= period.closes);
            let at_close = at_close.map_or(0.0, |payment| payment.amount);
            vectorised!(
                for (value, survival) in values.iter_mut().zip(&crossing.survival) {
                    *value = (*value + at_close) * survival;
                }
            );
            *slope = -period.length() * weighted(&values);
            while let Some(payment) = unpaid.next_if(|payment| payment.time > period.opens) {
                let years = payment.time - period.opens;
                let survival = survival_over(&crossing.hazards, years);
                *slope -= years * payment.amount * weighted(&survival);
                add_scaled(&mut values, payment.amount, &survival);
            }
        }
        Ok(slopes)
    }
}
