//! The ages and years of a history that a fit uses.

use std::ops::RangeInclusive;

use rand::RngExt;
use rand_distr::Poisson;

use super::settings::Settings;
use crate::base::error::{Result, ensure, invalid};
use crate::mortality::history::{Cell, History};
use crate::numerics::random::Stream;

#[derive(Debug, Clone)]
pub struct Window<'a> {
    pub history: &'a History,
    pub ages: RangeInclusive<i32>,
    pub years: RangeInclusive<i32>,
    /// The years that have weight: all but `exclude_years`. There are at least three.
    pub kept_years: Vec<i32>,
    /// By year, then age. An excluded year's are empty, so no step of a fit can read them.
    pub cells: Vec<Option<Cell>>,
}

fn within(
    name: &str,
    chosen: Option<[i32; 2]>,
    all: RangeInclusive<i32>,
) -> Result<RangeInclusive<i32>> {
    let [first, last] = chosen.unwrap_or([*all.start(), *all.end()]);
    ensure!(
        first <= last,
        format!("/{name}"),
        "{name} must be given as first and last, in that order"
    );
    ensure!(
        all.contains(&first) && all.contains(&last),
        format!("/{name}"),
        "the history has {name} {} to {}, not {first} to {last}",
        all.start(),
        all.end()
    );
    Ok(first..=last)
}

impl<'a> Window<'a> {
    pub fn new(history: &'a History, settings: &Settings) -> Result<Self> {
        let ages = within("ages", settings.ages, history.ages())?;
        let years = within("years", settings.years, history.years())?;
        if let Some(index) = settings
            .exclude_years
            .iter()
            .position(|year| !years.contains(year))
        {
            let detail = format!(
                "{} is outside the years fitted, {} to {}",
                settings.exclude_years[index],
                years.start(),
                years.end()
            );
            return Err(invalid(format!("/exclude_years/{index}"), detail));
        }
        let kept_years: Vec<i32> = years
            .clone()
            .filter(|year| !settings.exclude_years.contains(year))
            .collect();
        ensure!(
            kept_years.len() >= 3,
            "/years",
            "a trend and its volatility need at least 3 years, not {}",
            kept_years.len()
        );
        let mut window = Self {
            history,
            ages,
            years,
            kept_years,
            cells: vec![],
        };
        window.cells = window
            .places()
            .map(|(year, age)| history.cell(year, age).filter(|_| window.keeps(year)))
            .collect();
        Ok(window)
    }

    /// With one more year, after the last kept one. `cells` are by age.
    pub fn with_next_year(&self, cells: Vec<Option<Cell>>) -> Self {
        let year = self.last_kept_year() + 1;
        let mut longer = self.clone();
        longer
            .cells
            .truncate(self.position(year, *self.ages.start()));
        longer.cells.extend(cells);
        longer.years = *self.years.start()..=year;
        longer.kept_years.push(year);
        longer
    }

    pub fn age_count(&self) -> usize {
        self.ages.clone().count()
    }

    pub fn keeps(&self, year: i32) -> bool {
        self.kept_years.binary_search(&year).is_ok()
    }

    pub fn first_kept_year(&self) -> i32 {
        self.kept_years[0]
    }

    pub fn last_kept_year(&self) -> i32 {
        self.kept_years[self.kept_years.len() - 1]
    }

    /// Where a year and age lie in `cells`.
    pub fn position(&self, year: i32, age: i32) -> usize {
        let row = (year - self.years.start()) as usize;
        let column = (age - self.ages.start()) as usize;
        row * self.age_count() + column
    }

    /// The year and age of each cell.
    pub fn places(&self) -> impl Iterator<Item = (i32, i32)> + use<> {
        let ages = self.ages.clone();
        self.years
            .clone()
            .flat_map(move |year| ages.clone().map(move |age| (year, age)))
    }

    /// The death probability of a cell, for methods that take its logarithm or divide by it.
    pub fn usable_q(&self, year: i32, age: i32) -> Result<f64> {
        let cell = self.cells[self.position(year, age)];
        let found = cell.map_or("missing".to_owned(), |cell| cell.q.to_string());
        let q = cell.map(|cell| cell.q).filter(|q| *q > 0.0 && *q < 1.0);
        q.ok_or_else(|| invalid("/ages", format!("q at age {age} in {year} is {found}, but this model needs it between 0 and 1; narrow `ages` or `years`")))
    }

    /// With each count of deaths drawn again as Poisson about itself (Brouhns, Denuit and Van Keilegom 2005).
    pub fn with_new_deaths(&self, stream: &mut Stream) -> Self {
        let mut redraw = |(deaths, exposure): (f64, f64)| {
            Cell::from_counts(
                Poisson::new(deaths).map_or(0.0, |law| stream.sample(law)),
                exposure,
            )
        };
        Self {
            cells: self
                .cells
                .iter()
                .map(|cell| cell.and_then(|cell| cell.counts).map(&mut redraw))
                .collect(),
            ..self.clone()
        }
    }

    /// With each year given the fitted hazards, times the errors of a year drawn at random.
    pub fn with_new_errors(&self, hazards: &[Option<f64>], stream: &mut Stream) -> Self {
        let ages = self.age_count();
        let mut cells = self.cells.clone();
        for (row, fitted) in cells.chunks_mut(ages).zip(hazards.chunks(ages)) {
            let donor = (self.kept_years[stream.random_range(0..self.kept_years.len())]
                - self.years.start()) as usize
                * ages;
            for (age, (cell, fitted)) in row.iter_mut().zip(fitted).enumerate() {
                if let (Some(fitted), Some(seen), Some(expected)) =
                    (fitted, self.cells[donor + age], hazards[donor + age])
                {
                    *cell = Some(Cell::from_rate(fitted * seen.rate / expected));
                }
            }
        }
        Self {
            cells,
            ..self.clone()
        }
    }
}

/// `items` itself, or as many drawn from it with replacement.
pub fn resample<T: Clone>(items: Vec<T>, stream: Option<&mut Stream>) -> Vec<T> {
    let Some(stream) = stream else { return items };
    (0..items.len())
        .map(|_| items[stream.random_range(0..items.len())].clone())
        .collect()
}
