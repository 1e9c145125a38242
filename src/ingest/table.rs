//! Life tables from SOA files, sheets, and one period of a history's file.

use super::cells::period::Period;
use super::file::{self, File};
use super::grids::{self, Grids};
use super::layouts::mortality::age_grid::AgeGrid;
use super::layouts::mortality::selection::Selection;
use super::layouts::mortality::soa::SoaFile;
use super::messages::refusal;
use super::options::{MortalityOptions, Quantity, SelectOptions, SheetOptions, Unit};
use super::reading::Reading;
use super::select_rates;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::mortality::table::LifeTable;

const NOT_A_TABLE: &str = "this is an improvement scale, not a life table; store it under /v1/scales, and apply it to a table";

pub fn read(
    bytes: &[u8],
    sheet: &SheetOptions,
    options: &MortalityOptions,
    select: &SelectOptions,
    budget: &Budget,
) -> Result<(LifeTable, Reading)> {
    let mut reading = Reading::default();
    let mut table = match file::open(bytes, sheet, &mut reading, budget)? {
        File::Soa(file) => from_soa(&file, sheet.unit, options, &mut reading)?,
        File::Sheets(sheets) => {
            let selection = Selection::new(&sheets, sheet, options, Some(Quantity::Q))?;
            from_columns(&selection, options, &mut reading)?
        }
    };
    check_old_ages(&table)?;
    if let Some(issue_age) = select.issue_age {
        table = select_rates::selected_at(&table, issue_age.into())?;
    } else if table.select.is_some() {
        reading
            .notes
            .add("q is the ultimate table; set `issue_age` to price on select rates");
    }
    reading.ages = Some([*table.ages().start(), *table.ages().end()]);
    Ok((table, reading))
}

fn from_columns(
    selection: &Selection,
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<LifeTable> {
    let has_q = selection.has(Quantity::Q);
    ensure!(
        has_q || !selection.has(Quantity::Improvement),
        "",
        "{NOT_A_TABLE}"
    );
    let wants_q = options.quantity.is_none_or(|wanted| wanted == Quantity::Q);
    let grids = if has_q && wants_q {
        Grids::from([(Quantity::Q, selection.read(Quantity::Q, reading)?)])
    } else {
        let note = "q is 1 - exp(-m), from central death rates m";
        reading.notes.add(note);
        let sources = [Quantity::Deaths, Quantity::Exposures, Quantity::Rates];
        grids::read(selection, &sources, reading)?
    };
    from_grids(grids, options, reading)
}

fn from_soa(
    file: &SoaFile,
    unit: Option<Unit>,
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<LifeTable> {
    ensure!(!file.is_scale(), "", "{NOT_A_TABLE}");
    ensure!(
        !file.holds_other_rates(),
        "",
        "the file's content type is {:?}, not death rates",
        file.content_type
    );
    file.describe(Quantity::Q, unit, options, reading)?;
    let grids = Grids::from([(Quantity::Q, file.main_grid(unit)?)]);
    let mut table = from_grids(grids, options, reading)?;
    table.select = select_rates::read(file, unit, reading)?;
    Ok(table)
}

fn from_grids(
    mut grids: Grids,
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<LifeTable> {
    let wanted = grids::chosen_period(options)?;
    for grid in grids.values_mut() {
        let kept = keep_one_period(grid, wanted)?;
        reading.years = kept.map(|period| [period.middle(); 2]);
    }
    let (table, left_out) = grids::assemble(&grids, 0)?.table(0)?;
    reading.cells_skipped += left_out;
    Ok(table)
}

/// Returns the period kept. A single year also picks the period of which it is the middle.
fn keep_one_period(grid: &mut AgeGrid, wanted: Option<Period>) -> Result<Option<Period>> {
    let periods = grid.periods();
    if let Some(wanted) = wanted {
        let is_wanted =
            |period: Period| wanted == period || wanted == Period::year(period.middle());
        grid.keep(|period| period.is_some_and(is_wanted));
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

/// No population has so few deaths at 90 and over, while every scale has such rates.
fn check_old_ages(table: &LifeTable) -> Result<()> {
    let oldest: Vec<f64> = table
        .ages()
        .filter(|age| *age >= 90)
        .map(|age| table.q_at(age))
        .collect();
    ensure!(
        oldest.len() < 5 || oldest.iter().any(|q| *q > 0.03),
        "",
        "every rate from age 90 is under 0.03, so either `unit` is wrong or {NOT_A_TABLE}"
    );
    Ok(())
}
