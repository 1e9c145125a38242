//! Who may be paid under a trade, and how much: everything about its cash flows but mortality.

use std::sync::Arc;

use chrono::NaiveDate;

use super::deaths::Fates;
use super::increases::Growths;
use super::member::{Member, Sex, Spouse, Status};
use super::membership::Membership;
use super::rules::{SchemeRules, SpouseAssumptions};
use super::survival::Person;
use super::timetable::{Timetable, day_number};
use crate::base::budget::Budget;
use crate::base::calendar::anniversary;
use crate::base::error::{Error, Fault, Locate, Result};

/// In path-steps.
const WORK_OF_A_MEMBER: f64 = 15.0;

/// The members that are brought into the processor's cache at once.
const FETCHED_AT_ONCE: usize = 32;

/// A member, and the spouse who would draw a pension.
#[derive(Debug, Clone, Copy)]
pub struct Household {
    /// The member's place in the membership.
    pub index: u32,
    pub member: Person,
    pub spouse: Option<Person>,
    /// The spouse exists only by chance, and is not known to be alive after the start.
    pub is_assumed: bool,
    /// The member's death has been notified.
    pub is_dead: bool,
}

impl Household {
    /// Brings together those who share a row of survival. A spouse has no rating, so shares one more often than a member.
    fn order(&self) -> u64 {
        let person = self.spouse.unwrap_or(self.member);
        let group = 2 * person.sex as u64 + u64::from(self.is_assumed);
        let day = day_number(person.birth_date) as u64 & ((1 << 30) - 1);
        group << 62 | day << 32 | u64::from(self.index)
    }
}

/// Counts of payments from the first in the timetable.
pub struct Thresholds {
    /// Those before the member retires.
    pub deferred: usize,
    /// Those up to the end of the guarantee.
    pub guaranteed: usize,
    /// Those before a spouse can be paid.
    pub spouse_waits: usize,
}

#[derive(Clone)]
pub struct Roll {
    pub membership: Arc<Membership>,
    pub start: NaiveDate,
    pub timetable: Arc<Timetable>,
    pub growths: Arc<Growths>,
    spouse_waits_for_guarantee: bool,
    assumptions: Option<SpouseAssumptions>,
    /// In the order of the membership.
    households: Vec<Household>,
}

fn assumed_birth_date(member: &Member, sex: Sex, assumptions: SpouseAssumptions) -> NaiveDate {
    let years_younger = match (member.sex, sex) {
        (Sex::Male, Sex::Female) => assumptions.age_difference,
        (Sex::Female, Sex::Male) => -assumptions.age_difference,
        _ => 0,
    };
    anniversary(member.birth_date, years_younger)
}

/// The fault points into the member.
fn spouse_of(
    member: &Member,
    spouse: Option<Spouse>,
    assumptions: Option<SpouseAssumptions>,
) -> Result<Option<Person>, Fault> {
    let known = match spouse {
        _ if !member.leaves_a_pension() => return Ok(None),
        Some(Spouse::None(_)) => return Ok(None),
        Some(Spouse::Known(known)) => Some(known),
        None => None,
    };
    let sex = known
        .and_then(|known| known.sex)
        .unwrap_or(member.sex.other());
    let birth_date = match (known.and_then(|known| known.birth_date), assumptions) {
        (Some(birth_date), _) => birth_date,
        (None, Some(assumed)) if known.is_none() && assumed.married.of(member.sex) == 0.0 => {
            return Ok(None);
        }
        (None, Some(assumed)) => assumed_birth_date(member, sex, assumed),
        (None, None) => {
            let detail = "there is a spouse's pension, so give the spouse with a birth date, or \"none\", or else the trade's `spouses`";
            return Err(Fault::new("/spouse", detail));
        }
    };
    Ok(Some(Person { sex, birth_date }))
}

impl Roll {
    /// `membership` and `rules` are valid. Errors point into the trade.
    pub fn new(
        membership: &Arc<Membership>,
        rules: &SchemeRules,
        start: NaiveDate,
        timetable: Arc<Timetable>,
        growths: Growths,
        budget: &Budget,
    ) -> Result<Self> {
        let count = membership.members.len();
        budget.spend(WORK_OF_A_MEMBER * count as f64)?;
        let room = budget.room(
            2 * count * size_of::<Household>(),
            "listing the members",
            "use fewer",
        )?;
        let mut roll = Self {
            membership: membership.clone(),
            start,
            timetable,
            growths: Arc::new(growths),
            spouse_waits_for_guarantee: rules.spouse_waits_for_guarantee,
            assumptions: rules.spouses,
            households: Vec::with_capacity(count),
        };
        drop(room);
        for (index, member) in membership.members.iter().enumerate() {
            let checked = roll.growths.check(member);
            let spouse =
                match checked.and_then(|()| spouse_of(member, member.spouse, rules.spouses)) {
                    Ok(spouse) => spouse,
                    Err(fault) => return roll.refuse(index, fault),
                };
            roll.households.push(Household {
                index: index as u32,
                member: Person {
                    sex: member.sex,
                    birth_date: member.birth_date,
                },
                spouse,
                is_assumed: spouse.is_some() && member.spouse.is_none(),
                is_dead: false,
            });
        }
        Ok(roll)
    }

    /// The same roll, once `fates` are known. Errors point into the trade.
    pub fn after(&self, fates: &Fates, budget: &Budget) -> Result<Self> {
        let _room = budget.room(
            size_of_val(&self.households[..]),
            "listing the members",
            "use fewer",
        )?;
        let mut roll = self.clone();
        for (index, fate) in fates.iter() {
            let member = &self.membership.members[index];
            let told = fate.spouse_of(member);
            let spouse = match fate.spouse_died {
                Some(_) => None,
                None => spouse_of(member, told, self.assumptions)
                    .or_else(|fault| self.refuse(index, fault))?,
            };
            roll.households[index] = Household {
                spouse,
                is_assumed: spouse.is_some() && told.is_none(),
                is_dead: fate.died.is_some(),
                ..self.households[index]
            };
        }
        Ok(roll)
    }

    /// For a `fault` that points into the member at `index`.
    pub fn refuse<T>(&self, index: usize, fault: Fault) -> Result<T> {
        Err(Error::Invalid(vec![self.membership.fault_of(index, fault)])).under("/membership")
    }

    pub fn households(&self) -> &[Household] {
        &self.households
    }

    /// Every household, with those who share rows of survival together.
    pub fn households_by_birth(&self) -> Vec<Household> {
        let mut orders: Vec<u64> = self.households.iter().map(Household::order).collect();
        orders.sort_unstable();
        orders
            .into_iter()
            .map(|order| self.households[order as u32 as usize])
            .collect()
    }

    /// Goes through `households`, and reads their members ahead, a few at a time. Members who are out of order lie far
    /// apart in memory, and the waits for them then overlap.
    pub fn fetching_members<'a>(
        &'a self,
        households: &'a [Household],
    ) -> impl Iterator<Item = &'a Household> {
        households.chunks(FETCHED_AT_ONCE).flat_map(|some| {
            for member in some.iter().map(|household| self.member(household)) {
                let amount = member.pensions.first().map(|pension| pension.amount);
                std::hint::black_box((amount, member.rating, member.guarantee_end, member.status));
            }
            some
        })
    }

    pub fn member(&self, household: &Household) -> &Member {
        &self.membership.members[household.index as usize]
    }

    pub fn thresholds(&self, member: &Member) -> Thresholds {
        let payments_to =
            |date: Option<NaiveDate>| date.map_or(0, |date| self.timetable.count_to(date));
        let guaranteed = payments_to(member.guarantee_end);
        Thresholds {
            deferred: payments_to(
                member
                    .retirement_date
                    .filter(|_| member.status == Status::Deferred),
            ),
            guaranteed,
            spouse_waits: if self.spouse_waits_for_guarantee {
                guaranteed
            } else {
                0
            },
        }
    }

    /// That the household's spouse exists at the start.
    pub fn chance_of_spouse(&self, household: &Household) -> f64 {
        match self.assumptions {
            Some(assumed) if household.is_assumed => assumed.married.of(household.member.sex),
            _ => f64::from(household.spouse.is_some()),
        }
    }
}
