//! Values by period and age, and the checks that they form a whole grid.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use crate::base::error::{Result, ensure};
use crate::ingest::cells::period::Period;
use crate::ingest::messages::refusal;

pub const GROUPS: &str =
    "the ages are in five-year groups (an abridged table), and single years of age are needed";

const OLD_AGE: i32 = 90;

#[derive(Debug, Clone, Default)]
pub struct Entry {
    /// `None` where it is marked missing.
    pub value: Option<f64>,
    /// The mark is a spreadsheet's error, such as #N/A.
    pub is_error: bool,
    /// In the file. Empty for an entry that only fills out the grid.
    pub place: String,
}

pub type ByAge = BTreeMap<i32, Entry>;

/// One quantity by period and age. A file without years has the one period `None`.
#[derive(Debug, Clone, Default)]
pub struct AgeGrid {
    pub cells: BTreeMap<Option<Period>, ByAge>,
    /// The years label an axis of a grid, and no column's header says what they are.
    pub has_years_across: bool,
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
    pub fn insert(&mut self, period: Option<Period>, age: i32, entry: Entry) -> Result<()> {
        let row = self.cells.entry(period).or_default();
        if let Some(earlier) = row.get(&age) {
            return Err(refusal(format!(
                "{}: duplicate age {age}{}, which is also at {}",
                entry.place,
                in_period(period),
                earlier.place
            )));
        }
        row.insert(age, entry);
        Ok(())
    }

    pub fn periods(&self) -> Vec<Option<Period>> {
        self.cells.keys().copied().collect()
    }

    /// Returns the periods that it drops.
    pub fn keep(&mut self, wanted: impl Fn(Option<Period>) -> bool) -> Vec<Period> {
        let dropped = self.cells.extract_if(.., |period, _| !wanted(*period));
        dropped.filter_map(|(period, _)| period).collect()
    }

    /// The values of one period, by rising age.
    pub fn given(by_age: &ByAge) -> Vec<(i32, f64)> {
        by_age
            .iter()
            .filter_map(|(age, entry)| Some((*age, entry.value?)))
            .collect()
    }

    /// Refuses a value outside `range`, naming its place.
    pub fn check_range(&self, name: &str, range: RangeInclusive<f64>, remedy: &str) -> Result<()> {
        for (age, Entry { value, place, .. }) in self.cells.values().flatten() {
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

    /// Every period must have every age, but for the oldest: a publisher's tables come to end later over the years.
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
                None if age > OLD_AGE
                    && row.last_key_value().is_some_and(|(last, _)| *last < age) =>
                {
                    Ok(None)
                }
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
