//! Finds the columns of values by age in a sheet, long or wide, wherever its headers are.

use super::labels::{self, Period, Role};
use super::options::{Quantity, Sex, Unit};
use super::sheet::{Cell, Row, Sheet};
use crate::base::error::{Result, ensure};

/// Where something that is known of each value comes from.
#[derive(Debug, Clone, Copy)]
pub enum Source<T> {
    Fixed(T),
    /// The cell in this column of the same row.
    Column(usize),
    Unstated,
}

impl<T> From<Option<T>> for Source<T> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Unstated, Self::Fixed)
    }
}

#[derive(Debug, Clone)]
pub struct Column<'a> {
    pub sheet: &'a Sheet,
    pub rows: std::rc::Rc<Vec<&'a Row>>,
    pub header: &'a Row,
    pub index: usize,
    /// In a wide sheet, the columns of one grid share the label "".
    pub label: String,
    /// `None` where the header is the age.
    pub age_column: Option<usize>,
    pub period: Source<Period>,
    pub sex: Source<Sex>,
    pub quantity: Option<Quantity>,
    pub unit: Option<Unit>,
}

/// What a sheet says of itself, above its header.
#[derive(Debug, Clone, Default)]
pub struct Heading {
    pub title: String,
    pub format: &'static str,
}

/// How a header row lays its values out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Layout {
    Long,
    YearsAcross,
    AgesAcross,
}

fn period_of(cell: &Cell) -> Option<Period> {
    Period::parse(&cell.text())
}

/// The layout and the key column, if `row` is a header with `next` as its first row of data.
fn header_layout(row: &Row, next: &Row) -> Option<(Layout, usize)> {
    let named = |role: Role| {
        row.cells
            .iter()
            .position(|cell| labels::role(&cell.text()) == role)
    };
    let across = |from: usize, is_label: &dyn Fn(&Cell) -> bool| {
        row.cells.len() > from + 1 && row.cells[from + 1..].iter().all(is_label)
    };
    let first = next.cells.iter().position(|cell| *cell != Cell::Blank)?;
    let age_key = named(Role::Age).or((!row.cell(first).is_numeric()
        && across(first, &|cell| period_of(cell).is_some()))
    .then_some(first));
    if let Some(key) = age_key.filter(|key| labels::age(next.cell(*key)).is_some()) {
        return Some((
            if row.cells.iter().any(|cell| period_of(cell).is_some()) {
                Layout::YearsAcross
            } else {
                Layout::Long
            },
            key,
        ));
    }
    let key = named(Role::Year)
        .or(named(Role::BirthYear))
        .unwrap_or(first);
    (!row.cell(key).is_numeric()
        && period_of(next.cell(key)).is_some()
        && across(key, &|cell| labels::age(cell).is_some()))
    .then_some((Layout::AgesAcross, key))
}

/// The sex written above the run of columns that holds `index`, as side-by-side life tables have it.
fn sex_above(sheet: &Sheet, header: usize, index: usize) -> Option<Sex> {
    let cells = &sheet.rows[header].cells;
    let mut starts = vec![0];
    for column in 1..cells.len() {
        let repeats = cells[starts[starts.len() - 1]..column].contains(&cells[column]);
        if cells[column] != Cell::Blank && (cells[column - 1] == Cell::Blank || repeats) {
            starts.push(column);
        }
    }
    let run = starts.partition_point(|start| *start <= index);
    let columns = starts[run - 1]..starts.get(run).copied().unwrap_or(usize::MAX);
    let in_run = |row: &Row| {
        row.cells
            .iter()
            .take(columns.end)
            .skip(columns.start)
            .filter(|cell| cell.text().len() > 1)
            .find_map(labels::sex_of)
    };
    sheet.rows[header.saturating_sub(2)..header]
        .iter()
        .rev()
        .filter(|_| starts.len() > 1)
        .find_map(in_run)
}

/// `None` for a sheet with no values by age, such as a page of notes.
pub fn find(sheet: &Sheet) -> Result<Option<(Heading, Vec<Column<'_>>)>> {
    let Some((at, first_data, (layout, key))) = sheet.find_header(header_layout) else {
        return Ok(None);
    };
    // A header of two rows has the quantities in its second.
    let names_values = |row: &usize| {
        sheet.rows[*row]
            .cells
            .iter()
            .any(|cell| matches!(labels::role(&cell.text()), Role::Values(_)))
    };
    let at = (at..first_data).find(names_values).unwrap_or(at);
    let (header, title, name) = (
        &sheet.rows[at],
        sheet.title(at),
        sheet.name.clone().unwrap_or_default(),
    );
    ensure!(
        header.cells.len() <= 700,
        "",
        "the header in row {} is over the limit of 700 columns",
        header.number
    );
    let has = |keys: &[&str]| {
        header
            .cells
            .iter()
            .any(|cell| keys.contains(&labels::key(&cell.text()).as_str()))
    };
    // Beside F, M is a sex and no central rate. Beside qy, qx is of men, as continental tables have it.
    let (sex_letters, has_qy) = (has(&["m"]) && has(&["f", "w"]), has(&["qy"]));
    let sex_by_letter = |cell: &Cell| match labels::key(&cell.text()).as_str() {
        "qx" if has_qy => Some(Sex::Male),
        "qy" => Some(Sex::Female),
        letter => labels::sex_of(cell).filter(|_| sex_letters && letter.len() == 1),
    };
    let role = |cell: &Cell| match labels::role(&cell.text()) {
        Role::Values(Quantity::Rates) | Role::Year if sex_by_letter(cell).is_some() => {
            Role::Unknown
        }
        role => role,
    };
    let roles: Vec<Role> = header.cells.iter().map(role).collect();
    let find = |role: Role| roles.iter().position(|other| *other == role);
    let about = labels::words(&format!("{name}\n{title}")).join(" ");
    let about = about
        .replace("period and cohort", "")
        .replace("cohort and period", "");
    let by_cohort = (labels::mentions(&about, &["cohort"])
        && !labels::mentions(&about, &["period"]))
        || ["by year of birth", "by birth year"]
            .iter()
            .any(|words| about.contains(words))
        || (find(Role::BirthYear).is_some() && find(Role::Year).is_none());
    ensure!(
        !by_cohort,
        "",
        "the heading above row {} says that this is cohort data, by year of birth; period data, by calendar year, is needed",
        header.number + 1
    );
    let rows = std::rc::Rc::new(match layout {
        Layout::AgesAcross => {
            sheet.data_rows(at, key, "a year", |cell| period_of(cell).is_some())?
        }
        _ => sheet.data_rows(at, key, "an age from 0 to 150", |cell| {
            labels::age(cell).is_some()
        })?,
    });
    let life_table = roles.iter().any(|role| {
        matches!(
            role,
            Role::Values(Quantity::Q | Quantity::Rates) | Role::LifeTableFigure
        )
    });
    let (title_sex, title_period) = (
        labels::sex_in(&name).or(labels::sex_in(&title)),
        Period::parse(&name).or(Period::in_title(&title)),
    );
    let (title_quantity, title_unit) = (
        labels::quantity_in(&name).or(labels::quantity_in(&title)),
        labels::unit_in_title(&title),
    );
    let column = |(index, cell): (usize, &Cell)| {
        let (text, wide) = (cell.text(), layout != Layout::Long);
        let quantity = match roles[index] {
            _ if index == key
                || *cell == Cell::Blank
                || (layout == Layout::YearsAcross && period_of(cell).is_none()) =>
            {
                return None;
            }
            Role::Values(quantity) => Some(quantity),
            Role::Count(quantity) if !life_table => Some(quantity),
            Role::Unknown if rows.iter().any(|row| row.cell(index).is_numeric()) || wide => {
                title_quantity.filter(|_| !labels::names_other_figures(&text))
            }
            _ => return None,
        };
        let sex = labels::sex_in(&sheet.header_text(at, index))
            .or(sex_by_letter(cell))
            .or_else(|| sex_above(sheet, at, index))
            .or(title_sex);
        // Over a whole life table, "per 100,000" is of its survivors.
        let title_unit = title_unit
            .filter(|_| roles[index] == Role::Unknown || find(Role::LifeTableFigure).is_none());
        Some(Column {
            sheet,
            rows: rows.clone(),
            header,
            index,
            age_column: (layout != Layout::AgesAcross).then(|| {
                roles[..index]
                    .iter()
                    .rposition(|role| *role == Role::Age)
                    .unwrap_or(key)
            }),
            period: match layout {
                Layout::YearsAcross => period_of(cell).into(),
                Layout::AgesAcross => Source::Column(key),
                Layout::Long => find(Role::Year).map_or(title_period.into(), Source::Column),
            },
            sex: find(Role::Sex).map_or(sex.into(), Source::Column),
            quantity,
            unit: labels::unit_in(&sheet.header_text(at, index)).or(title_unit),
            label: if wide { String::new() } else { text },
        })
    };
    let columns = header.cells.iter().enumerate().filter_map(column).collect();
    let format = match labels::key(&title) {
        key if key.contains("period1x") || key.contains("period5x") => "hmd",
        key if key.contains("nationallifetable") || key.contains("interimlifetable") => "ons",
        _ => sheet.format(),
    };
    Ok(Some((Heading { title, format }, columns)))
}
