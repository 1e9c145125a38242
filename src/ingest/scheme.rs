//! A pension scheme's members from a sheet.

use super::options::{SchemeOptions, SheetOptions};
use super::sheet::{Cell, Row, Sheet};
use super::{Reading, labels, listed};
use crate::base::budget::Budget;
use crate::base::document::Stamp;
use crate::base::error::{Result, ensure, invalid};
use crate::product::lives::{Cohort, Scheme};

const PENSION: &[&str] = &["pension", "payment", "benefit", "annuity", "amount"];
const LIVES: &[&str] = &["lives", "count", "members", "headcount", "number"];
const NAME: &[&str] = &["name", "id", "member", "memberid", "membername", "reference", "cohort"];

/// The one column whose header passes `is_it`.
fn column(sheet: &Sheet, header: &Row, is_it: impl Fn(&str) -> bool) -> Result<Option<usize>> {
    let found: Vec<usize> =
        (0..header.cells.len()).filter(|index| is_it(&header.cell(*index).text())).collect();
    match found[..] {
        [_, second, ..] => Err(sheet.fault(
            header,
            second,
            format!(
                "the columns {} mean the same; keep one",
                listed(found.iter().map(|index| header.cell(*index).text()))
            ),
        )),
        _ => Ok(found.first().copied()),
    }
}

pub fn read(
    bytes: &[u8],
    sheet_options: &SheetOptions,
    options: &SchemeOptions,
    budget: &Budget,
) -> Result<(Scheme, Reading)> {
    ensure!(sheet_options.unit.is_none(), "", "a scheme has no rates; leave out `unit`");
    let mut reading = Reading::default();
    let sheets = super::open_sheets(bytes, sheet_options, "a list of members", &mut reading, budget)?;
    let is_age = |text: &str| labels::role(text) == labels::Role::Age;
    let is_pension = |text: &str| labels::mentions(text, PENSION) || labels::key(text) == "annualpension";
    let is_header = |row: &Row| {
        row.cells.iter().any(|cell| is_age(&cell.text()))
            && row.cells.iter().any(|cell| is_pension(&cell.text()))
    };
    let found: Vec<_> = sheets
        .iter()
        .filter_map(|sheet| Some((sheet, sheet.rows.iter().take(200).position(is_header)?)))
        .collect();
    ensure!(
        found.len() <= 1,
        "",
        "several sheets list members; set `sheet` to one of {}",
        listed(found.iter().flat_map(|(sheet, _)| &sheet.name))
    );
    let (sheet, at) = *found.first().ok_or_else(|| {
        invalid("", "no members were found: a header row with `age` and `pension` is needed")
    })?;
    let header = &sheet.rows[at];
    let named = |keys: &[&str]| column(sheet, header, |text| keys.contains(&labels::key(text).as_str()));
    let (age, pension) = (
        column(sheet, header, is_age)?.unwrap_or_default(),
        column(sheet, header, is_pension)?.unwrap_or_default(),
    );
    if labels::mentions(
        &header.cell(pension).text(),
        &["month", "monthly", "week", "weekly", "quarter", "quarterly", "000", "000s", "k", "m"],
    ) {
        return Err(sheet.fault(header, pension, "pensions must be whole amounts a year"));
    }
    let population = named(&[&labels::key(sheet_options.column.as_deref().unwrap_or("population"))])?;
    ensure!(
        population.is_some() != options.population.is_some(),
        "",
        "each member needs one population: have a `population` column, or name another with `column`, or else set `population` for all"
    );
    let (lives, name) = (
        named(LIVES)?,
        header.cells.iter().position(|cell| NAME.contains(&labels::key(&cell.text()).as_str())),
    );
    let rows = sheet.data_rows(at, age, "an age in whole years", |cell| {
        matches!(labels::age(cell), Some(labels::AgeLabel::Single(_)))
    })?;
    if let Some(sex) = named(&["sex", "gender"])?.filter(|_| population.is_none()) {
        let one_sex =
            rows.iter().all(|row| labels::sex_of(row.cell(sex)) == labels::sex_of(rows[0].cell(sex)));
        ensure!(
            one_sex,
            "",
            "the members are of two sexes, and `population` would give them one mortality; set `column` to the sex column instead"
        );
    }
    let member = |row: &&Row| {
        let positive = |index: usize, most: f64| {
            let number = sheet
                .number(row, index)?
                .filter(|number| !number.percent && number.value > 0.0 && number.value <= most);
            number.map(|number| number.value).ok_or_else(|| {
                sheet.fault(row, index, format!("a number above 0, up to {most:e}, is needed"))
            })
        };
        let text = |index: usize| {
            Some(row.cell(index))
                .filter(|cell| **cell != Cell::Blank)
                .map(Cell::text)
                .filter(|text| text.chars().count() <= 120)
        };
        let population_of = |index: usize| {
            text(index).ok_or_else(|| sheet.fault(row, index, "a population of up to 120 letters is needed"))
        };
        Ok(Cohort {
            population: population
                .map_or_else(|| Ok(options.population.clone().unwrap_or_default()), population_of)?,
            age: if let Some(labels::AgeLabel::Single(age)) = labels::age(row.cell(age)) {
                age as u32
            } else {
                0
            },
            lives: lives.map(|index| positive(index, 1e10)).transpose()?,
            payment: Some(positive(pension, 1e15)?),
            name: name.and_then(text),
        })
    };
    let members: Vec<Cohort> = rows.iter().map(member).collect::<Result<_>>()?;
    let ages = || members.iter().map(|member| member.age as i32);
    (reading.format, reading.sheet, reading.members) =
        (sheet.format(), sheet.name.clone(), Some(members.len()));
    if reading.encoding == Some("windows-1252") {
        reading.notes.add("the file is not Unicode, so names are read as Windows-1252; if they look wrong, save it as UTF-8");
    }
    reading.ages = ages().min().zip(ages().max()).map(<[i32; 2]>::from);
    let used = [Some(age), Some(pension), population, lives, name];
    let unused: Vec<String> = (0..header.cells.len())
        .filter(|index| !used.contains(&Some(*index)))
        .map(|index| header.cell(index).text())
        .filter(|text| !text.is_empty())
        .collect();
    if !unused.is_empty() {
        reading.notes.add(format!("these columns were not read: {}", listed(unused)));
    }
    Ok((Scheme { stamp: Stamp::default(), members }, reading))
}
