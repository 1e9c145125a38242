//! One member's payments and their chances, on every payment date. Nearly all of a valuation's time is spent here.

use super::increases::Tranche;
use super::survival::{Blend, Lifetime};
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
    pub lifetime: Lifetime<'a>,
    /// That the spouse exists.
    pub chance: f64,
    /// Empty where the two are independent.
    pub dependence: Blend<'a>,
    /// The payments before the spouse can be paid.
    pub waits: usize,
}

pub struct Life<'a> {
    /// `None` for a member who has died.
    pub lifetime: Option<Lifetime<'a>>,
    pub spouse: Option<Partner<'a>>,
    pub tranches: Vec<Tranche<'a>>,
    /// The payments before the member retires.
    pub deferred: usize,
    /// The payments up to the end of the guarantee.
    pub guaranteed: usize,
}

impl Life<'_> {
    /// Gives `take` each block of payments in turn, until nothing more can be paid.
    #[inline(always)]
    pub fn each_block(&self, mut take: impl FnMut(usize, &Payments)) {
        let of_spouse = self
            .spouse
            .as_ref()
            .map_or(0, |spouse| spouse.lifetime.blocks());
        let blocks = self
            .lifetime
            .as_ref()
            .map_or(0, Lifetime::blocks)
            .max(of_spouse)
            .max(self.guaranteed.div_ceil(LANES));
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
        for tranche in &self.tranches {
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
        if self.deferred > first {
            to_member = among_first(self.deferred, block).choose(0.0, to_member);
        }
        if self.guaranteed > first {
            let is_guaranteed = among_first(self.guaranteed, block);
            payments.guaranteed = is_guaranteed.choose(to_member, 0.0);
            to_member = is_guaranteed.choose(0.0, to_member);
        }
        if let Some(spouse) = self.spouse.as_ref().filter(|spouse| spouse.waits > first) {
            to_spouse = among_first(spouse.waits, block).choose(0.0, to_spouse);
        }
        payments.member_amount = to_member;
        payments.spouse_amount = to_spouse;
    }

    #[inline(always)]
    fn fill_chances(&self, block: usize, payments: &mut Payments) {
        let lifetime = self
            .lifetime
            .as_ref()
            .filter(|lifetime| block < lifetime.blocks());
        let (mut member_central, mut member_hazard) = (Lanes::ZERO, Lanes::ZERO);
        if let Some(lifetime) = lifetime {
            member_central = lifetime.central(block);
            member_hazard = lifetime.expected(block, member_central);
            payments.member_alive = (-member_hazard).exp();
        }
        let Some(spouse) = self
            .spouse
            .as_ref()
            .filter(|spouse| block < spouse.lifetime.blocks())
        else {
            return;
        };
        let spouse_central = spouse.lifetime.central(block);
        let spouse_hazard = spouse.lifetime.expected(block, spouse_central);
        payments.spouse_alive = spouse.chance * (-spouse_hazard).exp();
        if spouse.dependence.is_empty() || lifetime.is_none() {
            payments.both_alive = payments.member_alive * payments.spouse_alive;
            return;
        }
        let covariance = spouse.dependence.at(block) * member_central * spouse_central;
        // Both cannot be alive more often than either. The bound binds only at an age of certain death.
        let joint_hazard =
            (member_hazard + spouse_hazard - covariance).max(member_hazard.max(spouse_hazard));
        payments.both_alive = spouse.chance * (-joint_hazard).exp();
    }
}
