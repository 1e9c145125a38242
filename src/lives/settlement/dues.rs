//! The pensions due on each past date over all members, in whole decimal units and rounded once for each date.
//!
//! Pensions that rise by one rule are summed before they are grown, and a sum is kept as its steps from date to date. So
//! news of one member costs the same however many members and dates there are.

use super::cents::Cents;
use super::entitlements::Entitlements;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lives::deaths::{Change, Fate, Fates};
use crate::lives::roll::Roll;

/// Yearly amounts are held to six decimal places, and the factors by which they have grown to twelve.
const AMOUNT_UNITS: f64 = 1e6;
const FACTOR_UNITS: f64 = 1e12;
const PRODUCT_UNITS_IN_A_CENT: i128 = 10_000_000_000_000_000;

pub struct Dues<'a> {
    entitlements: Entitlements<'a>,
    instalments_a_year: i128,
    /// By row and payment.
    factors: Vec<Vec<i128>>,
    /// By row and payment, the change since the payment before in the yearly amounts that are due.
    steps: Vec<Vec<i128>>,
}

impl<'a> Dues<'a> {
    pub fn new(
        roll: &'a Roll,
        instalments_a_year: i32,
        fates: &Fates,
        budget: &Budget,
    ) -> Result<Self> {
        let members = roll.membership.members.len();
        budget.spend(Entitlements::WORK * members as f64)?;
        let entitlements = Entitlements::new(roll);
        let factor = |instalment: &f64| {
            (instalment * f64::from(instalments_a_year) * FACTOR_UNITS).round() as i128
        };
        let rows = &entitlements.rows;
        let mut dues = Self {
            instalments_a_year: instalments_a_year.into(),
            factors: rows
                .iter()
                .map(|row| row.iter().map(factor).collect())
                .collect(),
            steps: vec![vec![0; roll.timetable.count() + 1]; rows.len()],
            entitlements,
        };
        for (index, fate) in fates.in_order().take(members).enumerate() {
            dues.add(index, &fate, 1);
        }
        Ok(dues)
    }

    fn add(&mut self, index: usize, fate: &Fate, sign: i128) {
        let steps = &mut self.steps;
        self.entitlements.each_run(index, fate, |_, run| {
            let amount = sign * (run.amount * AMOUNT_UNITS).round() as i128;
            let steps = &mut steps[run.row];
            steps[run.payments.start] = steps[run.payments.start].saturating_add(amount);
            steps[run.payments.end] = steps[run.payments.end].saturating_sub(amount);
        });
    }

    pub fn learn(&mut self, change: &Change) {
        self.add(change.member as usize, &change.before, -1);
        self.add(change.member as usize, &change.after, 1);
    }

    /// On each of the first `count` dates.
    pub fn totals(&self, count: usize, budget: &Budget) -> Result<Vec<Cents>> {
        budget.spend((2 * count * self.steps.len()) as f64)?;
        let mut totals = vec![0_i128; count];
        for (steps, factors) in self.steps.iter().zip(&self.factors) {
            let mut yearly = 0_i128;
            for ((total, step), factor) in totals.iter_mut().zip(steps).zip(factors) {
                yearly = yearly.saturating_add(*step);
                let grown = yearly
                    .checked_mul(*factor)
                    .and_then(|grown| total.checked_add(grown));
                *total = grown.ok_or_else(Cents::too_large)?;
            }
        }
        let per_cent = PRODUCT_UNITS_IN_A_CENT * self.instalments_a_year;
        totals
            .into_iter()
            .map(|total| Cents::of_fraction(total, per_cent))
            .collect()
    }
}
