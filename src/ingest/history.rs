//! Histories from HMD text, ONS workbooks, and long or wide sheets.

use std::collections::BTreeMap;

use super::Reading;
use super::age_grid::{AgeGrid, Selection, chosen_period};
use super::options::{MortalityOptions, Quantity, SheetOptions, word};
use crate::base::budget::Budget;
use crate::base::error::{Fault, Locate, Result, ensure, invalid};
use crate::mortality::history::History;

type Grids = BTreeMap<Quantity, AgeGrid>;

/// One uploaded file, with the quantity that its part of a form says it holds.
pub struct Part {
    pub quantity: Option<Quantity>,
    pub bytes: Vec<u8>,
}

pub fn read(
    parts: &[Part],
    sheet: &SheetOptions,
    options: &MortalityOptions,
    budget: &Budget,
) -> Result<(History, Reading)> {
    let (mut reading, mut grids, mut countries) = (Reading::default(), Grids::new(), vec![]);
    for part in parts {
        let mut read_part = || {
            let sheets = super::open_sheets(&part.bytes, sheet, "a history", &mut reading, budget)?;
            let selection = Selection::new(&sheets, sheet, options, part.quantity)?;
            countries.extend(
                selection
                    .heading
                    .title
                    .split(',')
                    .next()
                    .filter(|_| selection.heading.format == "hmd")
                    .map(super::labels::key),
            );
            let Some(quantity) = part.quantity else {
                return read_grids(
                    &selection,
                    &[
                        Quantity::Deaths,
                        Quantity::Exposures,
                        Quantity::Rates,
                        Quantity::Q,
                    ],
                    &mut reading,
                );
            };
            ensure!(
                selection.has(quantity),
                "",
                "deaths and exposures do not match their parts: this one holds {}",
                selection.contents()
            );
            Ok(Grids::from([(
                quantity,
                selection.read(quantity, &mut reading)?,
            )]))
        };
        let name_part = |fault: &mut Fault| {
            fault.detail.insert_str(
                0,
                &part
                    .quantity
                    .map_or(String::new(), |name| format!("in `{}`: ", word(name))),
            )
        };
        grids.extend(read_part().edit_faults(name_part)?);
    }
    ensure!(
        countries.windows(2).all(|pair| pair[0] == pair[1]),
        "",
        "deaths and exposures do not match: their titles name different countries"
    );
    let given: Vec<Quantity> = grids.keys().copied().collect();
    let whole = matches!(
        given[..],
        [Quantity::Deaths, Quantity::Exposures]
            | [Quantity::Exposures, Quantity::Rates]
            | [Quantity::Rates | Quantity::Q]
            | [Quantity::Rates, Quantity::Q]
    );
    ensure!(whole, "", "{UNMATCHED}");
    let mut first_year = 0;
    let mut period_length = 1;
    for grid in grids.values_mut() {
        keep_years(grid, options)?;
        (first_year, period_length) = grid.yearly()?;
    }
    let history = History {
        period_length: (period_length > 1).then_some(period_length),
        ..assemble(&grids, first_year)?
    };
    let (ages, years) = (history.ages(), history.years());
    reading.cells_skipped = years
        .clone()
        .map(|year| {
            ages.clone()
                .filter(|age| history.cell(year, *age).is_none())
                .count()
        })
        .sum();
    (reading.ages, reading.years) = (
        Some([*ages.start(), *ages.end()]),
        Some([*years.start(), *years.end()]),
    );
    Ok((history, reading))
}

const UNMATCHED: &str = "deaths and exposures do not match: one has come without the other; send a history as the form parts `deaths` (or `rates`) and `exposures`";

/// Keeps the years that `period` spans.
pub(super) fn keep_years(grid: &mut AgeGrid, options: &MortalityOptions) -> Result<()> {
    if let Some(wanted) = chosen_period(options)? {
        grid.keep(|period| {
            period.is_some_and(|period| (wanted.0..=wanted.1).contains(&period.middle()))
        });
        ensure!(
            !grid.periods().is_empty(),
            "",
            "the file has no year in the `period` {wanted}"
        );
    }
    Ok(())
}

/// From one file: its counts if it has them, or else its rates.
pub(super) fn read_grids(
    selection: &Selection,
    allowed: &[Quantity],
    reading: &mut Reading,
) -> Result<Grids> {
    let choices: [&[Quantity]; 5] = [
        &[Quantity::Deaths, Quantity::Exposures],
        &[Quantity::Exposures, Quantity::Rates],
        &[Quantity::Rates, Quantity::Q],
        &[Quantity::Rates],
        &[Quantity::Q],
    ];
    let found = choices.into_iter().find(|choice| {
        choice
            .iter()
            .all(|quantity| allowed.contains(quantity) && selection.has(*quantity))
    });
    if let Some(lone) = [Quantity::Deaths, Quantity::Exposures]
        .into_iter()
        .find(|count| found.is_none() && selection.has(*count))
    {
        // A fault in the file itself would remain once its partner came, so it is told first.
        selection.read(lone, reading)?;
        return Err(invalid("", UNMATCHED));
    }
    ensure!(
        found.is_some(),
        "",
        "deaths with exposures, or death rates, are needed, but the file holds {}",
        selection.contents()
    );
    found
        .into_iter()
        .flatten()
        .map(|quantity| Ok((*quantity, selection.read(*quantity, reading)?)))
        .collect()
}

/// The history of grids that must cover the same ages and periods. Rates beside exposures become deaths.
pub(super) fn assemble(grids: &Grids, first_year: i32) -> Result<History> {
    let (mut history, mut shape) = (
        History {
            first_year,
            ..History::default()
        },
        None,
    );
    for (quantity, grid) in grids {
        let (most, remedy) = match quantity {
            Quantity::Q => (
                1.0,
                "; if the file is in per cent or per thousand, set `unit`",
            ),
            Quantity::Rates => (1000.0, ""),
            _ => (1e12, ""),
        };
        grid.check_range(&word(quantity), 0.0..=most, remedy)?;
        let ((first_age, rows), periods) = (grid.rows()?, grid.periods());
        let years = periods[0]
            .zip(periods[periods.len() - 1])
            .map_or(String::new(), |(first, last)| {
                format!(" in {first} to {last}")
            });
        let covers = format!(
            "ages {first_age} to {}{years}",
            first_age as usize + rows[0].len() - 1
        );
        let (other, expected) = shape.get_or_insert((word(quantity), covers.clone()));
        ensure!(
            covers == *expected,
            "",
            "deaths and exposures do not match: {other} cover {expected}, and {} {covers}; `period` keeps the years in common",
            word(quantity)
        );
        for (year, row) in (first_year..).zip(&rows) {
            history.missing.extend(
                (first_age as i32..)
                    .zip(row)
                    .filter(|(_, value)| value.is_none())
                    .map(|(age, _)| (year, age)),
            );
        }
        history.first_age = first_age;
        let slot = match quantity {
            Quantity::Deaths => &mut history.deaths,
            Quantity::Exposures => &mut history.exposures,
            Quantity::Rates => &mut history.rates,
            Quantity::Q | Quantity::Improvement => &mut history.q,
        };
        *slot = Some(
            rows.iter()
                .map(|row| row.iter().map(|value| value.unwrap_or(0.0)).collect())
                .collect(),
        );
    }
    if let Some(rates) = &history.rates {
        // Crude rates pass 1 only among the very old.
        let young = rates
            .iter()
            .flat_map(|row| row.iter().zip(history.first_age..))
            .find(|(rate, age)| **rate > 1.0 && *age < 80);
        if let Some((rate, age)) = young {
            return Err(invalid(
                "",
                format!(
                    "the death rate at age {age} is {rate}, so per cent or decimal is unclear; set `unit`"
                ),
            ));
        }
    }
    if let Some(exposures) = &history.exposures
        && let Some(rates) = history.rates.take()
    {
        let deaths = |(rates, exposures): (&Vec<f64>, &Vec<f64>)| {
            rates
                .iter()
                .zip(exposures)
                .map(|(rate, exposure)| rate * exposure)
                .collect()
        };
        history.deaths = Some(rates.iter().zip(exposures).map(deaths).collect());
    }
    Ok(history)
}
