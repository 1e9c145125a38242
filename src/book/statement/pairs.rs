//! Each member as the last statement saw them, beside the same member now.

use std::collections::HashMap;

use crate::lives::deaths::{Fate, Fates};
use crate::lives::roll::Roll;

/// The members and deaths behind one statement.
pub struct Side<'a> {
    pub roll: &'a Roll,
    pub fates: Fates,
}

/// A member's place in one side's membership, and what that side knew.
#[derive(Clone, Copy)]
pub struct Seen {
    pub index: usize,
    pub fate: Fate,
}

pub struct Sides<'a> {
    pub before: Side<'a>,
    pub now: Side<'a>,
}

impl Sides<'_> {
    /// Whether the two differ only in their deaths.
    pub fn share_data(&self) -> bool {
        std::ptr::eq(self.before.roll, self.now.roll)
    }

    /// Gives `take` every member of either side, before and now.
    pub fn each_member(&self, mut take: impl FnMut(Option<Seen>, Option<Seen>)) {
        let members = &self.now.roll.membership.members;
        let now = self
            .now
            .fates
            .in_order()
            .take(members.len())
            .enumerate()
            .map(|(index, fate)| Seen { index, fate });
        if self.share_data() {
            for (now, fate) in now.zip(self.before.fates.in_order()) {
                take(Some(Seen { fate, ..now }), Some(now));
            }
            return;
        }
        let earlier = self.before.roll.membership.members.iter();
        let mut places: HashMap<&str, usize> = earlier.map(|member| &*member.id).zip(0..).collect();
        let seen_before = |index: usize| Seen {
            index,
            fate: self.before.fates.of(index),
        };
        for now in now {
            take(
                places.remove(&*members[now.index].id).map(seen_before),
                Some(now),
            );
        }
        let mut removed: Vec<usize> = places.into_values().collect();
        removed.sort_unstable();
        for index in removed {
            take(Some(seen_before(index)), None);
        }
    }
}
