//! The grids of deaths, exposures and rates that a table or a history is made from.

use std::collections::BTreeMap;

use super::cells::period::Period;
use super::layouts::mortality::age_grid::{AgeGrid, Rectangle};
use super::layouts::mortality::selection::Selection;
use super::messages::{refusal, word};
use super::options::{MortalityOptions, Quantity};
use super::reading::Reading;
use crate::base::error::{Result, ensure};
use crate::mortality::history::History;

pub type Grids = BTreeMap<Quantity, AgeGrid>;

/// The sets of quantities that are enough, best first. Each is in the order of a `Grids`.
const WHOLE_SETS: [&[Quantity]; 5] = [
    &[Quantity::Deaths, Quantity::Exposures],
    &[Quantity::Exposures, Quantity::Rates],
    &[Quantity::Rates, Quantity::Q],
    &[Quantity::Rates],
    &[Quantity::Q],
];

pub const UNMATCHED: &str = "deaths and exposures do not match: one has come without the other; send a history as the form parts `deaths` (or `rates`) and `exposures`";

pub fn are_whole(grids: &Grids) -> bool {
    WHOLE_SETS.iter().any(|set| grids.keys().eq(*set))
}

pub fn chosen_period(options: &MortalityOptions) -> Result<Option<Period>> {
    let Some(text) = &options.period else {
        return Ok(None);
    };
    let period = Period::parse(text);
    ensure!(
        period.is_some(),
        "",
        "`period` must be a year, or two such as 1980-1982, not {text:?}"
    );
    Ok(period)
}

/// Keeps the years that `period` spans.
pub fn keep_years(grid: &mut AgeGrid, options: &MortalityOptions) -> Result<()> {
    if let Some(wanted) = chosen_period(options)? {
        grid.keep(|period| period.is_some_and(|period| wanted.contains(period.middle())));
        ensure!(
            !grid.periods().is_empty(),
            "",
            "the file has no year in the `period` {wanted}"
        );
    }
    Ok(())
}

/// From one file: its counts if it has them, or else its rates.
pub fn read(selection: &Selection, allowed: &[Quantity], reading: &mut Reading) -> Result<Grids> {
    let is_held = |quantity: &Quantity| allowed.contains(quantity) && selection.has(*quantity);
    if let Some(set) = WHOLE_SETS.iter().find(|set| set.iter().all(is_held)) {
        let grid = |quantity: &Quantity| Ok((*quantity, selection.read(*quantity, reading)?));
        return set.iter().map(grid).collect();
    }
    for count in [Quantity::Deaths, Quantity::Exposures] {
        if selection.has(count) {
            // A fault in the file itself would remain once its partner came, so it is told first.
            selection.read(count, reading)?;
            return Err(refusal(UNMATCHED));
        }
    }
    Err(refusal(format!(
        "deaths with exposures, or death rates, are needed, but the file holds {}",
        selection.contents()
    )))
}

/// The history of grids that must cover the same ages and periods. Rates beside exposures become deaths.
pub fn assemble(grids: &Grids, first_year: i32) -> Result<History> {
    let mut history = History {
        first_year,
        ..History::default()
    };
    let mut first_coverage = None;
    for (&quantity, grid) in grids {
        check_range(quantity, grid)?;
        let values = grid.rectangle()?;
        let covers = coverage(&values, &grid.periods());
        let (other, expected) = first_coverage.get_or_insert((word(quantity), covers.clone()));
        ensure!(
            covers == *expected,
            "",
            "deaths and exposures do not match: {other} cover {expected}, and {} {covers}; `period` keeps the years in common",
            word(quantity)
        );
        add(&mut history, quantity, &values);
    }
    check_rates_are_decimals(&history)?;
    if let Some(exposures) = &history.exposures
        && let Some(rates) = history.rates.take()
    {
        let deaths = |(rates, exposures): (&Vec<f64>, &Vec<f64>)| {
            let by_age = rates.iter().zip(exposures);
            by_age.map(|(rate, exposure)| rate * exposure).collect()
        };
        history.deaths = Some(rates.iter().zip(exposures).map(deaths).collect());
    }
    Ok(history)
}

fn check_range(quantity: Quantity, grid: &AgeGrid) -> Result<()> {
    let name = word(quantity);
    match quantity {
        Quantity::Q => {
            let remedy = "; if the file is in per cent or per thousand, set `unit`";
            grid.check_range(&name, 0.0..=1.0, remedy)
        }
        Quantity::Rates => grid.check_range(&name, 0.0..=1000.0, ""),
        _ => grid.check_range(&name, 0.0..=1e12, ""),
    }
}

/// A grid's ages and periods, in words.
fn coverage(values: &Rectangle, periods: &[Option<Period>]) -> String {
    let ages = format!("ages {} to {}", values.first_age, values.last_age);
    match periods[0].zip(periods[periods.len() - 1]) {
        Some((first, last)) => format!("{ages} in {first} to {last}"),
        None => ages,
    }
}

/// A value that is missing is held as 0, and listed.
fn add(history: &mut History, quantity: Quantity, values: &Rectangle) {
    history.first_age = values.first_age;
    for (year, row) in (history.first_year..).zip(&values.rows) {
        for (age, value) in (values.first_age as i32..).zip(row) {
            if value.is_none() {
                history.missing.extend([(year, age)]);
            }
        }
    }
    let slot = match quantity {
        Quantity::Deaths => &mut history.deaths,
        Quantity::Exposures => &mut history.exposures,
        Quantity::Rates => &mut history.rates,
        Quantity::Q | Quantity::Improvement => &mut history.q,
    };
    let filled = |row: &Vec<Option<f64>>| row.iter().map(|value| value.unwrap_or(0.0)).collect();
    *slot = Some(values.rows.iter().map(filled).collect());
}

/// Crude rates pass 1 only among the very old.
fn check_rates_are_decimals(history: &History) -> Result<()> {
    for row in history.rates.iter().flatten() {
        for (age, rate) in (history.first_age..).zip(row) {
            let is_too_high = *rate > 1.0 && age < 80;
            ensure!(
                !is_too_high,
                "",
                "the death rate at age {age} is {rate}, so per cent or decimal is unclear; set `unit`"
            );
        }
    }
    Ok(())
}
