//! A pension scheme's members from a sheet.

use super::options::{SchemeOptions, SheetOptions};
use super::sheet::{Cell, Row, Sheet};
use super::{Reading, labels, listed};
use crate::base::budget::Budget;
use crate::base::document::Stamp;
use crate::base::error::{Result, ensure, invalid};
use crate::product::lives::{Cohort, Scheme};

const PENSION: &[&str] = &["pension", "payment", "benefit", "annuity", "amount"];
const DEPENDANTS: &[&str] = &[
    "spouse",
    "spouses",
    "dependant",
    "dependants",
    "widow",
    "widows",
    "contingent",
    "reversionary",
];
const LIVES: &[&str] = &[
    "lives",
    "count",
    "members",
    "pensioners",
    "headcount",
    "membercount",
];
const NOT_WHOLE_OR_YEARLY: &[&str] = &[
    "month",
    "monthly",
    "pcm",
    "week",
    "weekly",
    "quarter",
    "quarterly",
    "000s",
    "thousand",
    "thousands",
    "million",
    "millions",
];
const NAME: &[&str] = &[
    "name",
    "id",
    "member",
    "memberid",
    "membername",
    "reference",
    "cohort",
];

/// The one column whose header passes `is_it`.
fn column(sheet: &Sheet, header: &Row, is_it: impl Fn(&str) -> bool) -> Result<Option<usize>> {
    let found: Vec<usize> = (0..header.cells.len())
        .filter(|index| is_it(&header.cell(*index).text()))
        .collect();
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

/// Refuses pensions that the header, or failing that the title, gives by the month or in thousands.
fn check_yearly(sheet: &Sheet, at: usize, pension: usize) -> Result<()> {
    let (header, label) = (&sheet.rows[at], sheet.header_text(at, pension));
    if labels::mentions(&label, NOT_WHOLE_OR_YEARLY)
        || labels::mentions(&label, &["000", "k", "m", "pm", "pw"])
    {
        return Err(sheet.fault(header, pension, "pensions must be whole amounts a year"));
    }
    let title = sheet.title(at);
    if (labels::mentions(&title, NOT_WHOLE_OR_YEARLY) || title.contains("'000"))
        && !labels::mentions(&label, &["annual", "yearly", "year", "pa"])
    {
        let detail = "the title suggests other than whole amounts a year; if they are, head this column `annual pension`";
        return Err(sheet.fault(header, pension, detail));
    }
    Ok(())
}

/// The column that counts each row's members.
fn lives_column(sheet: &Sheet, header: &Row) -> Result<Option<usize>> {
    let counts = |text: &str| {
        let key = labels::key(text);
        LIVES.contains(
            &["numberof", "noof"]
                .iter()
                .find_map(|start| key.strip_prefix(start))
                .unwrap_or(&key),
        )
    };
    let lives = column(sheet, header, counts)?;
    match column(sheet, header, |text| labels::key(text) == "number")?.filter(|_| lives.is_none()) {
        Some(unclear) => Err(sheet.fault(
            header,
            unclear,
            "this could count members or name them; head it `lives` or `id`",
        )),
        None => Ok(lives),
    }
}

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
    let mut reading = Reading::default();
    let sheets = super::open_sheets(
        bytes,
        sheet_options,
        "a list of members",
        &mut reading,
        budget,
    )?;
    let is_age = |text: &str| labels::role(text) == labels::Role::Age;
    let is_pension = |text: &str| {
        (labels::mentions(text, PENSION) && !labels::mentions(text, DEPENDANTS))
            || labels::key(text) == "annualpension"
    };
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
        invalid(
            "",
            "no members were found: a header row with `age` and `pension` is needed",
        )
    })?;
    let header = &sheet.rows[at];
    let named = |keys: &[&str]| {
        column(sheet, header, |text| {
            keys.contains(&labels::key(text).as_str())
        })
    };
    let (age, pension) = (
        column(sheet, header, is_age)?.unwrap_or_default(),
        column(sheet, header, is_pension)?.unwrap_or_default(),
    );
    check_yearly(sheet, at, pension)?;
    let population = named(&[&labels::key(
        sheet_options.column.as_deref().unwrap_or("population"),
    )])?;
    ensure!(
        population.is_some() != options.population.is_some(),
        "",
        "each member needs one population: have a `population` column, or name another with `column`, or else set `population` for all"
    );
    let (lives, name) = (
        lives_column(sheet, header)?,
        header
            .cells
            .iter()
            .position(|cell| NAME.contains(&labels::key(&cell.text()).as_str())),
    );
    let rows = sheet.data_rows(at, age, "an age in whole years", |cell| {
        matches!(labels::age(cell), Some(labels::AgeLabel::Single(_)))
    })?;
    let is_total = labels::mentions(&header.cell(pension).text(), &["total", "aggregate", "sum"]);
    if lives.is_some() {
        reading.notes.add(if is_total {
            "each row's pension is read as the total of its members"
        } else {
            "each row's pension is read as that of each of its members"
        });
    }
    let holds_sexes = |index: &usize| {
        labels::role(&header.cell(*index).text()) == labels::Role::Sex
            || rows
                .iter()
                .all(|row| labels::sex_of(row.cell(*index)).is_some())
    };
    for sex in (0..header.cells.len())
        .filter(|_| population.is_none())
        .filter(holds_sexes)
    {
        let one_sex = rows
            .iter()
            .all(|row| labels::sex_of(row.cell(sex)) == labels::sex_of(rows[0].cell(sex)));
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
                sheet.fault(
                    row,
                    index,
                    format!("a number above 0, up to {most:e}, is needed"),
                )
            })
        };
        let text = |index: usize| {
            Some(row.cell(index))
                .filter(|cell| **cell != Cell::Blank)
                .map(Cell::text)
                .filter(|text| text.chars().count() <= 120)
        };
        let population_of = |index: usize| {
            text(index).ok_or_else(|| {
                sheet.fault(row, index, "a population of up to 120 letters is needed")
            })
        };
        let lives = lives.map(|index| positive(index, 1e10)).transpose()?;
        Ok(Cohort {
            population: population.map_or_else(
                || Ok(options.population.clone().unwrap_or_default()),
                population_of,
            )?,
            age: if let Some(labels::AgeLabel::Single(age)) = labels::age(row.cell(age)) {
                age as u32
            } else {
                0
            },
            lives,
            payment: Some(positive(pension, 1e15)? / lives.filter(|_| is_total).unwrap_or(1.0)),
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
        reading
            .notes
            .add(format!("these columns were not read: {}", listed(unused)));
    }
    Ok((
        Scheme {
            stamp: Stamp::default(),
            members,
        },
        reading,
    ))
}
