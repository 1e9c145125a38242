//! One member's payments and their chances, written out in full.

use super::life::{Life, Run};
use super::outlook::Outlook;
use super::roll::Household;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::vector::vectorised;

/// Each list has an entry for each payment, and then fills its last block. Amounts have their expected increases.
#[derive(Debug, Clone, Default)]
pub struct LifeRows {
    /// Paid only if the member is alive. 0 until the member retires, and under a guarantee.
    pub member_amounts: Vec<f64>,
    /// Paid while the spouse is alive and the member is not.
    pub spouse_amounts: Vec<f64>,
    /// That there is a spouse. `spouse_survival` and `both_alive` are given that there is.
    pub spouse_chance: f64,
    pub member_survival: Vec<f64>,
    pub spouse_survival: Vec<f64>,
    pub both_alive: Vec<f64>,
}

#[inline(always)]
fn add_run(list: &mut [f64], run: Run) {
    let (blocks, _) = list.as_chunks_mut::<LANES>();
    run.each_block(
        #[inline(always)]
        |block, amounts| blocks[block] = (Lanes(blocks[block]) + amounts).0,
    );
}

#[inline(always)]
fn write(list: &mut [f64], blocks: impl Iterator<Item = Lanes>) {
    for (into, block) in list.as_chunks_mut::<LANES>().0.iter_mut().zip(blocks) {
        *into = block.0;
    }
}

impl LifeRows {
    fn clear(&mut self, blocks: usize) {
        self.spouse_chance = 0.0;
        for list in [
            &mut self.member_amounts,
            &mut self.spouse_amounts,
            &mut self.member_survival,
            &mut self.spouse_survival,
            &mut self.both_alive,
        ] {
            list.clear();
            list.resize(LANES * blocks, 0.0);
        }
    }

    #[inline(always)]
    fn fill(&mut self, life: &Life) {
        write(&mut self.member_survival, life.alive.iter().copied());
        for tranche in life.tranches {
            add_run(&mut self.member_amounts, life.if_alive(tranche));
        }
        let Some(spouse) = &life.spouse else {
            return;
        };
        self.spouse_chance = spouse.chance;
        write(&mut self.spouse_survival, spouse.alive.iter().copied());
        let pairs = spouse.alive.iter().zip(spouse.widowed);
        let both_alive = pairs.map(|(alive, widowed)| *alive - *widowed);
        write(&mut self.both_alive, both_alive);
        for tranche in life.tranches {
            add_run(&mut self.spouse_amounts, life.if_widowed(spouse, tranche));
        }
    }
}

impl Outlook {
    /// Gives `take` the rows of each of `households`. The caller spends `work` for them.
    pub fn each_in_full(
        &self,
        households: &[Household],
        budget: &Budget,
        mut take: impl FnMut(&Household, &LifeRows),
    ) -> Result<()> {
        let mut rows = LifeRows::default();
        self.each_life(households, budget, |household, life| {
            rows.clear(self.roll.timetable.blocks());
            vectorised!(rows.fill(life));
            take(household, &rows);
        })
    }
}
