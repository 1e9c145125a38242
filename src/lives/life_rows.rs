//! One member's payments and their chances, written out in full.

use super::life::Life;
use super::outlook::Outlook;
use super::roll::Household;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::numerics::vector::vectorised;

/// Each list has an entry for each payment. Amounts have their expected increases, and are 0 once nobody can be paid.
#[derive(Debug, Clone, Default)]
pub struct LifeRows {
    /// 0 until the member retires.
    pub member_amounts: Vec<f64>,
    /// How many of the first are paid whether the member is alive or not.
    pub guaranteed_payments: usize,
    /// Paid while the spouse is alive and the member is not.
    pub spouse_amounts: Vec<f64>,
    /// That there is a spouse. `spouse_survival` and `both_alive` are given that there is.
    pub spouse_chance: f64,
    pub member_survival: Vec<f64>,
    pub spouse_survival: Vec<f64>,
    pub both_alive: Vec<f64>,
}

impl LifeRows {
    fn fill(&mut self, life: &Life, payments: usize) {
        self.guaranteed_payments = life.thresholds.guaranteed;
        self.spouse_chance = life.spouse.as_ref().map_or(0.0, |spouse| spouse.chance);
        let given_spouse = life
            .spouse
            .as_ref()
            .map_or(0.0, |spouse| spouse.chance.recip());
        let mut lists = [
            &mut self.member_amounts,
            &mut self.spouse_amounts,
            &mut self.member_survival,
            &mut self.spouse_survival,
            &mut self.both_alive,
        ];
        for list in &mut lists {
            list.clear();
        }
        vectorised!(life.each_block(
            #[inline(always)]
            |_, payments| {
                let blocks = [
                    payments.guaranteed + payments.member_amount,
                    payments.spouse_amount,
                    payments.member_alive,
                    given_spouse * payments.spouse_alive,
                    given_spouse * payments.both_alive,
                ];
                for (list, block) in lists.iter_mut().zip(&blocks) {
                    list.extend_from_slice(&block.0);
                }
            }
        ));
        for list in lists {
            list.resize(payments, 0.0);
        }
    }
}

impl Outlook {
    /// Gives `take` the rows of each of `households`, which it may change. The caller spends `work` for them.
    pub fn each_in_full(
        &self,
        households: &[Household],
        budget: &Budget,
        mut take: impl FnMut(&Household, &mut LifeRows),
    ) -> Result<()> {
        let mut rows = LifeRows::default();
        self.each_life(households, budget, |household, life| {
            rows.fill(life, self.roll.timetable.count());
            take(household, &mut rows);
        })
    }
}
