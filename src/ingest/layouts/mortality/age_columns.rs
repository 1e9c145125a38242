//! Finds the columns of values by age in a sheet, long or wide, wherever its headers are.

use std::rc::Rc;

use super::heading::Heading;
use super::ons;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::ages::is_age;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::labels::{self, Role};
use crate::ingest::cells::period::Period;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::options::{Quantity, Sex, Unit};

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
    pub rows: Rc<Vec<&'a Row>>,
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

impl Column<'_> {
    pub fn sex_in(&self, row: &Row) -> Result<Option<Sex>> {
        self.look_up(self.sex, row, labels::sex_of, "male, female or total")
    }

    pub fn period_in(&self, row: &Row) -> Result<Option<Period>> {
        self.look_up(self.period, row, Period::in_cell, "a year")
    }

    fn look_up<T>(
        &self,
        source: Source<T>,
        row: &Row,
        read: fn(&Cell) -> Option<T>,
        what: &str,
    ) -> Result<Option<T>> {
        match source {
            Source::Fixed(value) => Ok(Some(value)),
            Source::Unstated => Ok(None),
            Source::Column(at) => match read(row.cell(at)) {
                None => Err(self.sheet.is_not(row, at, what)),
                value => Ok(value),
            },
        }
    }
}

/// How a header row lays its values out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Layout {
    Long,
    YearsAcross,
    AgesAcross,
}

#[derive(Debug, Clone, Copy)]
struct Shape {
    layout: Layout,
    /// The column that labels each row with its age, or under `AgesAcross` with its year.
    key: usize,
}

fn is_period(cell: &Cell) -> bool {
    Period::in_cell(cell).is_some()
}

fn role_of(cell: &Cell) -> Role {
    labels::role(&cell.text())
}

impl Shape {
    /// If `row` is a header with `next` as its first row of data.
    fn of(row: &Row, next: &Row) -> Option<Self> {
        let named = |role: Role| row.cells.iter().position(|cell| role_of(cell) == role);
        let first = next.cells.iter().position(|cell| !cell.is_blank())?;
        let years_follow_first = !row.cell(first).is_numeric() && row.all_after(first, is_period);
        let age_key = named(Role::Age).or(years_follow_first.then_some(first));
        if let Some(key) = age_key.filter(|key| is_age(next.cell(*key))) {
            let layout = if row.cells.iter().any(is_period) {
                Layout::YearsAcross
            } else {
                Layout::Long
            };
            return Some(Self { layout, key });
        }
        let key = named(Role::Year)
            .or(named(Role::BirthYear))
            .unwrap_or(first);
        let ages_follow =
            !row.cell(key).is_numeric() && is_period(next.cell(key)) && row.all_after(key, is_age);
        ages_follow.then_some(Self {
            layout: Layout::AgesAcross,
            key,
        })
    }
}

/// What each cell of a header means, beside the others.
struct Roles {
    by_column: Vec<Role>,
    /// Of the columns that give a sex by a letter alone.
    lettered_sexes: Vec<Option<Sex>>,
}

impl Roles {
    fn of(header: &Row) -> Self {
        let has = |key: &str| header.cells.iter().any(|cell| cell.key() == key);
        // Beside F, M is a sex and no central rate. Beside qy, qx is of men, as continental tables have it.
        let has_sex_letters = has("m") && (has("f") || has("w"));
        let has_qy = has("qy");
        let sex_by_letter = |cell: &Cell| match cell.key().as_str() {
            "qx" if has_qy => Some(Sex::Male),
            "qy" => Some(Sex::Female),
            letter => labels::sex_of(cell).filter(|_| has_sex_letters && letter.len() == 1),
        };
        let role = |cell: &Cell| match role_of(cell) {
            Role::Values(Quantity::Rates) | Role::Year if sex_by_letter(cell).is_some() => {
                Role::Unknown
            }
            role => role,
        };
        Self {
            by_column: header.cells.iter().map(role).collect(),
            lettered_sexes: header.cells.iter().map(sex_by_letter).collect(),
        }
    }

    fn column_of(&self, role: Role) -> Option<usize> {
        self.by_column.iter().position(|other| *other == role)
    }

    fn has(&self, role: Role) -> bool {
        self.by_column.contains(&role)
    }

    fn is_life_table(&self) -> bool {
        self.has(Role::Values(Quantity::Q))
            || self.has(Role::Values(Quantity::Rates))
            || self.has(Role::LifeTableFigure)
    }
}

/// A sheet's values by age, under their header.
pub struct AgeSheet<'a> {
    pub heading: Heading,
    sheet: &'a Sheet,
    /// The header's position among the sheet's rows.
    at: usize,
    shape: Shape,
    roles: Roles,
    rows: Rc<Vec<&'a Row>>,
}

impl<'a> AgeSheet<'a> {
    /// `None` for a sheet with no values by age, such as a page of notes.
    pub fn find(sheet: &'a Sheet) -> Result<Option<Self>> {
        let Some(first) = sheet.find_header(Shape::of) else {
            return Ok(None);
        };
        // A header of two rows has the quantities in its second.
        let names_values = |at: &usize| {
            let mut roles = sheet.rows()[*at].cells.iter().map(role_of);
            roles.any(|role| matches!(role, Role::Values(_)))
        };
        let at = (first.at..first.first_data)
            .find(names_values)
            .unwrap_or(first.at);
        let header = &sheet.rows()[at];
        ensure!(
            header.cells.len() <= 700,
            "",
            "the header in row {} is over the limit of 700 columns",
            header.number
        );
        let heading = Heading::above(sheet, at);
        let roles = Roles::of(header);
        let by_cohort = heading.by_cohort || (roles.has(Role::BirthYear) && !roles.has(Role::Year));
        ensure!(
            !by_cohort,
            "",
            "the heading above row {} says that this is cohort data, by year of birth; period data, by calendar year, is needed",
            header.number + 1
        );
        let shape = first.found;
        let rows = match shape.layout {
            Layout::AgesAcross => sheet.data_rows(at, shape.key, "a year", is_period)?,
            _ => sheet.data_rows(at, shape.key, "an age from 0 to 150", is_age)?,
        };
        Ok(Some(Self {
            heading,
            sheet,
            at,
            shape,
            roles,
            rows: Rc::new(rows),
        }))
    }

    pub fn columns(&self) -> impl Iterator<Item = Column<'a>> {
        (0..self.header().cells.len())
            .filter(|index| self.holds_values(*index))
            .map(|index| self.column(index))
    }

    fn header(&self) -> &'a Row {
        &self.sheet.rows()[self.at]
    }

    fn is_wide(&self) -> bool {
        self.shape.layout != Layout::Long
    }

    fn holds_values(&self, index: usize) -> bool {
        let cell = self.header().cell(index);
        let is_beside_years = self.shape.layout == Layout::YearsAcross && !is_period(cell);
        if index == self.shape.key || cell.is_blank() || is_beside_years {
            return false;
        }
        match self.roles.by_column[index] {
            Role::Values(_) => true,
            Role::Count(_) => !self.roles.is_life_table(),
            Role::Unknown => {
                self.is_wide() || self.rows.iter().any(|row| row.cell(index).is_numeric())
            }
            _ => false,
        }
    }

    fn column(&self, index: usize) -> Column<'a> {
        let label = self.header().cell(index).text();
        let quantity = match self.roles.by_column[index] {
            Role::Values(quantity) | Role::Count(quantity) => Some(quantity),
            _ => self
                .heading
                .quantity
                .filter(|_| !labels::names_other_figures(&label)),
        };
        Column {
            sheet: self.sheet,
            rows: self.rows.clone(),
            header: self.header(),
            index,
            label: if self.is_wide() { String::new() } else { label },
            age_column: self.age_column(index),
            period: self.period(index),
            sex: self.sex(index),
            quantity,
            unit: self.unit(index),
        }
    }

    /// The nearest to the left, since tables side by side each have their own.
    fn age_column(&self, index: usize) -> Option<usize> {
        let to_the_left = &self.roles.by_column[..index];
        let nearest = to_the_left.iter().rposition(|role| *role == Role::Age);
        (self.shape.layout != Layout::AgesAcross).then_some(nearest.unwrap_or(self.shape.key))
    }

    fn period(&self, index: usize) -> Source<Period> {
        match (self.shape.layout, self.roles.column_of(Role::Year)) {
            (Layout::YearsAcross, _) => Period::in_cell(self.header().cell(index)).into(),
            (Layout::AgesAcross, _) => Source::Column(self.shape.key),
            (Layout::Long, Some(years)) => Source::Column(years),
            (Layout::Long, None) => self.heading.period.into(),
        }
    }

    fn sex(&self, index: usize) -> Source<Sex> {
        if let Some(sexes) = self.roles.column_of(Role::Sex) {
            return Source::Column(sexes);
        }
        labels::sex_in(&self.sheet.header_text(self.at, index))
            .or(self.roles.lettered_sexes[index])
            .or_else(|| ons::sex_above(self.sheet, self.at, index))
            .or(self.heading.sex)
            .into()
    }

    fn unit(&self, index: usize) -> Option<Unit> {
        // Over a whole life table, "per 100,000" is of its survivors.
        let title_applies =
            self.roles.by_column[index] == Role::Unknown || !self.roles.has(Role::LifeTableFigure);
        let in_header = labels::unit_in(&self.sheet.header_text(self.at, index));
        in_header.or(self.heading.unit.filter(|_| title_applies))
    }
}
