//! A pension scheme's members from a sheet.

use std::collections::BTreeSet;

use super::cells::ages;
use super::cells::cell::{Cell, Row};
use super::cells::labels::roles::{self, Role};
use super::cells::labels::{sexes, summaries};
use super::cells::number::Mark;
use super::cells::sheet::{Sheet, named_column};
use super::file::open_sheets;
use super::layouts::member_rows;
use super::layouts::members::{FIELDS, MemberSheet};
use super::messages::{listed, word};
use super::options::{SchemeOptions, SheetOptions};
use super::reading::Reading;
use crate::base::budget::Budget;
use crate::base::document::Stamp;
use crate::base::error::{Result, ensure};
use crate::product::lives::{Cohort, Scheme};

pub fn read(
    bytes: &[u8],
    sheet_options: &SheetOptions,
    options: &SchemeOptions,
    budget: &Budget,
) -> Result<(Scheme, Reading)> {
    ensure!(
        sheet_options.unit.is_none(),
        "",
        "a scheme has no rates; leave out `unit`"
    );
    Reading::of(|reading| {
        let sheets = open_sheets(
            bytes,
            sheet_options,
            &FIELDS,
            "a list of members",
            reading,
            budget,
        )?;
        let list = MemberSheet::find(&sheets, sheet_options, options)?;
        let rows = member_rows::read(&list, sheet_options, reading)?;
        if list.population.is_none() {
            check_one_sex(list.header(), &rows)?;
        }
        let are_totals = list.has_total_pensions();
        let members: Vec<Cohort> = rows
            .iter()
            .map(|row| member(&list, row, are_totals, options))
            .collect::<Result<_>>()?;
        describe(&list, &rows, &members, reading);
        Ok(Scheme {
            stamp: Stamp::default(),
            members,
        })
    })
}

fn check_one_sex(header: &Row, rows: &[&Row]) -> Result<()> {
    for (column, label) in header.cells.iter().enumerate() {
        let sex_in = |row: &Row| sexes::of_cell(row.cell(column));
        let holds_sexes = roles::exact(&label.text()) == Role::Sex
            || rows.iter().all(|row| sex_in(row).is_some());
        ensure!(
            !holds_sexes || rows.iter().all(|row| sex_in(row) == sex_in(rows[0])),
            "",
            "the members are of two sexes, and `population` would give them one mortality; set `column` to the sex column instead"
        );
    }
    Ok(())
}

/// `is_total` if the row's pension is of all its lives together.
fn member(
    list: &MemberSheet,
    row: &Row,
    is_total: bool,
    options: &SchemeOptions,
) -> Result<Cohort> {
    let sheet = list.sheet;
    let lives = list
        .lives
        .map(|column| positive(sheet, row, column, 1e10))
        .transpose()?;
    let population = match list.population {
        Some(column) => short_text(row.cell(column)).ok_or_else(|| {
            sheet.fault(row, column, "a population of up to 120 letters is needed")
        })?,
        None => options.population.clone().unwrap_or_default(),
    };
    let pension = positive(sheet, row, list.pension, 1e15)?;
    let shared_by = lives.filter(|_| is_total).unwrap_or(1.0);
    Ok(Cohort {
        population,
        age: ages::single(row.cell(list.age)).unwrap_or(0) as u32,
        lives,
        payment: Some(pension / shared_by),
        name: list.name.and_then(|column| short_text(row.cell(column))),
    })
}

fn positive(sheet: &Sheet, row: &Row, column: usize, most: f64) -> Result<f64> {
    match sheet.number(row, column)? {
        Some(number) if number.mark == Mark::None && number.value > 0.0 && number.value <= most => {
            Ok(number.value)
        }
        _ => {
            let mut detail = format!("a number above 0, up to {most:e}, is needed");
            if row.cell(column).is_error() {
                detail = format!("{detail}, not {}", row.cell(column).text());
            }
            Err(sheet.fault(row, column, detail))
        }
    }
}

fn short_text(cell: &Cell) -> Option<String> {
    let text = cell.text();
    (!cell.is_blank() && *cell != Cell::Uncalculated && text.chars().count() <= 120).then_some(text)
}

fn describe(list: &MemberSheet, rows: &[&Row], members: &[Cohort], reading: &mut Reading) {
    reading.format = list.sheet.format();
    reading.sheet = list.sheet.name().map(str::to_owned);
    reading.members = Some(members.len());
    let ages = || members.iter().map(|member| member.age as i32);
    reading.ages = ages().min().zip(ages().max()).map(<[i32; 2]>::from);
    if list.lives.is_some() {
        reading.notes.add(if list.has_total_pensions() {
            "each row's pension is read as the total of its members"
        } else {
            "each row's pension is read as that of each of its members"
        });
    }
    if reading.encoding == Some("windows-1252") {
        reading.notes.add("the file is not Unicode, so names are read as Windows-1252; if they look wrong, save it as UTF-8");
    }
    let header = list.header();
    if summaries::is_row_labels(&header.cell(list.age).text()) {
        reading
            .notes
            .add("the pivot table's row labels are read as ages");
    }
    reading.header_row = Some(header.number).filter(|number| *number > 0);
    let named = |column: usize| named_column(column, &header.cell(column).text());
    let used = list.used();
    for (field, column) in &used {
        reading.use_columns(word(field), named(*column));
    }
    let is_unused = |column: &usize| used.iter().all(|(_, other)| other != column);
    let filled = rows.iter().copied().chain([header]).flat_map(Row::filled);
    let unused = listed(
        filled
            .filter(is_unused)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(named),
    );
    if !unused.is_empty() {
        reading
            .notes
            .add(format!("these columns were not read: {unused}"));
        reading.leave_out(
            list.sheet.place_of(format_args!("columns {unused}")),
            "not needed",
        );
    }
}
