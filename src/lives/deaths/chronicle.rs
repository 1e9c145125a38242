//! What was known of a list of people on each date.

use std::collections::HashMap;

use chrono::NaiveDate;

use super::fate::Fate;
use super::notice::Notice;
use crate::base::budget::Budget;
use crate::base::error::{Error, Fault, Result};
use crate::base::warnings::Warnings;

/// In path-steps.
const WORK_OF_A_NOTICE: f64 = 30.0;
const WORK_OF_A_PERSON: f64 = 5.0;
const BYTES_OF_A_NOTICE: usize = 200;

/// What one day's notices changed of one member.
#[derive(Debug, Clone, Copy)]
pub struct Change {
    /// The member's place in the list.
    pub member: u32,
    pub notified: NaiveDate,
    pub before: Fate,
    pub after: Fate,
}

/// The members of whom anything is known, by their rising places.
#[derive(Debug, Default, PartialEq)]
pub struct Fates(Vec<(u32, Fate)>);

impl Fates {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &Fate)> {
        self.0.iter().map(|(member, fate)| (*member as usize, fate))
    }

    pub fn of(&self, member: usize) -> Fate {
        let found = self
            .0
            .binary_search_by_key(&member, |(place, _)| *place as usize);
        found.map_or_else(|_| Fate::default(), |found| self.0[found].1)
    }

    /// Adds what a reader must know of them.
    pub fn note(&self, warnings: &mut Warnings) {
        let count = self
            .0
            .iter()
            .filter(|(_, fate)| fate.names_a_spouse_who_died_first())
            .count();
        if count > 0 {
            warnings.add(format!(
                "{count} of the members' notices name a spouse who is reported to have died first, and who is paid nothing; \
                 if that was an earlier spouse's death, withdraw it"
            ));
        }
    }

    /// That of every place in turn, without end.
    pub fn in_order(&self) -> impl Iterator<Item = Fate> {
        let mut known = self.0.iter().peekable();
        (0..).map(move |member| {
            known
                .next_if(|(place, _)| *place == member)
                .map_or_else(Fate::default, |(_, fate)| *fate)
        })
    }
}

#[derive(Debug, Default)]
pub struct Chronicle {
    /// By member, and then by date.
    changes: Vec<Change>,
}

impl Chronicle {
    /// `notices` are valid, and in the order in which they arrived. Also gives the place among `ids` of each one's member,
    /// if there is one. An error points at the last of the notices of a member that disagree.
    pub fn new<'a>(
        ids: impl ExactSizeIterator<Item = &'a str>,
        notices: &[&Notice],
        budget: &Budget,
    ) -> Result<(Self, Vec<Option<u32>>)> {
        if notices.is_empty() {
            return Ok(Default::default());
        }
        budget
            .spend(WORK_OF_A_NOTICE * notices.len() as f64 + WORK_OF_A_PERSON * ids.len() as f64)?;
        let bytes = BYTES_OF_A_NOTICE * notices.len() + 40 * ids.len();
        let _room = budget.room(bytes, "matching deaths to members", "use fewer members")?;
        let places: HashMap<&str, u32> = ids.zip(0..).collect();
        let members: Vec<Option<u32>> = notices
            .iter()
            .map(|notice| places.get(&*notice.id).copied())
            .collect();
        let mut by_member: Vec<(u32, usize)> = members
            .iter()
            .enumerate()
            .filter_map(|(arrival, member)| Some(((*member)?, arrival)))
            .collect();
        by_member.sort_unstable();

        let mut changes = Vec::with_capacity(by_member.len());
        let mut own = vec![];
        for run in by_member.chunk_by(|one, other| one.0 == other.0) {
            let (member, last) = run[run.len() - 1];
            own.clear();
            own.extend(run.iter().map(|(_, arrival)| notices[*arrival]));
            let mut before = Fate::default();
            let followed = Fate::follow(&mut own, |notified, after| {
                if after != before {
                    changes.push(Change {
                        member,
                        notified,
                        before,
                        after,
                    });
                }
                before = after;
            });
            followed.map_err(|fault: Fault| {
                Error::Invalid(vec![notices[last].fault_at(last, fault)])
            })?;
        }
        Ok((Self { changes }, members))
    }

    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// By the notices dated up to and including `date`.
    pub fn fates_on(&self, date: NaiveDate) -> Fates {
        let by_member = self
            .changes
            .chunk_by(|one, other| one.member == other.member);
        let known = by_member.filter_map(|own| own.iter().rfind(|change| change.notified <= date));
        let standing = known.filter(|change| change.after != Fate::default());
        Fates(
            standing
                .map(|change| (change.member, change.after))
                .collect(),
        )
    }
}
