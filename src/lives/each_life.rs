//! Works out the life of one household after another.

use chrono::NaiveDate;

use super::life::{Life, Partner};
use super::outlook::Outlook;
use super::roll::Household;
use super::survival::{CoupleRows, PersonRows};
use super::timetable::Timetable;
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result};
use crate::numerics::lanes::Lanes;

/// All that a person's survival depends on.
#[derive(Clone, Copy, PartialEq)]
struct Kind {
    group: usize,
    birth_date: NaiveDate,
    rating: f64,
}

/// The rows of the last person valued, which serve the next too if that one is of the same kind.
struct LastPerson {
    kind: Option<Kind>,
    rows: PersonRows,
}

impl LastPerson {
    fn new(timetable: &Timetable) -> Self {
        Self {
            kind: None,
            rows: PersonRows::new(timetable),
        }
    }

    fn rows_of(&mut self, kind: Kind, outlook: &Outlook, budget: &Budget) -> Result<&PersonRows> {
        if self.kind != Some(kind) {
            let survivors = &outlook.survivors[&kind.group];
            self.rows
                .fill(&survivors.lifetime(kind.birth_date, kind.rating, budget)?);
            self.kind = Some(kind);
        }
        Ok(&self.rows)
    }
}

/// Room for the chances of one household after another.
struct Chances {
    member: LastPerson,
    spouse: LastPerson,
    couple: CoupleRows,
}

impl Outlook {
    /// Gives `take` the life of each of `households`. It is quickest on the roll's `households_by_birth`.
    #[inline(always)]
    pub fn each_life(
        &self,
        households: &[Household],
        budget: &Budget,
        mut take: impl FnMut(&Household, &Life),
    ) -> Result<()> {
        let roll = &*self.roll;
        let mut chances = Chances {
            member: LastPerson::new(&roll.timetable),
            spouse: LastPerson::new(&roll.timetable),
            couple: CoupleRows::new(&roll.timetable),
        };
        let mut tranches = vec![];
        for household in roll.fetching_members(households) {
            let member = roll.member(household);
            roll.growths.fill_tranches(member, &mut tranches);
            let thresholds = roll.thresholds(member);
            let (alive, spouse) = self.survival(household, &mut chances, budget)?;
            let life = Life {
                alive,
                spouse,
                tranches: &tranches,
                thresholds,
            };
            take(household, &life);
        }
        Ok(())
    }

    /// Of the member, and of any spouse.
    fn survival<'a>(
        &self,
        household: &Household,
        chances: &'a mut Chances,
        budget: &Budget,
    ) -> Result<(&'a [Lanes], Option<Partner<'a>>)> {
        let member = Kind {
            group: self.groups.of(household.member, false),
            birth_date: household.member.birth_date,
            rating: self.roll.member(household).rating(),
        };
        let of_member = match household.is_dead {
            true => None,
            false => Some(chances.member.rows_of(member, self, budget)?),
        };
        let alive = of_member.map_or(&[][..], PersonRows::alive);
        let Some(person) = household.spouse else {
            return Ok((alive, None));
        };
        let spouse = Kind {
            group: self.groups.of(person, household.is_assumed),
            birth_date: person.birth_date,
            rating: 1.0,
        };
        let of_spouse = chances.spouse.rows_of(spouse, self, budget)?;
        let couples = self.couples.get(&(member.group, spouse.group));
        let widowed = match of_member.zip(couples) {
            Some((of_member, couples)) => {
                let survivors = [member, spouse].map(|kind| &self.survivors[&kind.group]);
                let birth_dates = [member.birth_date, spouse.birth_date];
                let dependence = couples
                    .dependence(survivors, birth_dates, member.rating, budget)
                    .placed_at("/populations")?;
                chances
                    .couple
                    .widowed_under(&dependence, of_member, of_spouse)
            }
            None => chances.couple.widowed(alive, of_spouse.alive()),
        };
        let partner = Partner {
            chance: self.roll.chance_of_spouse(household),
            alive: of_spouse.alive(),
            widowed,
        };
        Ok((alive, Some(partner)))
    }
}
