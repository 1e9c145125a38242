//! Life tables from SOA files, sheets, and one period of a history's file.

use super::grids::{self, Grids, NOT_A_TABLE};
use super::select_rates;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::period::Period;
use crate::ingest::file::{self, File};
use crate::ingest::layouts::mortality::age_grid::AgeGrid;
use crate::ingest::layouts::mortality::selection::{FIELDS, Selection};
use crate::ingest::messages::{in_runs, refusal};
use crate::ingest::options::{
    Check, MortalityOptions, Quantity, SelectOptions, SheetOptions, Years,
};
use crate::ingest::reading::Reading;
use crate::mortality::table::LifeTable;

pub fn read(
    bytes: &[u8],
    sheet: &SheetOptions,
    options: &MortalityOptions,
    select: &SelectOptions,
    budget: &Budget,
) -> Result<(LifeTable, Reading)> {
    Reading::of(|reading| {
        let mut table = match file::open(bytes, sheet, &FIELDS, reading, budget)? {
            File::Soa(file) => {
                let grids = grids::read_soa(&file, sheet, options, reading)?;
                LifeTable {
                    select: select_rates::read(&file, sheet.unit, reading)?,
                    ..from_grids(grids, sheet, options, reading)?
                }
            }
            File::Sheets(sheets) => {
                let selection = Selection::new(&sheets, sheet, options, Some(Quantity::Q))?;
                let grids = read_columns(&selection, options, reading)?;
                from_grids(grids, sheet, options, reading)?
            }
        };
        if let Some(issue_age) = select.issue_age {
            table = select_rates::selected_at(&table, issue_age.into())?;
        } else if table.select.is_some() {
            reading
                .notes
                .add("q is the ultimate table; set `issue_age` to price on select rates");
        }
        reading.ages = Some([*table.ages().start(), *table.ages().end()]);
        Ok(table)
    })
}

fn read_columns(
    selection: &Selection,
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<Grids> {
    let central = [Quantity::Deaths, Quantity::Exposures, Quantity::Rates];
    let direct = match options.quantity {
        Some(wanted) => {
            Some(wanted).filter(|wanted| matches!(wanted, Quantity::Q | Quantity::Survivors))
        }
        None if selection.has(Quantity::Q) => Some(Quantity::Q),
        None if selection.has(Quantity::Rates) || selection.has(Quantity::Exposures) => None,
        None => Some(Quantity::Survivors).filter(|survivors| selection.has(*survivors)),
    };
    if let Some(quantity) = direct {
        return grids::read_each(selection, &[quantity], options, reading);
    }
    ensure!(
        central.iter().any(|quantity| selection.has(*quantity))
            || !selection.has(Quantity::Improvement),
        "",
        "{NOT_A_TABLE}"
    );
    reading
        .notes
        .add("q is 1 - exp(-m), from central death rates m");
    grids::read(selection, &central, options, reading)
}

fn from_grids(
    mut grids: Grids,
    sheet: &SheetOptions,
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<LifeTable> {
    let wanted = grids::chosen_period(options)?;
    for grid in grids.values_mut() {
        let kept = keep_one_period(grid, wanted, reading)?;
        reading.years = kept.map(|period| [period.middle(); 2]);
    }
    if let (Some(Years::Birth), Some([born, _])) = (options.years, reading.years) {
        reading
            .notes
            .add(format!("the table is of the generation born in {born}"));
    }
    let grids = grids::with_probabilities(grids, sheet, reading)?;
    let history = grids::assemble(&grids, 0)?;
    grids::check_shape(&history, sheet, reading)?;
    let (table, left_out) = history.table(0)?;
    check_is_not_cut_short(&table, &grids, sheet, reading)?;
    reading.cells_skipped += left_out;
    let (given, lacking): (Vec<i32>, Vec<i32>) = history
        .ages()
        .filter(|age| !table.ages().contains(age))
        .partition(|age| history.cell(0, *age).is_some());
    for (ages, cause) in [(lacking, "no value"), (given, "after an age with no value")] {
        if !ages.is_empty() {
            reading.leave_out(format!("ages {}", in_runs(&ages)), cause);
        }
    }
    Ok(table)
}

/// A blank ends a table, but an error where its next age should be shows that a lookup failed.
fn check_is_not_cut_short(
    table: &LifeTable,
    grids: &Grids,
    sheet: &SheetOptions,
    reading: &mut Reading,
) -> Result<()> {
    let last = *table.ages().end();
    let periods = grids.values().flat_map(|grid| grid.cells.values());
    let failed = periods
        .filter_map(|by_age| by_age.get(&(last + 1)))
        .find(|entry| entry.is_error);
    match failed.filter(|_| table.q_at(last) < 1.0) {
        Some(entry) => {
            let finding = format!(
                "{}: the error #N/A would end the table at age {last}",
                entry.place
            );
            reading.object(Check::Errors, sheet, finding)
        }
        None => Ok(()),
    }
}

/// Returns the period kept. A single year also picks the period of which it is the middle.
fn keep_one_period(
    grid: &mut AgeGrid,
    wanted: Option<Period>,
    reading: &mut Reading,
) -> Result<Option<Period>> {
    let periods = grid.periods();
    if let Some(wanted) = wanted {
        let is_wanted =
            |period: Period| wanted == period || wanted == Period::year(period.middle());
        let dropped = grid.keep(|period| period.is_some_and(is_wanted));
        grids::leave_out_periods(&dropped, reading);
    }
    if let [kept] = grid.periods()[..] {
        return Ok(kept);
    }
    match (periods.first(), periods.last()) {
        (Some(Some(first)), Some(Some(last))) => Err(refusal(format!(
            "the file has periods from {first} to {last}; set `period` to one of them"
        ))),
        _ => Err(refusal("the file has no periods; leave out `period`")),
    }
}
