//! Life tables from SOA files, sheets, and one period of a history's file.

use std::collections::BTreeMap;

use super::age_grid::{AgeGrid, Selection, chosen_period};
use super::options::{MortalityOptions, Quantity, SelectOptions, SheetOptions, Unit, word};
use super::soa::{SoaFile, SoaTable};
use super::{File, Reading, history, labels, listed};
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure, invalid};
use crate::mortality::table::{LifeTable, SelectRates};

const NOT_A_TABLE: &str = "this is an improvement scale, not a life table; store it under /v1/scales, and apply it to a table";

pub fn read(
    bytes: &[u8],
    sheet: &SheetOptions,
    options: &MortalityOptions,
    select: &SelectOptions,
    budget: &Budget,
) -> Result<(LifeTable, Reading)> {
    let mut reading = Reading::default();
    let mut table = match super::open(bytes, sheet, &mut reading, budget)? {
        File::Soa(file) => from_soa(&file, sheet.unit, options, &mut reading)?,
        File::Sheets(sheets) => {
            let selection = Selection::new(&sheets, sheet, options, Some(Quantity::Q))?;
            ensure!(
                selection.has(Quantity::Q) || !selection.has(Quantity::Improvement),
                "",
                "{NOT_A_TABLE}"
            );
            let as_published = selection.has(Quantity::Q)
                && options
                    .quantity
                    .is_none_or(|quantity| quantity == Quantity::Q);
            let mut grids = if as_published {
                BTreeMap::from([(Quantity::Q, selection.read(Quantity::Q, &mut reading)?)])
            } else {
                reading
                    .notes
                    .add("q is 1 - exp(-m), from central death rates m");
                history::read_grids(
                    &selection,
                    &[Quantity::Deaths, Quantity::Exposures, Quantity::Rates],
                    &mut reading,
                )?
            };
            grids
                .values_mut()
                .try_for_each(|grid| keep_one_period(grid, options, &mut reading))?;
            from_grids(&grids, &mut reading)?
        }
    };
    // No population has so few deaths at 90 and over, while every scale has such rates.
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
    if let Some(issue_age) = select.issue_age {
        table = selected_at(&table, issue_age.into())?;
    } else if table.select.is_some() {
        reading
            .notes
            .add("q is the ultimate table; set `issue_age` to price on select rates");
    }
    reading.ages = Some([*table.ages().start(), *table.ages().end()]);
    Ok((table, reading))
}

fn keep_one_period(
    grid: &mut AgeGrid,
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<()> {
    let (periods, wanted) = (grid.periods(), chosen_period(options)?);
    let matches = |period: labels::Period| {
        wanted.is_none_or(|wanted| {
            wanted == period || (wanted.0 == wanted.1 && wanted.0 == period.middle())
        })
    };
    grid.keep(|period| period.map_or(wanted.is_none(), matches));
    let [kept] = grid.periods()[..] else {
        return Err(invalid(
            "",
            match periods
                .first()
                .copied()
                .flatten()
                .zip(periods.last().copied().flatten())
            {
                Some((first, last)) => {
                    format!(
                        "the file has periods from {first} to {last}; set `period` to one of them"
                    )
                }
                None => "the file has no periods; leave out `period`".to_owned(),
            },
        ));
    };
    reading.years = kept.map(|period| [period.middle(); 2]);
    Ok(())
}

fn from_grids(grids: &BTreeMap<Quantity, AgeGrid>, reading: &mut Reading) -> Result<LifeTable> {
    let (table, left_out) = history::assemble(grids, 0)?.table(0)?;
    reading.cells_skipped += left_out;
    Ok(table)
}

fn from_soa(
    file: &SoaFile,
    unit: Option<Unit>,
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<LifeTable> {
    ensure!(!file.is_scale(), "", "{NOT_A_TABLE}");
    let other_rates = [
        "termination",
        "claim",
        "lapse",
        "factors",
        "remarriage",
        "recovery",
        "persistency",
        "incidence",
    ];
    ensure!(
        !labels::mentions(&file.content_type, &other_rates),
        "",
        "the file's content type is {:?}, not death rates",
        file.content_type
    );
    describe_soa(file, unit, options, Quantity::Q, reading)?;
    let mut grid = file.main_grid(unit)?;
    keep_one_period(&mut grid, options, reading)?;
    let mut table = from_grids(&BTreeMap::from([(Quantity::Q, grid)]), reading)?;
    let select: Vec<&SoaTable> = file
        .tables
        .iter()
        .filter(|table| table.is_select())
        .collect();
    if !select.is_empty() {
        table.select = Some(select_rates(&select, unit, reading)?);
    }
    Ok(table)
}

/// Records what an SOA file says of itself, and refuses options that contradict it.
pub(super) fn describe_soa(
    file: &SoaFile,
    unit: Option<Unit>,
    options: &MortalityOptions,
    quantity: Quantity,
    reading: &mut Reading,
) -> Result<()> {
    let sex = labels::sex_in(&file.name);
    ensure!(
        sex.zip(options.sex)
            .is_none_or(|(own, wanted)| own == wanted),
        "",
        "the file's sex is {}, not the `sex` asked for",
        listed(sex.map(word))
    );
    ensure!(
        options.quantity.is_none_or(|wanted| wanted == quantity),
        "",
        "the file holds {}; leave out `quantity`",
        word(quantity)
    );
    (
        reading.format,
        reading.sex,
        reading.quantities,
        reading.units,
    ) = (
        file.format,
        sex,
        Some(vec![quantity]),
        unit.or(Some(Unit::Decimal)),
    );
    Ok(())
}

fn select_rates(
    tables: &[&SoaTable],
    unit: Option<Unit>,
    reading: &mut Reading,
) -> Result<Vec<SelectRates>> {
    let mut by_age = BTreeMap::<i32, BTreeMap<i32, f64>>::new();
    // Some tables count policy years from 0.
    let shift = i32::from(
        tables
            .iter()
            .flat_map(|table| &table.cells)
            .any(|cell| cell.column == 0),
    );
    for table in tables {
        let unit = table.unit(unit)?;
        for cell in &table.cells {
            let Some(q) = cell.value.map(|value| unit.to_decimal(value)) else {
                reading.cells_skipped += 1;
                continue;
            };
            ensure!(
                (0..=150).contains(&cell.row) && (0..=150).contains(&cell.column),
                "",
                "{}: ages and durations run from 0 to 150",
                cell.place
            );
            ensure!(
                (0.0..=1.0).contains(&q),
                "",
                "{}: q is {q}, outside 0 to 1",
                cell.place
            );
            ensure!(
                by_age
                    .entry(cell.row)
                    .or_default()
                    .insert(cell.column + shift, q)
                    .is_none(),
                "",
                "{}: duplicate select age and duration",
                cell.place
            );
        }
    }
    let row = |(age, rates): (i32, BTreeMap<i32, f64>)| {
        let first = rates.keys().next().copied().unwrap_or(1);
        ensure!(
            rates.keys().copied().eq(first..first + rates.len() as i32),
            "",
            "a duration is missing at select age {age}"
        );
        Ok(SelectRates {
            issue_age: age as u32,
            first_duration: first as u32,
            q: rates.into_values().collect(),
        })
    };
    by_age.into_iter().map(row).collect()
}

/// The select rates of `issue_age`, followed by the ultimate ones.
fn selected_at(table: &LifeTable, issue_age: u32) -> Result<LifeTable> {
    let row = table
        .select
        .iter()
        .flatten()
        .find(|row| row.issue_age == issue_age);
    let row = row.ok_or_else(|| {
        invalid(
            "",
            format!("the file has no select rates for `issue_age` {issue_age}"),
        )
    })?;
    let first_age = issue_age + row.first_duration - 1;
    let ultimate_from = (first_age as usize + row.q.len()) as i32;
    ensure!(
        ultimate_from >= *table.ages().start(),
        "",
        "age {ultimate_from} is missing between the select and the ultimate rates"
    );
    Ok(LifeTable::new(
        first_age,
        row.q
            .iter()
            .copied()
            .chain((ultimate_from..=*table.ages().end()).map(|age| table.q_at(age)))
            .collect(),
    ))
}
