//! A roll of members under one view of mortality.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::NaiveDate;

use super::member::Sex;
use super::roll::Roll;
use super::survival::{Couples, Person, Population, Survivors};
use crate::base::budget::Budget;
use crate::base::calendar::anniversary;
use crate::base::error::{Fault, Locate, Result};
use crate::base::warnings::Warnings;
use crate::mortality::models::drivers::Correlations;
use crate::mortality::projection::Method;

/// In path-steps, for one member with certain mortality.
const WORK_OF_A_LIFE: f64 = 20.0;
const WORK_OF_A_PAYMENT: f64 = 0.12;

pub struct Mortality {
    /// Of men, and of women.
    pub populations: [Population; 2],
    /// Between the shocks to men and those to women. `None` if the market gives none.
    pub correlations: Option<Correlations>,
    /// When all but assumed spouses are known to be alive. Not before the start.
    pub alive_on: NaiveDate,
}

/// People of one sex and law of shocks whose survival counts from one date.
struct Group {
    sex: Sex,
    origin: NaiveDate,
    /// The law is for those born by this date, unless a later group takes them.
    born_by: NaiveDate,
    population: Population,
}

/// Someone in a household.
#[derive(Clone, Copy)]
struct Who {
    birth_date: NaiveDate,
    index: u32,
    is_spouse: bool,
}

/// The oldest and youngest of a group.
type Extremes = Option<[Who; 2]>;

fn include(extremes: &mut Extremes, who: Who) {
    let [oldest, youngest] = extremes.get_or_insert([who; 2]);
    if who.birth_date < oldest.birth_date {
        *oldest = who;
    }
    if who.birth_date > youngest.birth_date {
        *youngest = who;
    }
}

/// Finds a person's group.
pub(super) struct Groups {
    all: Vec<Group>,
    start: NaiveDate,
    alive_on: NaiveDate,
}

impl Groups {
    fn new(mortality: &Mortality, start: NaiveDate) -> Self {
        let mut origins = vec![start, mortality.alive_on];
        origins.dedup();
        let mut all = vec![];
        for (sex, population) in Sex::BOTH.into_iter().zip(&mortality.populations) {
            for (place, (from_age, population)) in population.by_law().into_iter().enumerate() {
                let born_by = if place == 0 {
                    NaiveDate::MAX
                } else {
                    anniversary(start, -from_age)
                };
                all.extend(origins.iter().map(|origin| Group {
                    sex,
                    origin: *origin,
                    born_by,
                    population: population.clone(),
                }));
            }
        }
        Self {
            all,
            start,
            alive_on: mortality.alive_on,
        }
    }

    pub fn of(&self, person: Person, is_assumed: bool) -> usize {
        let origin = if is_assumed {
            self.start
        } else {
            self.alive_on
        };
        let takes = |group: &Group| {
            group.sex == person.sex && group.origin == origin && person.birth_date <= group.born_by
        };
        self.all
            .iter()
            .rposition(takes)
            .expect("each sex and origin has a group for any birth date")
    }
}

pub struct Outlook {
    pub roll: Arc<Roll>,
    pub(super) groups: Groups,
    /// By group, of those that have people.
    pub(super) survivors: BTreeMap<usize, Survivors>,
    /// By the groups of member and spouse, where they share shocks.
    pub(super) couples: BTreeMap<(usize, usize), Couples>,
}

impl Outlook {
    /// Errors point into the trade.
    pub fn new(
        roll: &Arc<Roll>,
        mortality: &Mortality,
        budget: &Budget,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let groups = Groups::new(mortality, roll.start);
        let count = groups.all.len();
        let mut extremes: Vec<Extremes> = vec![None; count];
        let mut are_coupled = vec![false; count * count];
        for household in roll.households() {
            let who = |person: Person, is_spouse| Who {
                birth_date: person.birth_date,
                index: household.index,
                is_spouse,
            };
            let of_member = groups.of(household.member, false);
            if !household.is_dead {
                include(&mut extremes[of_member], who(household.member, false));
            }
            if let Some(spouse) = household.spouse {
                let of_spouse = groups.of(spouse, household.is_assumed);
                include(&mut extremes[of_spouse], who(spouse, true));
                are_coupled[of_member * count + of_spouse] |= !household.is_dead;
            }
        }
        let mut outlook = Self {
            roll: roll.clone(),
            groups,
            survivors: BTreeMap::new(),
            couples: BTreeMap::new(),
        };
        for (group, extremes) in extremes.into_iter().enumerate() {
            if let Some(extremes) = extremes {
                outlook.add_survivors(group, extremes, budget, warnings)?;
            }
        }
        for pair in (0..count * count).filter(|pair| are_coupled[*pair]) {
            outlook.add_couples(pair / count, pair % count, mortality.correlations, warnings);
        }
        Ok(outlook)
    }

    fn add_survivors(
        &mut self,
        group: usize,
        extremes: [Who; 2],
        budget: &Budget,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let Group {
            origin, population, ..
        } = &self.groups.all[group];
        let timetable = &self.roll.timetable;
        for who in extremes {
            let lack = population.lacks(who.birth_date, *origin, timetable.last(), warnings);
            if let Some(cause) = lack.placed_at(&population.pointer)? {
                let fault = match who.is_spouse {
                    true => Fault::new("/spouse", format!("the spouse's age {cause}")),
                    false => Fault::new("/birth_date", format!("the age {cause}")),
                };
                return self.roll.refuse(who.index as usize, fault);
            }
        }
        let birth_dates = extremes[0].birth_date..=extremes[1].birth_date;
        let survivors = Survivors::new(population.clone(), *origin, timetable, birth_dates, budget);
        self.survivors
            .insert(group, survivors.placed_at(&population.pointer)?);
        Ok(())
    }

    fn add_couples(
        &mut self,
        of_member: usize,
        of_spouse: usize,
        of_men_with_women: Option<Correlations>,
        warnings: &mut Warnings,
    ) {
        let (members, spouses) = (&self.survivors[&of_member], &self.survivors[&of_spouse]);
        let (one, other) = (&members.population.name, &spouses.population.name);
        let correlations = match self.groups.all[of_member].sex {
            _ if one == other => Some(from_fn(|row| from_fn(|column| f64::from(row == column)))),
            Sex::Male => of_men_with_women,
            Sex::Female => {
                of_men_with_women.map(|all| from_fn(|row| all.map(|of_men| of_men[row])))
            }
        };
        match correlations {
            Some(correlations) => {
                let couples = Couples::new(members, spouses, correlations);
                self.couples.extend(couples.map(|couples| ((of_member, of_spouse), couples)));
            }
            None if members.is_random() && spouses.is_random() => warnings.add(format!(
                "market.correlation has none for {} and {}, so a couple's shocks are taken as independent, which \
                 overstates spouses' pensions if they move together",
                one.min(other),
                one.max(other)
            )),
            None => {}
        }
    }

    /// How expected survival is found.
    pub fn method(&self) -> Method {
        let methods = self.survivors.values().map(|survivors| survivors.method);
        methods.max().unwrap_or(Method::ClosedForm)
    }

    /// Adds what a reader must know of the lives that have been valued.
    pub fn note(&self, warnings: &mut Warnings) {
        if self.couples.values().any(Couples::has_wide_shocks) {
            warnings.add(
                "the shocks are so wide that the effect of sharing them on spouses' pensions, which is found to second \
                 order, may be out by some per cent",
            );
        }
    }

    /// Of valuing `count` members, in path-steps.
    pub fn work(&self, count: usize) -> f64 {
        let for_shocks = if self.survivors.values().any(Survivors::is_random) {
            2.0
        } else {
            1.0
        };
        for_shocks * Self::least_work(count, self.roll.timetable.count())
    }

    /// The same on certain mortality.
    pub fn least_work(members: usize, payments: usize) -> f64 {
        (WORK_OF_A_LIFE + WORK_OF_A_PAYMENT * payments as f64) * members as f64
    }
}
