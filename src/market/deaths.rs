//! The notices of deaths that a valuation has: those that are stored, and those of its request.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use crate::base::budget::Budget;
use crate::base::document::Kind;
use crate::base::error::{Fault, Locate, Result, ensure_no_faults};
use crate::base::warnings::Warnings;
use crate::lives::deaths::{Chronicle, Notice, NoticeBatch};
use crate::lives::member::Spouse;
use crate::lives::membership::Membership;

/// What the service adds to a request's market.
#[derive(Debug, Clone, Default)]
pub struct DeathRecords {
    /// By the kind and name of the membership or scheme.
    pub stored: BTreeMap<(Kind, String), Vec<NoticeBatch>>,
    /// To explain a change: only notices up to this date count, and survival is projected from it.
    pub known_to: Option<NaiveDate>,
    /// To explain a change: the request's notices were checked against other members than these.
    pub were_checked: bool,
}

/// A list of people, as notices find them.
pub trait People {
    const KIND: Kind;

    /// If the list is a stored one.
    fn stored_name(&self) -> Option<&str>;

    fn ids(&self) -> impl ExactSizeIterator<Item = &str>;

    /// Of the person at `place`. `named` is the spouse that the person's notices name.
    fn check(&self, notice: &Notice, place: usize, named: Option<Spouse>) -> Result<(), Fault>;
}

impl People for Membership {
    const KIND: Kind = Kind::Memberships;

    fn stored_name(&self) -> Option<&str> {
        self.stamp.name.as_deref()
    }

    fn ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.members.iter().map(|member| &*member.id)
    }

    fn check(&self, notice: &Notice, place: usize, named: Option<Spouse>) -> Result<(), Fault> {
        notice.check_against(&self.members[place], named)
    }
}

/// The notices of one list of people.
pub struct Notified {
    pub chronicle: Chronicle,
    /// Whether anyone keeps a list of their deaths, even an empty one.
    pub is_kept: bool,
    /// The stored notices of people who are not in this version of the list.
    strangers: usize,
}

impl Notified {
    pub fn note(&self, warnings: &mut Warnings) {
        if self.strangers > 0 {
            warnings.add(format!(
                "{} stored notices of deaths are of people who are not in this version of the members, and are left out",
                self.strangers
            ));
        }
    }
}

impl DeathRecords {
    /// With those of `all_given`, the request's own notices, that are of these people.
    pub fn of<P: People>(
        &self,
        people: &P,
        all_given: Option<&[Notice]>,
        budget: &Budget,
    ) -> Result<Notified> {
        let name = people.stored_name();
        let stored = name.and_then(|name| self.stored.get(&(P::KIND, name.to_owned())));
        let mut notices: Vec<&Notice> = stored
            .into_iter()
            .flatten()
            .flat_map(|batch| batch.iter())
            .collect();
        let first_given = notices.len();

        let is_theirs = |(_, notice): &(usize, &Notice)| {
            notice.membership.is_none() || notice.membership.as_deref() == name
        };
        let given: Vec<(usize, &Notice)> = all_given
            .into_iter()
            .flatten()
            .enumerate()
            .filter(is_theirs)
            .collect();
        notices.extend(given.iter().map(|(_, notice)| notice));

        let found = Chronicle::new(people.ids(), &notices, budget);
        let (chronicle, members) = found
            .edit_faults(|fault| renumber(fault, first_given, &given))
            .rooted("/market/deaths")?;
        if !self.were_checked {
            check_given(people, &chronicle, &given, &members[first_given..])
                .rooted("/market/deaths")?;
        }
        Ok(Notified {
            chronicle,
            is_kept: stored.is_some()
                || !given.is_empty()
                || all_given.is_some_and(<[_]>::is_empty),
            strangers: members[..first_given]
                .iter()
                .filter(|member| member.is_none())
                .count(),
        })
    }
}

/// From a pointer into all of a list's notices, the stored ones first, to one into the request's.
fn renumber(fault: &mut Fault, first_given: usize, given: &[(usize, &Notice)]) {
    let mut parts = fault.pointer.splitn(3, '/').skip(1);
    let place = parts
        .next()
        .and_then(|place| place.parse::<usize>().ok()?.checked_sub(first_given));
    let field = parts
        .next()
        .map_or(String::new(), |field| format!("/{field}"));
    fault.pointer = place.map_or(String::new(), |place| format!("/{}{field}", given[place].0));
}

fn check_given<P: People>(
    people: &P,
    chronicle: &Chronicle,
    given: &[(usize, &Notice)],
    members: &[Option<u32>],
) -> Result<()> {
    const MOST_FAULTS: usize = 20;
    if given.is_empty() {
        return Ok(());
    }
    let fates = chronicle.fates_on(NaiveDate::MAX);
    let fault_in = |((place, notice), member): (&(usize, &Notice), &Option<u32>)| {
        let fault = match member.map(|member| member as usize) {
            Some(member) => people
                .check(notice, member, fates.of(member).named_spouse())
                .err()?,
            None => Fault::new(
                "/id",
                format!(
                    "nobody in the {} has this id; a notice of someone in another must name its `membership`",
                    P::KIND
                ),
            ),
        };
        Some(notice.fault_at(*place, fault))
    };
    let faults: Vec<Fault> = given
        .iter()
        .zip(members)
        .filter_map(fault_in)
        .take(MOST_FAULTS)
        .collect();
    ensure_no_faults(faults)
}
