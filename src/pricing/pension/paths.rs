//! Turns a trade's exact expected pensions into a leg that can be simulated.

use std::hash::{DefaultHasher, Hash, Hasher};

use chrono::{Datelike, NaiveDate};

use super::legs::{PensionLegs, PensionPayment};
use crate::base::budget::Budget;
use crate::base::calendar::years_between;
use crate::base::error::Result;
use crate::lives::life_rows::LifeRows;
use crate::lives::member::Member;
use crate::lives::outlook::Outlook;
use crate::lives::roll::{self, Roll};
use crate::lives::survival::Person;
use crate::pricing::pricer::Pricer;
use crate::product::schedule::Instalment;
use crate::simulation::leg::{Flow, Leg};
use crate::simulation::pensions::PensionFlows;
use crate::simulation::pensions::household::{BirthCohort, Household, Life, Partner};
use crate::simulation::pensions::tally::Tally;

/// The members are summed in up to this many parts, whatever the number of threads.
const MOST_PARTS: usize = 8;
const SMALLEST_PART: usize = 500;
/// In path-steps, for one member and one payment.
const WORK_OF_A_PAYMENT: f64 = 0.4;
const WORK_WITH_SAMPLING_RISK: f64 = 1.2;

fn flow_of(start: NaiveDate, payment: &PensionPayment) -> Flow {
    let time = years_between(start, payment.date);
    let months = 12 * (payment.date.year() - start.year()) + payment.date.month() as i32
        - start.month() as i32;
    Flow {
        due: Instalment {
            year: payment.year,
            month: months - 12 * (payment.year - 1),
            time,
            date: payment.date,
            payment_date: payment.date,
            payment_time: time,
            size: 1.0,
        },
        wait: payment.wait,
        discount: payment.discount,
    }
}

fn identity_of(members: &[Member]) -> u64 {
    // A sum, so that the order of the rows does not matter.
    members.iter().fold(0, |sum: u64, member| {
        let mut hasher = DefaultHasher::new();
        (&member.id, member.sex as u8, member.birth_date).hash(&mut hasher);
        sum.wrapping_add(hasher.finish())
    })
}

/// The payments up to the last at which anyone in the household may be alive.
fn payments_at_risk(rows: &LifeRows, payments: usize) -> usize {
    let while_alive = |survival: &[f64]| survival[..payments].partition_point(|alive| *alive > 0.0);
    while_alive(&rows.member_survival).max(while_alive(&rows.spouse_survival))
}

/// Adds a member, with any spouse.
fn add_household(roll: &Roll, people: &roll::Household, rows: &LifeRows, tally: &mut Tally) {
    let cohort_of = |person: Person| BirthCohort {
        sex: person.sex,
        age: years_between(person.birth_date, roll.start).round() as i32,
    };
    let count = payments_at_risk(rows, roll.timetable.count());
    let partner = |spouse: Person| Partner {
        life: Life {
            cohort: cohort_of(spouse),
            amounts: &rows.spouse_amounts[..count],
            survival: &rows.spouse_survival[..count],
        },
        chance: rows.spouse_chance,
        both_alive: &rows.both_alive[..count],
    };
    tally.add(&Household {
        member: Life {
            cohort: cohort_of(people.member),
            amounts: &rows.member_amounts[..count],
            survival: &rows.member_survival[..count],
        },
        rating: roll.member(people).rating(),
        spouse: people.spouse.map(partner),
    });
}

fn tally<'a>(
    outlook: &Outlook,
    discounts: &'a [f64],
    sampling_risk: bool,
    budget: &Budget,
) -> Result<Tally<'a>> {
    let roll = &outlook.roll;
    let count = roll.households().len();
    let of_a_payment = if sampling_risk {
        WORK_WITH_SAMPLING_RISK
    } else {
        WORK_OF_A_PAYMENT
    };
    budget.spend(outlook.work(count) + of_a_payment * (count * discounts.len()) as f64)?;
    let households = roll.households_by_birth();
    let part_size = count.div_ceil(MOST_PARTS).max(SMALLEST_PART);
    let parts: Vec<_> = households.chunks(part_size).collect();
    let bytes = (parts.len() + 1) * Tally::MOST_ROWS * size_of_val(discounts);
    let _room = budget.room(bytes, "grouping the members", "use fewer payment dates")?;
    let sums = budget.map(parts.len(), |part| {
        let mut tally = Tally::new(discounts, sampling_risk);
        for some in parts[part].chunks(SMALLEST_PART) {
            budget.check()?;
            outlook.each_in_full(some, budget, |people, rows| {
                add_household(roll, people, rows, &mut tally)
            })?;
        }
        Ok(tally)
    })?;
    let mut total = Tally::new(discounts, sampling_risk);
    for sum in sums {
        total.merge(sum);
    }
    Ok(total)
}

/// Adds what a reader must know of the risks that paths of `leg` leave out.
fn note_limits(pricer: &mut Pricer, legs: &PensionLegs, leg: &Leg) {
    let terms = legs.terms;
    if terms
        .rules
        .increases
        .values()
        .any(|rule| rule.index.is_some())
    {
        pricer.warnings.add("inflation is not simulated: on every path, indexed increases take their expected values");
    }
    if !terms.sampling_risk {
        pricer
            .warnings
            .add("the chance in who dies when is left out of the paths; `sampling_risk` counts it");
    }
    let (market, populations) = (pricer.market, &terms.populations);
    let has_dependence = market.data.correlation.is_some()
        || market.are_of_one_fit(&populations.male, &populations.female);
    if leg.populations.len() > 1 && !has_dependence {
        pricer.warnings.add(
            "without market.correlation, the shocks to men and to women are simulated as independent, which \
             understates the risk if they move together",
        );
    }
}

/// `expected` is the `outlook`'s total on each payment date.
pub(super) fn leg(
    pricer: &mut Pricer,
    legs: &PensionLegs,
    outlook: &Outlook,
    expected: &[f64],
) -> Result<Leg> {
    let terms = legs.terms;
    let start = legs.roll.start;
    let members = &legs.roll.membership.members;
    let discounts = legs.discounts();
    let tally = tally(outlook, &discounts, terms.sampling_risk, pricer.budget)?;
    let flows = PensionFlows {
        terms,
        start,
        flows: legs
            .payments
            .iter()
            .map(|payment| flow_of(start, payment))
            .collect(),
        expected,
        people: if terms.sampling_risk {
            identity_of(members)
        } else {
            0
        },
        members: members.len(),
    };
    let leg = flows.into_leg(pricer.context(), tally)?;
    note_limits(pricer, legs, &leg);
    Ok(leg)
}
