//! The cumulative central hazard on each payment date, exactly, for a whole season of birth dates at once.
//!
//! A season is a run of birth dates whose birthdays are the same number of days apart, and in one step, in every year.
//! Someone born d days before its last date spends d more days of each year at the higher age, so that the
//! cumulative hazard is linear in d, but for a birthday that only the older of the two has reached.

use chrono::{Datelike, NaiveDate};

use super::central::{CERTAIN_DEATH, CentralHazards};
use super::population::age_on;
use crate::base::budget::Budget;
use crate::base::calendar::anniversary;
use crate::base::error::Result;
use crate::lives::timetable::{Timetable, day_number};
use crate::numerics::lanes::{LANES, Lanes};

/// The most seasons in a year.
pub const SEASONS: i32 = 5;

/// Which season of its year holds `birth_date`, and that season's last date. A season also opens on each of `turns`.
pub fn season_of(birth_date: NaiveDate, turns: [NaiveDate; 2]) -> (i32, NaiveDate) {
    let day_of_year = |date: NaiveDate| (date.month(), date.day());
    let mut season = 0;
    let mut last = birth_date.with_ordinal(365 + u32::from(birth_date.leap_year()));
    for opening in [[(2, 29), (3, 1)], turns.map(day_of_year)]
        .into_iter()
        .flatten()
    {
        if opening <= day_of_year(birth_date) {
            season += 1;
        } else if let Some(next) = NaiveDate::from_ymd_opt(birth_date.year(), opening.0, opening.1)
        {
            last = last.min(next.pred_opt());
        }
    }
    (season, last.unwrap_or(birth_date))
}

/// For someone born on the season's last date, on each of a block of payment dates.
#[derive(Debug, Clone, Copy, Default)]
struct Block {
    hazard: Lanes,
    /// What a day earlier of each birthday so far would have added.
    rise_so_far: Lanes,
    days_to_birthday: Lanes,
    /// What a day earlier of the next birthday would add.
    next_rise: Lanes,
}

#[derive(Debug, Clone, Copy)]
struct Birthday {
    day: i32,
    /// In the hazard of a day.
    rise: f64,
}

pub struct Season {
    /// They end once everyone is dead.
    blocks: Vec<Block>,
    days_to_first_birthday: f64,
    first_rise: f64,
}

/// A run of days at one hazard.
struct Run {
    closes: i32,
    hazard_a_day: f64,
}

/// The runs and birthdays after `origin` of someone born on `born`. The last birthday is after the last run.
fn life_story(
    born: NaiveDate,
    origin: NaiveDate,
    hazards: &CentralHazards,
    budget: &Budget,
) -> Result<(Vec<Run>, Vec<Birthday>)> {
    let mut age = age_on(born, origin);
    let mut birthday = day_number(anniversary(born, age + 1));
    let (mut runs, mut birthdays) = (vec![], vec![]);
    for stretch in hazards.stretches() {
        let mut hazard_a_day = hazards.of_a_day(stretch, age, budget)?;
        while birthday <= stretch.closes {
            runs.push(Run {
                closes: birthday,
                hazard_a_day,
            });
            age += 1;
            let older = hazards.of_a_day(stretch, age, budget)?;
            birthdays.push(Birthday {
                day: birthday,
                rise: older - hazard_a_day,
            });
            hazard_a_day = older;
            birthday = day_number(anniversary(born, age + 1));
        }
        runs.push(Run {
            closes: stretch.closes,
            hazard_a_day,
        });
    }
    birthdays.push(Birthday {
        day: birthday,
        rise: 0.0,
    });
    Ok((runs, birthdays))
}

impl Season {
    pub const BYTES_A_PAYMENT: usize = size_of::<Block>() / LANES;

    pub fn new(
        last_birth_date: NaiveDate,
        origin: NaiveDate,
        timetable: &Timetable,
        hazards: &CentralHazards,
        budget: &Budget,
    ) -> Result<Self> {
        budget.spend(timetable.count() as f64)?;
        let (runs, birthdays) = life_story(last_birth_date, origin, hazards, budget)?;
        let (mut run, mut next_birthday) = (0, 0);
        let mut opens = day_number(origin);
        let (mut hazard_at_opening, mut rise_so_far) = (0.0, 0.0);
        let mut blocks = vec![];
        for dates in timetable.dates().chunks(LANES) {
            let mut block = Block::default();
            for lane in 0..LANES {
                // The last date fills its block, so that no lane's hazard is negative.
                let day = day_number(dates[lane.min(dates.len() - 1)]);
                while runs[run].closes <= day {
                    hazard_at_opening +=
                        runs[run].hazard_a_day * f64::from(runs[run].closes - opens);
                    opens = runs[run].closes;
                    run += 1;
                }
                while birthdays[next_birthday].day <= day {
                    rise_so_far += birthdays[next_birthday].rise;
                    next_birthday += 1;
                }
                block.hazard.0[lane] =
                    hazard_at_opening + runs[run].hazard_a_day * f64::from(day - opens);
                block.rise_so_far.0[lane] = rise_so_far;
                block.days_to_birthday.0[lane] = f64::from(birthdays[next_birthday].day - day);
                block.next_rise.0[lane] = birthdays[next_birthday].rise;
            }
            if block.hazard.first() >= CERTAIN_DEATH {
                break;
            }
            blocks.push(block);
        }
        Ok(Self {
            blocks,
            days_to_first_birthday: f64::from(birthdays[0].day - day_number(origin)),
            first_rise: birthdays[0].rise,
        })
    }

    pub fn born(&self, days_before_last: i64) -> Central<'_> {
        let days_older = days_before_last as f64;
        Central {
            blocks: &self.blocks,
            days_older,
            before_origin: (days_older - self.days_to_first_birthday).max(0.0) * self.first_rise,
        }
    }
}

/// One person's cumulative central hazard from the origin.
pub struct Central<'a> {
    blocks: &'a [Block],
    days_older: f64,
    /// What the first birthday's rise would count of days before the origin.
    before_origin: f64,
}

impl Central<'_> {
    /// The blocks of payments in which the person may be alive.
    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.blocks.len()
    }

    #[inline(always)]
    pub fn at(&self, block: usize) -> Lanes {
        let block = &self.blocks[block];
        let days_past_birthday = (self.days_older - block.days_to_birthday).max(0.0);
        let rises = self.days_older * block.rise_so_far + days_past_birthday * block.next_rise;
        block.hazard + (rises - self.before_origin)
    }
}
