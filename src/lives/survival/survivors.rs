//! The expected survival of anyone in one population, from one date.

use std::ops::RangeInclusive;
use std::sync::Arc;

use chrono::{Datelike, NaiveDate};

use super::birthdays::{Central, SEASONS, Season, season_of};
use super::blend::Blend;
use super::central::CentralHazards;
use super::lazy::Lazy;
use super::population::{Population, age_on};
use super::shocks::Shocks;
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result};
use crate::base::warnings::Warnings;
use crate::lives::timetable::Timetable;
use crate::mortality::clock::Span;
use crate::mortality::projection::Method;

pub struct Survivors {
    pub population: Population,
    /// When everyone is alive.
    origin: NaiveDate,
    timetable: Arc<Timetable>,
    hazards: CentralHazards,
    /// By birth year and season.
    seasons: Lazy<Season>,
    /// `None` where mortality is certain.
    pub(super) shocks: Option<Shocks>,
    pub method: Method,
}

/// One person's survival.
pub struct Lifetime<'a> {
    /// Before the rating.
    pub(super) central: Central<'a>,
    pub(super) rating: f64,
    /// Minus the logarithm of expected survival, over the rated central hazard. Empty where mortality is certain.
    pub(super) shock_factor: Blend<'a>,
}

impl Population {
    /// The years of age that someone born on `born` lives through from `origin` until `end`, or those from `oldest` if past it.
    fn span_of(
        &self,
        born: NaiveDate,
        origin: NaiveDate,
        end: NaiveDate,
        oldest: i32,
    ) -> Result<Span> {
        let age = age_on(born, origin).min(oldest);
        let final_age = age_on(born, end.pred_opt().unwrap_or(end).max(origin));
        self.clock.span(origin, age, 0.0, final_age + 1 - age)
    }

    /// Why the state has no death rates for someone born on `born`, if it has none. The cause repeats no age of theirs.
    pub fn lacks(
        &self,
        born: NaiveDate,
        origin: NaiveDate,
        end: NaiveDate,
        warnings: &mut Warnings,
    ) -> Result<Option<String>> {
        let name = &self.name;
        let coverage = self.state.coverage()?;
        let (first, last) = (*coverage.ages.start(), coverage.last_age());
        if age_on(born, origin) < first {
            return Ok(Some(format!(
                "on {origin} is below {first}, the first age of {name}"
            )));
        }
        let Ok(note) = self
            .state
            .check_ages(&self.span_of(born, origin, end, last)?)
        else {
            return Ok(Some(format!(
                "by {end} would pass {last}, the last age of {name}; a `closure` on that state would carry it further"
            )));
        };
        if let Some(note) = note {
            warnings.add(format!("{name}: {note}"));
        }
        if age_on(born, origin) >= last {
            warnings.add(format!(
                "{name}: someone has reached its last age, {last}, by {origin}; anyone at an age of certain death is paid \
                 no more than a guarantee"
            ));
        }
        Ok(None)
    }
}

impl Survivors {
    /// For people born on `birth_dates`, for whom the population `lacks` nothing.
    pub fn new(
        population: Population,
        origin: NaiveDate,
        timetable: &Arc<Timetable>,
        birth_dates: RangeInclusive<NaiveDate>,
        budget: &Budget,
    ) -> Result<Self> {
        let (earliest, latest) = birth_dates.into_inner();
        let end = timetable.last();
        let last_age = population.state.coverage()?.last_age();
        let mut method = None;
        for born in [earliest, latest]
            .into_iter()
            .filter(|_| population.takes_shocks)
        {
            let projection =
                population.project(population.span_of(born, origin, end, last_age)?)?;
            method = method.or(projection.drivers().map(|_| projection.method()));
        }
        let shocks = method.map(|_| Shocks::new(&population, origin, timetable));
        let seasons = earliest.year() * SEASONS..=(latest.year() + 1) * SEASONS;
        let bytes = seasons.clone().count() * timetable.count() * Season::BYTES_A_PAYMENT;
        drop(budget.room(bytes, "the members' survival", "use fewer payments")?);
        let ages = age_on(latest, origin)..=age_on(earliest, origin);
        Ok(Self {
            hazards: CentralHazards::new(&population, origin, end, ages)?,
            seasons: Lazy::new(seasons),
            shocks: shocks.transpose()?,
            method: method.unwrap_or(Method::ClosedForm),
            population,
            origin,
            timetable: timetable.clone(),
        })
    }

    pub fn is_random(&self) -> bool {
        self.shocks.is_some()
    }

    pub fn lifetime(
        &self,
        birth_date: NaiveDate,
        rating: f64,
        budget: &Budget,
    ) -> Result<Lifetime<'_>> {
        let pointer = &self.population.pointer;
        let (season, last) = season_of(birth_date, self.population.turning_days());
        let season = self.seasons.get(birth_date.year() * SEASONS + season, || {
            Season::new(last, self.origin, &self.timetable, &self.hazards, budget)
                .placed_at(pointer)
        })?;
        let shock_factor = match &self.shocks {
            Some(shocks) => shocks
                .factor(birth_date, rating, budget)
                .placed_at(pointer)?,
            None => Blend::default(),
        };
        Ok(Lifetime {
            central: season.born(i64::from(last.ordinal() - birth_date.ordinal())),
            rating,
            shock_factor,
        })
    }
}
