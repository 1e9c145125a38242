//! The grids of deaths, exposures and rates that a table or a history is made from.

use std::collections::BTreeMap;

use super::{generations, survivors};
use crate::base::error::{Result, ensure};
use crate::ingest::cells::period::Period;
use crate::ingest::layouts::mortality::age_grid::{AgeGrid, Rectangle};
use crate::ingest::layouts::mortality::publishers::soa::SoaFile;
use crate::ingest::layouts::mortality::selection::Selection;
use crate::ingest::messages::{in_runs, refusal, word};
use crate::ingest::options::{Check, MortalityOptions, Quantity, SheetOptions};
use crate::ingest::reading::Reading;
use crate::ingest::shape;
use crate::mortality::history::History;

pub type Grids = BTreeMap<Quantity, AgeGrid>;

/// The sets of quantities that are enough, best first. Each is in the order of a `Grids`.
const WHOLE_SETS: [&[Quantity]; 6] = [
    &[Quantity::Deaths, Quantity::Exposures],
    &[Quantity::Exposures, Quantity::Rates],
    &[Quantity::Rates, Quantity::Q],
    &[Quantity::Rates],
    &[Quantity::Q],
    &[Quantity::Survivors],
];

pub const NOT_A_TABLE: &str = "this is an improvement scale, not a life table; store it under /v1/scales, and apply it to a table";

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
pub fn keep_years(
    grid: &mut AgeGrid,
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<()> {
    if let Some(wanted) = chosen_period(options)? {
        let dropped =
            grid.keep(|period| period.is_some_and(|period| wanted.contains(period.middle())));
        ensure!(
            !grid.periods().is_empty(),
            "",
            "the file has no year in the `period` {wanted}"
        );
        leave_out_periods(&dropped, reading);
    }
    Ok(())
}

pub fn leave_out_periods(periods: &[Period], reading: &mut Reading) {
    if !periods.is_empty() {
        let years: Vec<i32> = periods.iter().map(|period| period.middle()).collect();
        reading.leave_out(format!("years {}", in_runs(&years)), "outside `period`");
    }
}

/// Reads these quantities of a sheet, and accounts for the rest of it.
pub fn read_each(
    selection: &Selection,
    quantities: &[Quantity],
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<Grids> {
    let mut grids = Grids::new();
    for quantity in quantities {
        let grid = selection.read(*quantity, reading)?;
        generations::check_said(
            &grid,
            *quantity,
            selection.birth_words().as_deref(),
            options.years,
        )?;
        grids.insert(*quantity, grid);
    }
    selection.account(quantities, reading);
    Ok(grids)
}

/// The q or survivors of an SOA file.
pub fn read_soa(
    file: &SoaFile,
    sheet: &SheetOptions,
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<Grids> {
    ensure!(!file.is_scale(), "", "{NOT_A_TABLE}");
    if let Some(objection) = file.objection() {
        reading.object(Check::Wording, sheet, objection)?;
    }
    let grid = file.main_grid(sheet.unit)?;
    let said = options.quantity.filter(|said| *said == Quantity::Survivors);
    let quantity = said.unwrap_or_else(|| file.quantity_of(&grid));
    file.describe(quantity, sheet.unit, options, reading)?;
    generations::check_said(
        &grid,
        quantity,
        file.birth_words().as_deref(),
        options.years,
    )?;
    Ok(Grids::from([(quantity, grid)]))
}

/// Turns survivors into q, and refuses q that are survivors under another name.
pub fn with_probabilities(
    mut grids: Grids,
    sheet: &SheetOptions,
    reading: &mut Reading,
) -> Result<Grids> {
    let first_q = grids
        .get(&Quantity::Q)
        .and_then(|grid| grid.cells.values().next());
    let adult = first_q.map_or(vec![], |by_age| {
        AgeGrid::given(by_age)
            .into_iter()
            .filter(|(age, _)| *age >= 15)
            .collect()
    });
    if shape::falls(&adult) && adult.len() >= 10 && adult[0].0 < 90 {
        let finding = "the numbers fall with age, as survivors do and death rates do not; survivors are read with \
            `quantity=survivors`, or with `columns` under another header";
        reading.object(Check::Shape, sheet, finding)?;
    }
    if let Some(grid) = grids.remove(&Quantity::Survivors) {
        grids.insert(Quantity::Q, survivors::to_probabilities(grid, reading)?);
    }
    Ok(grids)
}

/// Refuses a history whose rates, over all its years, are not death rates by their shape.
pub fn check_shape(history: &History, sheet: &SheetOptions, reading: &mut Reading) -> Result<()> {
    let mean_at = |age: i32| {
        let cells = history.years().filter_map(|year| history.cell(year, age));
        let q: Vec<f64> = cells.map(|cell| cell.q).collect();
        (!q.is_empty()).then(|| (age, q.iter().sum::<f64>() / q.len() as f64))
    };
    let means: Vec<(i32, f64)> = history.ages().filter_map(mean_at).collect();
    match shape::fault_as_rates(&means) {
        Some(finding) => reading.object(Check::Shape, sheet, finding),
        None => Ok(()),
    }
}

/// From one file: its counts if it has them, or else its rates.
pub fn read(
    selection: &Selection,
    allowed: &[Quantity],
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<Grids> {
    let is_held = |quantity: &Quantity| allowed.contains(quantity) && selection.has(*quantity);
    if let Some(set) = WHOLE_SETS.iter().find(|set| set.iter().all(is_held)) {
        return read_each(selection, set, options, reading);
    }
    for count in [Quantity::Deaths, Quantity::Exposures] {
        if selection.has(count) {
            // A fault in the file itself would remain once its partner came, so it is told first.
            read_each(selection, &[count], options, reading)?;
            return Err(refusal(UNMATCHED));
        }
    }
    if let Some(words) = selection.birth_words().filter(|_| options.years.is_none()) {
        return Err(refusal(format!(
            "{words:?} says that the file holds cohort data, in numbers that it does not name; set `quantity`, and {}",
            generations::REMEDY
        )));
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
        Quantity::Q | Quantity::Improvement | Quantity::Survivors => &mut history.q,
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
