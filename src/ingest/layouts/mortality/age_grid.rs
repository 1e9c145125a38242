//! Values by period and age, and the checks that they form a whole grid.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use crate::base::error::{Result, ensure};
use crate::ingest::cells::period::Period;
use crate::ingest::messages::refusal;

pub const GROUPS: &str =
    "the ages are in five-year groups (an abridged table), and single years of age are needed";

#[derive(Debug, Clone)]
struct Entry {
    /// `None` where it is marked missing.
    value: Option<f64>,
    /// In the file.
    place: String,
}

type ByAge = BTreeMap<i32, Entry>;

/// One quantity by period and age. A file without years has the one period `None`.
#[derive(Debug, Clone, Default)]
pub struct AgeGrid {
    cells: BTreeMap<Option<Period>, ByAge>,
}

/// A grid's values, with every age in every period.
pub struct Rectangle {
    pub first_age: u32,
    pub last_age: u32,
    /// By period, then age.
    pub rows: Vec<Vec<Option<f64>>>,
}

/// Periods of one length, whose middles are a year apart.
#[derive(Clone, Copy)]
pub struct Years {
    pub first: i32,
    pub period_length: u32,
}

fn in_period(period: Option<Period>) -> String {
    period.map_or(String::new(), |period| format!(" in {period}"))
}

/// The place of this age, or else of the next one or the last.
fn place_near(row: &ByAge, age: i32) -> &str {
    let nearest = row.range(age..).next().or(row.last_key_value());
    nearest.map_or("", |(_, entry)| &entry.place)
}

/// Whether at least half of these rising ages are five years before the next.
fn are_grouped(ages: &[i32]) -> bool {
    let fives = ages
        .windows(2)
        .filter(|pair| pair[1] == pair[0] + 5)
        .count();
    fives >= 2 && 2 * fives >= ages.len()
}

impl AgeGrid {
    pub fn insert(
        &mut self,
        period: Option<Period>,
        age: i32,
        value: Option<f64>,
        place: String,
    ) -> Result<()> {
        let row = self.cells.entry(period).or_default();
        if let Some(earlier) = row.get(&age) {
            return Err(refusal(format!(
                "{place}: duplicate age {age}{}, which is also at {}",
                in_period(period),
                earlier.place
            )));
        }
        row.insert(age, Entry { value, place });
        Ok(())
    }

    pub fn periods(&self) -> Vec<Option<Period>> {
        self.cells.keys().copied().collect()
    }

    pub fn keep(&mut self, wanted: impl Fn(Option<Period>) -> bool) {
        self.cells.retain(|period, _| wanted(*period));
    }

    /// Refuses a value outside `range`, naming its place.
    pub fn check_range(&self, name: &str, range: RangeInclusive<f64>, remedy: &str) -> Result<()> {
        for (age, Entry { value, place }) in self.cells.values().flatten() {
            let value = value.unwrap_or(0.0);
            ensure!(
                range.contains(&value),
                "",
                "{place}: {name} at age {age} is {value}, outside {} to {}{remedy}",
                range.start(),
                range.end()
            );
        }
        Ok(())
    }

    /// Every period must have every age.
    pub fn rectangle(&self) -> Result<Rectangle> {
        let ages: BTreeSet<i32> = self.cells.values().flat_map(ByAge::keys).copied().collect();
        let ages = Vec::from_iter(ages);
        let (Some(&first), Some(&last)) = (ages.first(), ages.last()) else {
            return Err(refusal("the file has no values"));
        };
        let mut rows = vec![];
        for (period, row) in &self.cells {
            ensure!(
                !are_grouped(&ages),
                "",
                "{}: {GROUPS}",
                place_near(row, first)
            );
            let value = |age: i32| match row.get(&age) {
                Some(entry) => Ok(entry.value),
                None => Err(refusal(format!(
                    "near {}: age {age} is missing{}",
                    place_near(row, age),
                    in_period(*period)
                ))),
            };
            rows.push((first..=last).map(value).collect::<Result<_>>()?);
        }
        Ok(Rectangle {
            first_age: first as u32,
            last_age: last as u32,
            rows,
        })
    }

    pub fn years(&self) -> Result<Years> {
        let periods: Option<Vec<Period>> = self.cells.keys().copied().collect();
        let periods = periods.unwrap_or_default();
        ensure!(
            !periods.is_empty(),
            "",
            "the file has no calendar years: no year column, years across the top, or sheets named by period"
        );
        for pair in periods.windows(2) {
            let follows = pair[1] == pair[0].a_year_later();
            ensure!(
                follows,
                "",
                "a year is missing: {} is followed by {}; keep a run of years with `period`",
                pair[0],
                pair[1]
            );
        }
        let first = periods[0];
        ensure!(
            first.length() <= 10,
            "",
            "the period {first} is over the limit of 10 years"
        );
        Ok(Years {
            first: first.middle(),
            period_length: first.length(),
        })
    }
}
