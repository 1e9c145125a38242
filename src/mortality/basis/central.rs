//! A basis's death rates by age and calendar year, before any shock.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::document::{Document, Reference};
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::mortality::history::{History, HistoryReference};
use crate::mortality::scale::{Scale, ScaleReference};
use crate::mortality::table::{LifeTable, TableReference};

/// Death rates by age and calendar year: a `table` with an optional `scale`, or else `rates`.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct CentralRates {
    /// Death probabilities in the state's `year`.
    #[schema(value_type = Option<TableReference>)]
    pub table: Option<Reference<LifeTable>>,
    /// Their yearly improvement after that year. It lends its nearest age, and its last year goes on. Default: none.
    #[schema(value_type = Option<ScaleReference>)]
    pub scale: Option<Reference<Scale>>,
    /// In place of `table` and `scale`: projected death probabilities by year and age. Its last year goes on.
    #[schema(value_type = Option<HistoryReference>)]
    pub rates: Option<Reference<History>>,
    /// Multiplies every death probability below 1, up to 1. Default 1.
    #[schema(example = 1.04, minimum = 0.01, maximum = 100)]
    pub loading: Option<f64>,
}

/// Linked rates, in one of their two forms.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Table {
        table: &'a LifeTable,
        scale: Option<&'a Scale>,
        year: i32,
    },
    Projected {
        rates: &'a History,
        year: i32,
    },
}

fn linked<'a, T>(reference: &'a Option<Reference<T>>, pointer: &str) -> Result<Option<&'a T>> {
    let document = reference.as_ref().map(Reference::get).transpose();
    Ok(document.under(pointer)?.map(AsRef::as_ref))
}

/// One that came from the store was checked when it was stored.
pub fn validate_unless_stored<T: Document>(document: &T) -> Result<()> {
    match document.stamp().address() {
        Some(_) => Ok(()),
        None => document.validate(),
    }
}

impl CentralRates {
    /// `year` is the state's.
    pub fn source(&self, year: Option<i32>) -> Result<Source<'_>> {
        let scale = linked(&self.scale, "/scale")?;
        match (
            linked(&self.table, "/table")?,
            linked(&self.rates, "/rates")?,
        ) {
            (Some(table), None) => {
                let lacking = "a generational state needs the `year` that its table describes";
                let year = year.ok_or_else(|| invalid("/year", lacking))?;
                Ok(Source::Table { table, scale, year })
            }
            (None, Some(rates)) if scale.is_none() => Ok(Source::Projected {
                rates,
                year: year.unwrap_or(rates.first_year - 1),
            }),
            _ => Err(invalid(
                "",
                "a generational state takes a `table`, with or without a `scale`, or else `rates`",
            )),
        }
    }

    pub fn validate(&self, year: Option<i32>) -> Result<()> {
        let (table, scale, year) = match self.source(year)? {
            Source::Projected { rates, .. } => {
                return validate_unless_stored(rates).under("/rates");
            }
            Source::Table { table, scale, year } => (table, scale, year),
        };
        validate_unless_stored(table).under("/table")?;
        let Some(scale) = scale else {
            return Ok(());
        };
        validate_unless_stored(scale).under("/scale")?;
        let first_needed = year + 1;
        let first_year = scale.first_year.unwrap_or(first_needed);
        ensure!(
            first_year <= first_needed,
            "/scale",
            "the scale starts in {first_year}, but a table of {year} needs it from {first_needed}"
        );
        Ok(())
    }
}

impl Source<'_> {
    /// The state's `year`.
    pub fn base_year(self) -> i32 {
        let (Self::Table { year, .. } | Self::Projected { year, .. }) = self;
        year
    }

    pub fn ages(self) -> RangeInclusive<i32> {
        match self {
            Self::Table { table, .. } => table.ages(),
            Self::Projected { rates, .. } => rates.ages(),
        }
    }

    /// The first age from `age` on at which everyone dies, in every year.
    pub fn certain_death_from(self, age: i32) -> Option<i32> {
        let rates = match self {
            Self::Table { table, .. } => return table.certain_death_from(age),
            Self::Projected { rates, .. } => rates,
        };
        let is_certain = |at: i32| {
            let mut known = rates.years().filter_map(|year| rates.cell(year, at));
            known.next().is_some_and(|cell| cell.q == 1.0) && known.all(|cell| cell.q == 1.0)
        };
        rates.ages().find(|at| *at >= age && is_certain(*at))
    }

    /// At one of its ages, in a calendar year. The scale's improvement is raised to the power `trend_share`.
    pub fn q(self, age: i32, in_year: i32, loading: f64, trend_share: f64) -> Result<f64> {
        let (given, improvement) = match self {
            Self::Table { table, scale, year } => {
                let improvement = scale.map_or(1.0, |scale| scale.factor(age, year, in_year));
                (table.q_at(age), improvement.powf(trend_share))
            }
            Self::Projected { rates, .. } => (projected_q(rates, age, in_year)?, 1.0),
        };
        // A closing q of 1 marks the end of the table, and is no rate to load or improve.
        if given == 1.0 {
            return Ok(1.0);
        }
        Ok((loading * given * improvement).min(1.0))
    }
}

fn projected_q(rates: &History, age: i32, year: i32) -> Result<f64> {
    let first_year = rates.first_year;
    ensure!(
        year >= first_year,
        "",
        "the basis's `rates` start in {first_year}, but a death rate is needed for {year}"
    );
    let row = year.min(*rates.years().end());
    let missing = || {
        let detail = format!(
            "the death rate at age {age} in {row} is needed, but is missing from the basis's `rates`"
        );
        invalid("", detail)
    };
    Ok(rates.cell(row, age).ok_or_else(missing)?.q)
}
