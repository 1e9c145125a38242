//! The chances of one person, and of a couple, on every payment date. Most of a valuation's time is spent here.
//!
//! Each loop does one short step for a whole row. A processor overlaps the turns of such a loop, and would wait on the
//! long chain of arithmetic in a single loop that did it all.

use super::blend::Blend;
use super::survivors::Lifetime;
use crate::lives::timetable::{Row, Timetable};
use crate::numerics::lanes::{Lanes, row_by_row};
use crate::numerics::vector::{decay_each, vectorised};

#[inline(always)]
fn fill_with(row: &mut [Lanes], at: impl Fn(usize) -> Lanes) {
    for (block, into) in row.iter_mut().enumerate() {
        *into = at(block);
        row_by_row();
    }
}

/// Room for one person's rows, which is used again for the next.
pub struct PersonRows {
    /// Those in which the person may be alive.
    blocks: usize,
    /// The cumulative hazard on the central path.
    central: Row,
    /// Minus the logarithm of expected survival, where shocks make that differ from `central`.
    shocked: Row,
    has_shocks: bool,
    alive: Row,
}

impl PersonRows {
    pub fn new(timetable: &Timetable) -> Self {
        Self {
            blocks: 0,
            central: timetable.zeros(),
            shocked: timetable.zeros(),
            has_shocks: false,
            alive: timetable.zeros(),
        }
    }

    pub fn fill(&mut self, lifetime: &Lifetime) {
        let blocks = lifetime.central.blocks();
        self.blocks = blocks;
        self.has_shocks = !lifetime.shock_factor.is_empty();
        let central = &mut self.central[..blocks];
        let shocked = &mut self.shocked[..blocks];
        vectorised!({
            fill_with(
                central,
                #[inline(always)]
                |block| lifetime.rating * lifetime.central.at(block),
            );
            if self.has_shocks {
                fill_with(
                    shocked,
                    #[inline(always)]
                    |block| central[block] * lifetime.shock_factor.at(block),
                );
            }
            let hazards = if self.has_shocks { shocked } else { central };
            decay_each(hazards, &mut self.alive);
        })
    }

    /// It ends once the person is sure to be dead.
    pub fn alive(&self) -> &[Lanes] {
        &self.alive[..self.blocks]
    }

    fn hazards(&self) -> &[Lanes] {
        if self.has_shocks {
            &self.shocked
        } else {
            &self.central
        }
    }
}

/// Room for the chance that a spouse is alive and the member is not. That row is as long as the spouse's.
pub struct CoupleRows {
    joint_hazards: Row,
    widowed: Row,
}

impl CoupleRows {
    pub fn new(timetable: &Timetable) -> Self {
        Self {
            joint_hazards: timetable.zeros(),
            widowed: timetable.zeros(),
        }
    }

    /// For independent lives, from the chance that each is alive.
    pub fn widowed(&mut self, member: &[Lanes], spouse: &[Lanes]) -> &[Lanes] {
        let shared = member.len().min(spouse.len());
        let widowed = &mut self.widowed[..shared];
        vectorised!(fill_with(
            widowed,
            #[inline(always)]
            |block| spouse[block] * (1.0 - member[block]),
        ));
        self.once_member_is_dead(shared, spouse)
    }

    /// For lives that share shocks.
    pub fn widowed_under(
        &mut self,
        dependence: &Blend,
        member: &PersonRows,
        spouse: &PersonRows,
    ) -> &[Lanes] {
        let shared = member.blocks.min(spouse.blocks);
        let (of_member, of_spouse) = (member.hazards(), spouse.hazards());
        let joint_hazards = &mut self.joint_hazards[..shared];
        let both_alive = &mut self.widowed[..shared];
        vectorised!({
            fill_with(
                joint_hazards,
                #[inline(always)]
                |block| {
                    let covariance =
                        dependence.at(block) * member.central[block] * spouse.central[block];
                    let (one, other) = (of_member[block], of_spouse[block]);
                    // Both cannot be alive more often than either. The bound binds only at an age of certain death.
                    (one + other - covariance).max(one.max(other))
                },
            );
            decay_each(joint_hazards, both_alive);
            for (chance, alive) in both_alive.iter_mut().zip(spouse.alive()) {
                *chance = *alive - *chance;
                row_by_row();
            }
        });
        self.once_member_is_dead(shared, spouse.alive())
    }

    /// Completes the row from `block`, where the member is sure to be dead.
    fn once_member_is_dead(&mut self, block: usize, spouse: &[Lanes]) -> &[Lanes] {
        let widowed = &mut self.widowed[..spouse.len()];
        widowed[block..].copy_from_slice(&spouse[block..]);
        widowed
    }
}
