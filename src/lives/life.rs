//! One member's payments and their chances, on every payment date.

use super::increases::Tranche;
use super::roll::Thresholds;
use super::timetable::among_first;
use crate::numerics::lanes::{LANES, Lanes, row_by_row};

/// A block of one member's payments, with their expected increases.
#[derive(Debug, Clone, Copy, Default)]
pub struct Payments {
    /// Paid whether the member is alive or not.
    pub guaranteed: Lanes,
    /// Paid if the member is alive.
    pub member_amount: Lanes,
    /// Paid if the spouse exists and is alive, and the member is not.
    pub spouse_amount: Lanes,
    pub member_alive: Lanes,
    /// That the spouse exists and is alive.
    pub spouse_alive: Lanes,
    pub both_alive: Lanes,
}

impl Payments {
    #[inline(always)]
    pub fn paid_to_member(&self) -> Lanes {
        self.guaranteed + self.member_amount * self.member_alive
    }

    #[inline(always)]
    pub fn paid_to_spouse(&self) -> Lanes {
        self.spouse_amount * (self.spouse_alive - self.both_alive)
    }
}

pub struct Partner<'a> {
    /// Given that the spouse exists. It ends once the spouse is sure to be dead.
    pub alive: &'a [Lanes],
    /// That the spouse exists.
    pub chance: f64,
    /// Given the same. `None` where the two lives are independent.
    pub both_alive: Option<&'a [Lanes]>,
}

pub struct Life<'a> {
    /// It ends once the member is sure to be dead, so it is empty for one who has died.
    pub alive: &'a [Lanes],
    pub spouse: Option<Partner<'a>>,
    pub tranches: &'a [Tranche<'a>],
    pub thresholds: Thresholds,
}

impl Life<'_> {
    /// Gives `take` each block of payments in turn, until nothing more can be paid.
    #[inline(always)]
    pub fn each_block(&self, mut take: impl FnMut(usize, &Payments)) {
        let of_spouse = self.spouse.as_ref().map_or(0, |spouse| spouse.alive.len());
        let guaranteed = self.thresholds.guaranteed.div_ceil(LANES);
        let blocks = self.alive.len().max(of_spouse).max(guaranteed);
        for block in 0..blocks {
            let mut payments = Payments::default();
            self.fill_amounts(block, &mut payments);
            self.fill_chances(block, &mut payments);
            take(block, &payments);
            row_by_row();
        }
    }

    #[inline(always)]
    fn fill_amounts(&self, block: usize, payments: &mut Payments) {
        let (first, end) = (block * LANES, (block + 1) * LANES);
        let (mut to_member, mut to_spouse) = (Lanes::ZERO, Lanes::ZERO);
        for tranche in self.tranches {
            let run = &tranche.payments;
            if run.start >= end || run.end <= first {
                continue;
            }
            let mut instalments = tranche.instalments[block];
            if run.start > first || run.end < end {
                let is_in_run = among_first(run.end, block) & !among_first(run.start, block);
                instalments = is_in_run.choose(instalments, 0.0);
            }
            to_member += tranche.amount * instalments;
            to_spouse += tranche.spouse_amount * instalments;
            row_by_row();
        }
        let Thresholds {
            deferred,
            guaranteed,
            spouse_waits,
        } = self.thresholds;
        if deferred > first {
            to_member = among_first(deferred, block).choose(0.0, to_member);
        }
        if guaranteed > first {
            let is_guaranteed = among_first(guaranteed, block);
            payments.guaranteed = is_guaranteed.choose(to_member, 0.0);
            to_member = is_guaranteed.choose(0.0, to_member);
        }
        if spouse_waits > first {
            to_spouse = among_first(spouse_waits, block).choose(0.0, to_spouse);
        }
        payments.member_amount = to_member;
        payments.spouse_amount = to_spouse;
    }

    #[inline(always)]
    fn fill_chances(&self, block: usize, payments: &mut Payments) {
        if let Some(alive) = self.alive.get(block) {
            payments.member_alive = *alive;
        }
        let Some(spouse) = &self.spouse else {
            return;
        };
        if let Some(alive) = spouse.alive.get(block) {
            payments.spouse_alive = spouse.chance * *alive;
        }
        payments.both_alive = match spouse.both_alive.and_then(|row| row.get(block)) {
            Some(both_alive) => spouse.chance * *both_alive,
            None => payments.member_alive * payments.spouse_alive,
        };
    }
}
