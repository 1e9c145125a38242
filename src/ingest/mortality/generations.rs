//! Grids whose years are years of birth.

use std::collections::BTreeSet;

use crate::base::error::{Result, ensure};
use crate::ingest::cells::period::Period;
use crate::ingest::layouts::mortality::age_grid::{AgeGrid, ByAge, Entry};
use crate::ingest::messages::refusal;
use crate::ingest::options::{Quantity, Years};

pub const REMEDY: &str = "set `years=birth` to store the generation that `period` picks as a table, or all of them as a \
    history by calendar year; or `years=calendar` if they are calendar years";

/// Whether the grid is cut off along a diagonal: its columns start, or end, at ages that are one year when added to theirs.
fn is_cut_at_a_calendar_year(grid: &AgeGrid) -> bool {
    let ends = |(period, by_age): (&Option<Period>, &ByAge)| {
        let mut ages = AgeGrid::given(by_age)
            .into_iter()
            .filter(|(_, value)| *value != 0.0)
            .map(|(age, _)| age);
        let (year, first) = (period.as_ref()?.middle(), ages.next()?);
        Some([year + first, year + ages.next_back()?])
    };
    let ends: Vec<[i32; 2]> = grid.cells.iter().filter_map(ends).collect();
    let is_one_year =
        |run: &[[i32; 2]], end: usize| run.iter().all(|ends| ends[end] == run[0][end]);
    const RUN: usize = 8;
    ends.len() >= RUN && (is_one_year(&ends[..RUN], 0) || is_one_year(&ends[ends.len() - RUN..], 1))
}

/// Refuses a grid that shows signs of running by year of birth, unless the caller has said what its years are.
/// `words` are those of the file that say so.
pub fn check_said(
    grid: &AgeGrid,
    quantity: Quantity,
    words: Option<&str>,
    said: Option<Years>,
) -> Result<()> {
    if said.is_some() {
        return Ok(());
    }
    let are_survivors = quantity == Quantity::Survivors;
    let what = if are_survivors {
        "survivors by cohort"
    } else {
        "cohort data"
    };
    let finding = if let Some(words) = words {
        format!("{words:?} says that the file holds {what}, by year of birth")
    } else if is_cut_at_a_calendar_year(grid) {
        format!(
            "the ages of each year start or end where age and year add up to the same, so the file holds {what}, by year of birth"
        )
    } else if are_survivors && grid.has_years_across {
        "the file holds survivors in a grid of ages and years, which may be by cohort".to_owned()
    } else {
        return Ok(());
    };
    Err(refusal(format!("{finding}; {REMEDY}")))
}

/// Those born in a year are aged x in that year plus x. A year that no generation reaches at some age is missing there.
pub fn by_calendar_year(grid: AgeGrid) -> Result<AgeGrid> {
    let ages: BTreeSet<i32> = grid.cells.values().flat_map(ByAge::keys).copied().collect();
    grid.rectangle()?;
    let births = grid.years()?;
    ensure!(
        births.period_length == 1,
        "",
        "generations of single years of birth are needed, not of {} years",
        births.period_length
    );
    let mut turned = AgeGrid::default();
    for (born, by_age) in (births.first..).zip(grid.cells.into_values()) {
        for (age, entry) in by_age
            .into_iter()
            .filter(|(_, entry)| entry.value.is_some())
        {
            turned.insert(Some(Period::year(born + age)), age, entry)?;
        }
    }
    for by_age in turned.cells.values_mut() {
        for age in &ages {
            by_age.entry(*age).or_insert_with(Entry::default);
        }
    }
    Ok(turned)
}
