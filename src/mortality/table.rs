//! Life tables.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::document::{Document, Kind, Stamp, reference_component, stamped};
use crate::base::error::{Result, ensure};
use crate::base::limits::OLDEST_AGE;

/// One-year death probabilities by single year of age.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct LifeTable {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// The age of the first entry of `q`, in years.
    #[schema(example = 65, maximum = 150)]
    pub first_age: u32,
    /// The probability of dying within a year at each age, as decimals. For a select table, the ultimate part.
    #[schema(example = json!([0.00994, 0.011016, 0.012251]), min_items = 1, max_items = 151)]
    pub q: Vec<f64>,
    /// The select part, kept as published. Prices use `q`; upload with `issue_age` to price on select rates.
    #[schema(max_items = 151)]
    pub select: Option<Vec<SelectRates>>,
}

/// The select rates of one issue age.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SelectRates {
    /// The age at selection, in years.
    #[schema(example = 65, maximum = 150)]
    pub issue_age: u32,
    /// The policy year of the first entry of `q`, counting from 1.
    #[schema(example = 1, minimum = 1, maximum = 151)]
    pub first_duration: u32,
    /// Death probabilities by policy year, as decimals.
    #[schema(example = json!([0.0021, 0.0034]), min_items = 1, max_items = 151)]
    pub q: Vec<f64>,
}

reference_component!(TableReference, LifeTable, "annuity-2000-male");

impl LifeTable {
    pub fn new(first_age: u32, q: Vec<f64>) -> Self {
        Self {
            stamp: Stamp::default(),
            first_age,
            q,
            select: None,
        }
    }

    /// The table of the ages that have a value, and how many it leaves out. A gap is an error, except from age
    /// 100, where populations run out: there the table stops.
    pub fn from_sparse(first_age: u32, q: &[Option<f64>]) -> Result<(Self, usize)> {
        let leading = q.iter().take_while(|value| value.is_none()).count();
        let values: Vec<f64> = q[leading..].iter().map_while(|value| *value).collect();
        let (gap, left_out) = (
            first_age as usize + leading + values.len(),
            q.len() - values.len(),
        );
        ensure!(!values.is_empty(), "", "no age has a death rate");
        ensure!(
            gap >= 100 || q[leading + values.len()..].iter().all(Option::is_none),
            "",
            "the death rate at age {gap} is missing"
        );
        Ok((Self::new(first_age + leading as u32, values), left_out))
    }

    /// Each table from the age after the one before it, up to its own last age if it has one. Errors point into the list.
    pub fn splice(pieces: &[(&Self, Option<u32>)]) -> Result<Self> {
        let first_age = pieces.first().map_or(0, |(table, _)| table.first_age);
        let mut q: Vec<f64> = vec![];
        for (index, (table, last_age)) in pieces.iter().enumerate() {
            let (youngest, oldest) = table.ages().into_inner();
            ensure!(
                last_age.is_some() || index + 1 == pieces.len(),
                format!("/{index}/last_age"),
                "every table but the last needs a last_age"
            );
            let from = first_age as i32 + q.len() as i32;
            let to = last_age.map_or(oldest.max(from), |age| age as i32);
            ensure!(
                from <= to,
                format!("/{index}/last_age"),
                "this table is used from age {from}, so it cannot end at {to}"
            );
            ensure!(
                youngest <= from && to <= oldest,
                format!("/{index}/table"),
                "this table is needed for ages {from} to {to}, but has ages {youngest} to {oldest}"
            );
            ensure!(
                q.last() != Some(&1.0),
                format!("/{index}/table"),
                "nobody reaches this table, since the one before it closes with q = 1 at age {}",
                from - 1
            );
            q.extend((from..=to).map(|age| table.q_at(age)));
        }
        Ok(Self::new(first_age, q))
    }

    pub fn ages(&self) -> RangeInclusive<i32> {
        ages(self.first_age, self.q.len())
    }

    /// `age` must be in the table.
    pub fn q_at(&self, age: i32) -> f64 {
        self.q[(age - self.first_age as i32) as usize]
    }

    /// The first age from `age` on at which everyone dies.
    pub fn certain_death_from(&self, age: i32) -> Option<i32> {
        self.ages().find(|at| *at >= age && self.q_at(*at) == 1.0)
    }
}

pub fn ages(first_age: u32, count: usize) -> RangeInclusive<i32> {
    first_age as i32..=first_age as i32 + count as i32 - 1
}

pub fn check_ages(first_age: u32, count: usize, pointer: &str) -> Result<()> {
    let last = *ages(first_age, count).end();
    ensure!(count > 0, pointer, "at least one age is needed");
    ensure!(
        last <= OLDEST_AGE as i32,
        pointer,
        "the values run to age {last}, past the limit of {OLDEST_AGE}"
    );
    Ok(())
}

fn check_probabilities(first_age: u32, q: &[f64], pointer: &str) -> Result<()> {
    for (index, value) in q.iter().enumerate() {
        let age = first_age as usize + index;
        ensure!(
            (0.0..=1.0).contains(value),
            format!("{pointer}/{index}"),
            "q at age {age} is {value}, outside 0 to 1"
        );
    }
    Ok(())
}

impl Document for LifeTable {
    const KIND: Kind = Kind::Tables;

    stamped!();

    fn validate(&self) -> Result<()> {
        check_ages(self.first_age, self.q.len(), "/q")?;
        check_probabilities(self.first_age, &self.q, "/q")?;
        for (index, row) in self.select.iter().flatten().enumerate() {
            check_probabilities(
                row.issue_age + row.first_duration - 1,
                &row.q,
                &format!("/select/{index}/q"),
            )?;
        }
        Ok(())
    }
}
