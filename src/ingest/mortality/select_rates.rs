//! The select rates of an SOA file, and the table of lives selected at one age.

use std::collections::BTreeMap;

use crate::base::error::{Result, ensure};
use crate::ingest::layouts::mortality::publishers::soa::{SoaCell, SoaFile, SoaTable};
use crate::ingest::messages::refusal;
use crate::ingest::options::Unit;
use crate::ingest::reading::Reading;
use crate::mortality::table::{LifeTable, SelectRates};

/// `None` for a file with no select table.
pub fn read(
    file: &SoaFile,
    unit: Option<Unit>,
    reading: &mut Reading,
) -> Result<Option<Vec<SelectRates>>> {
    let tables: Vec<&SoaTable> = file.tables.iter().filter(|table| table.is_select).collect();
    if tables.is_empty() {
        return Ok(None);
    }
    // Some tables count policy years from 0.
    let mut cells = tables.iter().flat_map(|table| &table.cells);
    let shift = i32::from(cells.any(|cell| cell.column == Some(0)));
    let mut by_age = BTreeMap::<i32, BTreeMap<i32, f64>>::new();
    for table in tables {
        let unit = table.unit(unit)?;
        let is_by_attained_age = table.is_by_attained_age();
        if is_by_attained_age {
            reading.notes.add("the select rates are published by the age reached, and are stored by the age at selection");
        }
        for SoaCell {
            row: age,
            column,
            value,
            place,
        } in &table.cells
        {
            let Some(q) = value.map(|value| unit.to_decimal(value)) else {
                reading.cells_skipped += 1;
                continue;
            };
            let duration = column.unwrap_or(1 - shift);
            ensure!(
                (0..=150).contains(age) && (0..=150).contains(&duration),
                "",
                "{place}: ages and durations run from 0 to 150"
            );
            ensure!(
                (0.0..=1.0).contains(&q),
                "",
                "{place}: q is {q}, outside 0 to 1"
            );
            let policy_year = duration + shift;
            let issue_age = if is_by_attained_age {
                age - (policy_year - 1)
            } else {
                *age
            };
            ensure!(
                issue_age >= 0,
                "",
                "{place}: the age at selection would be below 0"
            );
            let earlier = by_age.entry(issue_age).or_default().insert(policy_year, q);
            ensure!(
                earlier.is_none(),
                "",
                "{place}: duplicate select age and duration"
            );
        }
    }
    let rows = by_age.into_iter().map(|(age, rates)| of_age(age, rates));
    Ok(Some(rows.collect::<Result<_>>()?))
}

/// `rates` are by duration.
fn of_age(age: i32, rates: BTreeMap<i32, f64>) -> Result<SelectRates> {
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
}

/// The select rates of `issue_age`, followed by the ultimate ones.
pub fn selected_at(table: &LifeTable, issue_age: u32) -> Result<LifeTable> {
    let mut rows = table.select.iter().flatten();
    let Some(row) = rows.find(|row| row.issue_age == issue_age) else {
        return Err(refusal(format!(
            "the file has no select rates for `issue_age` {issue_age}"
        )));
    };
    let first_age = issue_age + row.first_duration - 1;
    let ultimate_from = (first_age as usize + row.q.len()) as i32;
    ensure!(
        ultimate_from >= *table.ages().start(),
        "",
        "age {ultimate_from} is missing between the select and the ultimate rates"
    );
    let ultimate = (ultimate_from..=*table.ages().end()).map(|age| table.q_at(age));
    let q = row.q.iter().copied().chain(ultimate).collect();
    Ok(LifeTable::new(first_age, q))
}
