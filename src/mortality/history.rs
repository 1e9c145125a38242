//! Observed mortality by calendar year and age.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::table::{self, LifeTable};
use super::{hazard_of, probability_of};
use crate::base::document::{Document, Kind, Stamp, reference_component, stamped};
use crate::base::error::{Result, ensure, invalid};

/// By year, then age.
pub type Grid = Vec<Vec<f64>>;

/// Period mortality by year and single age. Give `deaths` with `exposures`, or else `rates`, `q` or both.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct History {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// The calendar year of the first row. A period of several years counts as its middle one.
    #[schema(example = 2010, minimum = 1700, maximum = 2299)]
    pub first_year: i32,
    /// The age of the first entry in each row, in years.
    #[schema(example = 65, maximum = 150)]
    pub first_age: u32,
    /// The calendar years that each row covers. Default 1; national life tables have 3.
    #[schema(example = 1, minimum = 1, maximum = 10)]
    pub period_length: Option<u32>,
    /// Numbers of deaths, by year and then age.
    #[schema(value_type = Option<Vec<Vec<f64>>>, example = json!([[3570, 3920], [3490, 3810]]), min_items = 1, max_items = 600)]
    pub deaths: Option<Grid>,
    /// Central exposures in person-years, by year and then age. A cell with none is left out of fits.
    #[schema(value_type = Option<Vec<Vec<f64>>>, example = json!([[283000, 275000], [304000, 279000]]), min_items = 1, max_items = 600)]
    pub exposures: Option<Grid>,
    /// Central death rates a year, as decimals, by year and then age.
    #[schema(value_type = Option<Vec<Vec<f64>>>, example = json!([[0.0126, 0.0143], [0.0115, 0.0137]]), min_items = 1, max_items = 600)]
    pub rates: Option<Grid>,
    /// One-year death probabilities, as decimals, by year and then age.
    #[schema(value_type = Option<Vec<Vec<f64>>>, example = json!([[0.0125, 0.0142], [0.0114, 0.0136]]), min_items = 1, max_items = 600)]
    pub q: Option<Grid>,
    /// The cells with no data, as `[year, age]`. Their entries are placeholders.
    #[serde(default)]
    #[schema(value_type = Vec<Vec<i32>>, example = json!([[2011, 66]]))]
    pub missing: BTreeSet<(i32, i32)>,
}

reference_component!(HistoryReference, History, "england-wales-male");

/// What was observed at one age in one year.
#[derive(Debug, Clone, Copy)]
pub struct Cell {
    /// Deaths and central exposure.
    pub counts: Option<(f64, f64)>,
    pub rate: f64,
    pub q: f64,
}

impl Cell {
    pub fn from_counts(deaths: f64, exposure: f64) -> Self {
        Self {
            counts: Some((deaths, exposure)),
            ..Self::from_rate(deaths / exposure)
        }
    }

    pub fn from_rate(rate: f64) -> Self {
        Self {
            counts: None,
            rate,
            q: probability_of(rate),
        }
    }
}

impl History {
    fn grids(&self) -> impl Iterator<Item = (&'static str, &Grid)> {
        let all = [
            ("deaths", &self.deaths),
            ("exposures", &self.exposures),
            ("rates", &self.rates),
            ("q", &self.q),
        ];
        all.into_iter()
            .filter_map(|(name, grid)| Some((name, grid.as_ref()?)))
    }

    fn shape(&self) -> (usize, usize) {
        self.grids().next().map_or((0, 0), |(_, grid)| {
            (grid.len(), grid.first().map_or(0, Vec::len))
        })
    }

    pub fn years(&self) -> RangeInclusive<i32> {
        self.first_year..=self.first_year + self.shape().0 as i32 - 1
    }

    pub fn ages(&self) -> RangeInclusive<i32> {
        table::ages(self.first_age, self.shape().1)
    }

    /// `None` for a cell that is missing or has no exposure. `year` and `age` must be in the history.
    pub fn cell(&self, year: i32, age: i32) -> Option<Cell> {
        let entry = |grid: &Option<Grid>| {
            Some(
                grid.as_ref()?[(year - self.first_year) as usize]
                    [(age - self.first_age as i32) as usize],
            )
        };
        if self.missing.contains(&(year, age)) {
            return None;
        }
        if let Some((deaths, exposure)) = entry(&self.deaths).zip(entry(&self.exposures)) {
            return (exposure > 0.0).then(|| Cell::from_counts(deaths, exposure));
        }
        let cell = Cell::from_rate(entry(&self.rates).or(entry(&self.q).map(hazard_of))?);
        Some(Cell {
            q: entry(&self.q).unwrap_or(cell.q),
            ..cell
        })
    }

    /// The life table of one year, and how many ages it leaves out for want of data.
    pub fn table(&self, year: i32) -> Result<(LifeTable, usize)> {
        let years = self.years();
        ensure!(
            years.contains(&year),
            "",
            "the history has years {} to {}, not {year}",
            years.start(),
            years.end()
        );
        let q: Vec<Option<f64>> = self
            .ages()
            .map(|age| self.cell(year, age).map(|cell| cell.q))
            .collect();
        LifeTable::from_sparse(self.first_age, &q)
    }
}

impl Document for History {
    const KIND: Kind = Kind::Histories;

    stamped!();

    fn validate(&self) -> Result<()> {
        let (counts, rates) = (
            self.deaths.is_some(),
            self.rates.is_some() || self.q.is_some(),
        );
        ensure!(
            counts == self.exposures.is_some() && counts != rates,
            "",
            "give deaths with exposures, or else rates, q or both"
        );
        let (years, ages) = self.shape();
        table::check_ages(self.first_age, ages, "/first_age")?;
        ensure!(
            self.first_year >= 1700 && *self.years().end() < 2300,
            "/first_year",
            "years must lie from 1700 to 2299"
        );
        for (name, grid) in self.grids() {
            let matches = grid.len() == years && grid.iter().all(|row| row.len() == ages);
            ensure!(
                matches,
                format!("/{name}"),
                "the grids do not match: {name} must have {years} years of {ages} ages"
            );
            let most = if name == "q" { 1.0 } else { 1e12 };
            for (row, (year, values)) in self.years().zip(grid).enumerate() {
                if let Some(column) = values
                    .iter()
                    .position(|value| !(0.0..=most).contains(value))
                {
                    let (age, value) = (self.first_age as usize + column, values[column]);
                    return Err(invalid(
                        format!("/{name}/{row}/{column}"),
                        format!("{name} at age {age} in {year} is {value}, outside 0 to {most}"),
                    ));
                }
            }
        }
        let total = |grid: &Option<Grid>| grid.iter().flatten().flatten().sum::<f64>();
        let (deaths, exposure) = (total(&self.deaths), total(&self.exposures));
        ensure!(
            deaths <= exposure,
            "/deaths",
            "deaths and exposures do not match: {deaths} deaths on an exposure of {exposure}; are they swapped?"
        );
        let stray = self
            .missing
            .iter()
            .find(|(year, age)| !self.years().contains(year) || !self.ages().contains(age));
        stray.map_or(Ok(()), |(year, age)| {
            Err(invalid(
                "/missing",
                format!("age {age} in {year} is outside the history"),
            ))
        })
    }
}
