//! One member's payments and their chances, on every payment date.

use std::ops::Range;

use super::increases::Tranche;
use super::roll::Thresholds;
use super::timetable::among_first;
use crate::numerics::lanes::{LANES, Lanes, row_by_row};

/// Each row of chances ends once it is sure to be 0.
pub struct Life<'a> {
    /// Empty for a member who has died.
    pub alive: &'a [Lanes],
    pub spouse: Option<Partner<'a>>,
    pub tranches: &'a [Tranche<'a>],
    pub thresholds: Thresholds,
}

pub struct Partner<'a> {
    /// That the spouse exists. The rows are given that.
    pub chance: f64,
    pub alive: &'a [Lanes],
    /// That the spouse is alive, and the member is not.
    pub widowed: &'a [Lanes],
}

/// Payments to one person that have one amount and one condition.
pub struct Run<'a> {
    payments: Range<usize>,
    amount: f64,
    instalments: &'a [Lanes],
}

impl<'a> Run<'a> {
    /// The part of `tranche` that lies `within` some payments.
    #[inline(always)]
    fn of(tranche: &Tranche<'a>, amount: f64, within: Range<usize>) -> Self {
        Self {
            payments: tranche.payments_among(&within),
            amount,
            instalments: tranche.instalments,
        }
    }

    /// Gives `take` each block that holds any of its payments, and their amounts with the expected increases.
    #[inline(always)]
    pub fn each_block(&self, mut take: impl FnMut(usize, Lanes)) {
        let Range { start, end } = self.payments;
        if start >= end {
            return;
        }
        for block in start / LANES..end.div_ceil(LANES) {
            let amounts = self.amount * self.instalments[block];
            if start <= block * LANES && (block + 1) * LANES <= end {
                take(block, amounts);
            } else {
                let is_in_run = among_first(end, block) & !among_first(start, block);
                take(block, is_in_run.choose(amounts, 0.0));
            }
            row_by_row();
        }
    }
}

impl<'a> Life<'a> {
    /// What the member is paid of `tranche` whether alive or not.
    #[inline(always)]
    fn guaranteed(&self, tranche: &Tranche<'a>) -> Run<'a> {
        let within = self.thresholds.deferred..self.thresholds.guaranteed;
        Run::of(tranche, tranche.amount, within)
    }

    /// What the member is paid of `tranche` only if alive.
    #[inline(always)]
    pub fn if_alive(&self, tranche: &Tranche<'a>) -> Run<'a> {
        let first = self.thresholds.deferred.max(self.thresholds.guaranteed);
        Run::of(tranche, tranche.amount, first..LANES * self.alive.len())
    }

    /// What `spouse` is paid of `tranche` if widowed.
    #[inline(always)]
    pub fn if_widowed(&self, spouse: &Partner, tranche: &Tranche<'a>) -> Run<'a> {
        let within = self.thresholds.spouse_waits..LANES * spouse.widowed.len();
        Run::of(tranche, tranche.spouse_amount, within)
    }

    /// Gives `add` the member's expected payments, in parts: a block's number, and an amount to add to that block.
    #[inline(always)]
    pub fn paid_to_member(&self, mut add: impl FnMut(usize, Lanes)) {
        for tranche in self.tranches {
            #[expect(clippy::redundant_closure, reason = "a kernel needs it inlined")]
            self.guaranteed(tranche).each_block(
                #[inline(always)]
                |block, amounts| add(block, amounts),
            );
            self.if_alive(tranche).each_block(
                #[inline(always)]
                |block, amounts| add(block, amounts * self.alive[block]),
            );
        }
    }

    /// The same for the spouse.
    #[inline(always)]
    pub fn paid_to_spouse(&self, mut add: impl FnMut(usize, Lanes)) {
        let Some(spouse) = &self.spouse else {
            return;
        };
        for tranche in self.tranches {
            let mut run = self.if_widowed(spouse, tranche);
            run.amount *= spouse.chance;
            run.each_block(
                #[inline(always)]
                |block, amounts| add(block, amounts * spouse.widowed[block]),
            );
        }
    }
}
