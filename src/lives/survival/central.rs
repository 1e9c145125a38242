//! A population's central hazard for each day and age.

use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate};

use super::lazy::Lazy;
use super::population::Population;
use crate::base::budget::Budget;
use crate::base::calendar::{day_after, years_between};
use crate::base::error::Result;
use crate::lives::timetable::day_number;

/// Stands for an infinite hazard, so that hazards can be subtracted. One day of it leaves nobody, at any rating.
pub const CERTAIN_DEATH: f64 = 1e7;

/// Days that lie in one calendar year, in one step of the state, and on one side of the onset of any stress.
#[derive(Debug, Clone, Copy)]
pub struct Stretch {
    /// The number of the day after its last.
    pub closes: i32,
    pub year: i32,
    /// The steps since the one that holds the origin.
    step: usize,
    is_past_onset: bool,
    /// The share of its calendar year that a day is.
    day: f64,
}

/// They differ only in the step in which a stress sets in.
#[derive(Debug, Clone, Copy)]
struct StepHazards {
    opening: f64,
    closing: f64,
}

pub struct CentralHazards {
    population: Population,
    origin: NaiveDate,
    ages: RangeInclusive<i32>,
    /// From the origin to past the last payment.
    stretches: Vec<Stretch>,
    /// By age less step, and then by step.
    diagonals: Lazy<Vec<StepHazards>>,
}

impl CentralHazards {
    /// For people whose ages on `origin` lie in `ages_on_origin`.
    pub fn new(
        population: &Population,
        origin: NaiveDate,
        end: NaiveDate,
        ages_on_origin: RangeInclusive<i32>,
    ) -> Result<Self> {
        let clock = population.clock;
        let first_step = clock.position(origin).whole_steps;
        let mut stretches = vec![];
        let mut opens = origin;
        while opens <= end {
            let step = clock.position(opens).whole_steps;
            let onset = population
                .adjusted
                .stress
                .onset
                .filter(|onset| *onset > opens);
            let turn = clock.end_of(step + 1).min(day_after(opens.year()));
            let closes = onset.map_or(turn, |onset| onset.min(turn));
            stretches.push(Stretch {
                closes: day_number(closes),
                year: opens.year(),
                step: (step - first_step) as usize,
                is_past_onset: onset.is_none(),
                day: 1.0 / if opens.leap_year() { 366.0 } else { 365.0 },
            });
            opens = closes;
        }
        let coverage = population.state.coverage()?;
        Ok(Self {
            population: population.clone(),
            origin,
            ages: *coverage.ages.start()..=coverage.last_age(),
            stretches,
            // People share rows with others up to a year younger, and a step holds two of anyone's ages.
            diagonals: Lazy::new(ages_on_origin.start() - 3..=ages_on_origin.end() + 2),
        })
    }

    pub fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }

    /// What one day of `stretch` adds at `age`. It is 0 below the first age, which nobody is allowed to have.
    pub fn of_a_day(&self, stretch: &Stretch, age: i32, budget: &Budget) -> Result<f64> {
        if age < *self.ages.start() {
            return Ok(0.0);
        }
        let first_age = age - stretch.step as i32;
        let by_step = self
            .diagonals
            .get(first_age, || self.diagonal(first_age, budget))?;
        let StepHazards { opening, closing } = by_step[stretch.step];
        Ok(stretch.day
            * if stretch.is_past_onset {
                closing
            } else {
                opening
            })
    }

    /// For people who are `first_age` throughout the origin's step, and a year older in each later one.
    fn diagonal(&self, first_age: i32, budget: &Budget) -> Result<Vec<StepHazards>> {
        let clock = self.population.clock;
        let steps = self.stretches.last().map_or(0, |last| last.step + 1);
        let first_step = clock.position(self.origin).whole_steps;
        let opens = clock.end_of(first_step);
        let from = years_between(opens, self.origin).max(f64::from(self.ages.start() - first_age));
        let last_year = (steps as i32).min(self.ages.end() + 1 - first_age);
        let certain_death = StepHazards {
            opening: CERTAIN_DEATH,
            closing: CERTAIN_DEATH,
        };
        let mut by_step = vec![certain_death; steps];
        if from >= f64::from(last_year) {
            return Ok(by_step);
        }
        budget.spend(20.0 * f64::from(last_year))?;
        let projection = self
            .population
            .project(clock.span(opens, first_age, from, last_year)?)?;
        let mut last_age = None;
        for (period, hazard) in projection
            .periods()
            .iter()
            .zip(projection.central_hazards())
        {
            // A clock that starts on 29 February leaves slivers of a day in other steps.
            if period.step - 1 - first_step == period.age - first_age {
                let of_step = &mut by_step[(period.age - first_age) as usize];
                of_step.closing = hazard.min(CERTAIN_DEATH);
                if last_age.replace(period.age) != Some(period.age) {
                    of_step.opening = of_step.closing;
                }
            }
        }
        Ok(by_step)
    }
}
