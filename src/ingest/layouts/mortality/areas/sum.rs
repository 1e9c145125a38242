//! Adds up the deaths or the exposures of several areas, unless some are totals of others.

use std::collections::BTreeSet;

use crate::base::error::Result;
use crate::ingest::cells::labels::summaries;
use crate::ingest::layouts::mortality::age_grid::{AgeGrid, Entry};
use crate::ingest::messages::{in_runs, listed, refusal};
use crate::ingest::options::{Check, SheetOptions};
use crate::ingest::reading::Reading;

/// Past this many areas, pairs are not tried as the parts of a third.
const MOST_PAIRED: usize = 100;
/// The share by which rounding can part a published total from the sum of its parts.
const ROUNDING: f64 = 2e-5;
/// The most cells that an area's fingerprint reads.
const SAMPLED_CELLS: usize = 50;

/// A cell that any area lacks is missing from the sum, which would otherwise look like a fall in numbers.
pub fn of_areas(
    parts: &[(String, AgeGrid)],
    options: &SheetOptions,
    reading: &mut Reading,
) -> Result<AgeGrid> {
    let mut sum = AgeGrid::default();
    for (_, grid) in parts {
        grid.check_range("the number", 0.0..=1e12, "")?;
        for (period, by_age) in &grid.cells {
            for (age, entry) in by_age {
                let row = sum.cells.entry(*period).or_default();
                row.entry(*age).or_insert_with(|| Entry {
                    value: Some(0.0),
                    ..entry.clone()
                });
            }
        }
    }
    for (name, grid) in parts {
        let mut years_lacking = BTreeSet::new();
        for (period, by_age) in &mut sum.cells {
            for (age, total) in by_age {
                let own = grid.cells.get(period).and_then(|row| row.get(age));
                let value = own.and_then(|entry| entry.value);
                total.is_error |= own.is_some_and(|entry| entry.is_error);
                total.value = total.value.zip(value).map(|(sum, more)| sum + more);
                years_lacking.extend(period.filter(|_| value.is_none()).map(|at| at.middle()));
            }
        }
        if !years_lacking.is_empty() {
            reading.warn(format!(
                "{name} lacks some or all ages in {}, so the sum of the areas has no value there",
                in_runs(&Vec::from_iter(years_lacking))
            ));
        }
    }
    let cells_of = |grid: &AgeGrid| {
        grid.cells
            .values()
            .map(|row| AgeGrid::given(row).len())
            .sum::<usize>()
    };
    let smallest = parts.iter().min_by_key(|(_, grid)| cells_of(grid));
    if let Some((name, grid)) = smallest.filter(|_| cells_of(&sum) == 0) {
        return Err(refusal(format!(
            "no age and year has a value in every area, so there is nothing to add up; {name:?} has the fewest, {}, and \
             may be a misspelling",
            cells_of(grid)
        )));
    }
    if let Some(finding) = counted_twice(parts, &sum) {
        let finding = format!(
            "{finding}, so adding up every area would count people twice; take it out of the file"
        );
        reading.object(Check::Shape, options, finding)?;
    }
    Ok(sum)
}

/// Why one of the areas looks like a total of others.
fn counted_twice(parts: &[(String, AgeGrid)], sum: &AgeGrid) -> Option<String> {
    if let Some((name, _)) = parts.iter().find(|(name, _)| summaries::is_summary(name)) {
        return Some(format!("the area {name:?} is named as a total"));
    }
    let places: Vec<_> = (sum.cells.iter())
        .flat_map(|(period, by_age)| {
            AgeGrid::given(by_age)
                .into_iter()
                .map(move |cell| (period, cell))
        })
        .filter(|(_, (_, total))| *total > 0.0)
        .collect();
    let sampled: Vec<_> = places
        .iter()
        .step_by(1 + places.len() / SAMPLED_CELLS)
        .collect();
    let fingerprint = |(_, grid): &(String, AgeGrid)| -> Vec<f64> {
        let at =
            |(period, (age, _)): &&(_, (i32, f64))| grid.cells[*period][age].value.unwrap_or(0.0);
        sampled.iter().map(at).collect()
    };
    let prints: Vec<Vec<f64>> = parts.iter().map(fingerprint).collect();
    let is_sum = |whole: usize, of: &[usize]| {
        let agrees = |cell: usize| {
            let total: f64 = of.iter().map(|part| prints[*part][cell]).sum();
            let rounding = ROUNDING * total + 0.5 * of.len() as f64;
            (total - prints[whole][cell]).abs() <= rounding
        };
        // Small numbers agree within rounding by chance.
        let is_large = |part: &usize| {
            prints[*part]
                .iter()
                .any(|value| *value > 10.0 * of.len() as f64)
        };
        of.iter().filter(|part| is_large(part)).count() > 1 && (0..sampled.len()).all(agrees)
    };
    let count = parts.len();
    for whole in 0..count {
        let others: Vec<usize> = (0..count).filter(|other| *other != whole).collect();
        let paired = &others[..if count <= MOST_PAIRED {
            others.len()
        } else {
            0
        }];
        let pairs = (paired.iter().enumerate())
            .flat_map(|(at, one)| paired[..at].iter().map(|other| vec![*other, *one]));
        if let Some(found) = pairs
            .chain([others.clone()])
            .find(|some| is_sum(whole, some))
        {
            let names = listed(found.iter().map(|part| &parts[*part].0));
            return Some(format!(
                "the area {:?} is the sum of {names}",
                parts[whole].0
            ));
        }
    }
    None
}
