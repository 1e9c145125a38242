//! One member's payments and their chances, written out in full.

use super::outlook::Outlook;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::numerics::lanes::LANES;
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

impl Outlook {
    /// Of the member at `index` in the membership. The caller spends `work` for it.
    pub fn life_rows(&self, index: usize, budget: &Budget) -> Result<LifeRows> {
        let timetable = &self.roll.timetable;
        let mut rows = LifeRows::default();
        self.each_life(&self.roll.households()[index..=index], budget, |_, life| {
            rows.guaranteed_payments = life.guaranteed;
            rows.spouse_chance = life.spouse.as_ref().map_or(0.0, |spouse| spouse.chance);
            let given_spouse = life
                .spouse
                .as_ref()
                .map_or(0.0, |spouse| spouse.chance.recip());
            let mut lists = [
                &mut rows.member_amounts,
                &mut rows.spouse_amounts,
                &mut rows.member_survival,
                &mut rows.spouse_survival,
                &mut rows.both_alive,
            ];
            for list in &mut lists {
                list.reserve(LANES * timetable.blocks());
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
                list.resize(timetable.count(), 0.0);
            }
        })?;
        Ok(rows)
    }
}
