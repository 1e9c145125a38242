//! One column of values by age, and the reading of its cells.

use std::rc::Rc;

use super::age_grid::{AgeGrid, Entry, GROUPS};
use super::heading::Heading;
use super::labelling::Labelling;
use super::lines::{Line, Lines};
use crate::base::error::Result;
use crate::ingest::cells::ages::{self, AgeLabel};
use crate::ingest::cells::cell::Row;
use crate::ingest::cells::number::Mark;
use crate::ingest::cells::period::Period;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::key;
use crate::ingest::options::{Quantity, Sex, Unit};

/// What the columns of one table share. A sheet can have several tables side by side.
pub struct Table<'a> {
    pub sheet: &'a Sheet,
    pub heading: Rc<Heading>,
    pub header: &'a Row,
    /// `None` where the header has the ages.
    pub age_column: Option<usize>,
    pub area_column: Option<usize>,
    /// The columns that give each row's age, year, sex and area, with the word for which.
    pub keys: Vec<(&'static str, usize)>,
    pub lines: Lines<'a>,
    /// The words over its years that make them years of birth.
    pub birth_label: Option<String>,

    pub unread: Vec<Unread>,
    pub is_pivot: bool,
}

/// A column of figures that cannot be read.
pub struct Unread {
    pub name: String,
    pub cause: String,
}

/// How a column came by its quantity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    Told,
    /// Its label is a usual name for it.
    Exact,
    /// Its label or a band describes it.
    Described,
    /// The title, the query or the route gives it.
    Inherited,
}

#[derive(Clone)]
pub struct Column<'a> {
    pub table: Rc<Table<'a>>,
    pub index: usize,
    /// Its table's, or those of one function where a column says which function each row is of.
    pub lines: Rc<Vec<Line<'a>>>,
    pub labelling: Labelling,
    pub period: Option<Period>,
    pub sex: Option<Sex>,
    pub quantity: Option<Quantity>,
    pub naming: Naming,
    pub unit: Option<Unit>,
}

impl Column<'_> {
    pub fn label(&self) -> &str {
        &self.labelling.label
    }

    pub fn name(&self) -> String {
        self.labelling.name(self.index)
    }

    pub fn is_in_sheet_of(&self, other: &Self) -> bool {
        std::ptr::eq(self.table.sheet, other.table.sheet)
    }

    /// Whether both are of one table, and under the same bands.
    pub fn is_beside(&self, other: &Self) -> bool {
        let band = |column: &Self| column.labelling.bands.last().map(|band| key(band));
        Rc::ptr_eq(&self.table, &other.table) && band(self) == band(other)
    }

    pub fn sex_of(&self, line: &Line) -> Option<Sex> {
        line.sex.or(self.sex)
    }

    pub fn period_of(&self, line: &Line) -> Option<Period> {
        let own = self.period.filter(|_| self.labelling.period.is_some());
        own.or(line.period).or(self.period)
    }

    pub fn age_of(&self, line: &Line) -> Result<i32> {
        let (row, at) = match self.table.age_column {
            Some(at) => (line.age_row, at),
            None => (self.table.header, self.index),
        };
        match ages::label(row.cell(at)) {
            Some(AgeLabel::Single(age)) => Ok(age),
            Some(AgeLabel::UpTo(age)) if self.quantity == Some(Quantity::Improvement) => Ok(age),
            Some(_) => Err(self.table.sheet.fault(row, at, GROUPS)),
            None => Err(self.table.sheet.fault(row, at, "an age is needed here")),
        }
    }

    /// The readable numbers of its first sex and period, by rising age, to judge by what they are.
    pub fn sample(&self, chosen: Option<Unit>) -> Vec<(i32, f64)> {
        let unit = chosen.or(self.unit).unwrap_or(Unit::Decimal);
        let first = self.lines.first().map(|line| (line.sex, line.period));
        let point = |line: &Line| {
            let number = self.table.sheet.number(line.row, self.index).ok()??;
            Some((self.age_of(line).ok()?, number.in_unit(unit)))
        };
        let alike = self
            .lines
            .iter()
            .filter(|line| Some((line.sex, line.period)) == first);
        let mut points: Vec<(i32, f64)> = alike.take(200).filter_map(point).collect();
        points.sort_by_key(|(age, _)| *age);
        points
    }

    /// Adds the values of one sex to `grid`. `chosen` is the caller's unit. Returns the unit that they were written in.
    pub fn read(&self, sex: Option<Sex>, chosen: Option<Unit>, grid: &mut AgeGrid) -> Result<Unit> {
        let sheet = self.table.sheet;
        let is_rate = matches!(
            self.quantity,
            Some(Quantity::Q | Quantity::Rates | Quantity::Improvement)
        );
        let stated = chosen.or(self.unit);
        let unit = stated.filter(|_| is_rate).unwrap_or(Unit::Decimal);
        let (mut has_signs, mut has_formats) = (false, false);
        let mut first_unmarked = None;
        for line in self.lines.iter() {
            if self.sex_of(line).is_some_and(|own| Some(own) != sex) {
                continue;
            }
            let number = sheet.number(line.row, self.index)?;
            match number {
                Some(number) if number.mark == Mark::Sign => has_signs = true,
                Some(number) if number.mark == Mark::Format => has_formats = true,
                Some(number) if number.value != 0.0 => {
                    first_unmarked = first_unmarked.or(Some(line.row))
                }
                _ => {}
            }
            let entry = Entry {
                value: number.map(|number| number.in_unit(unit)),
                is_error: line.row.cell(self.index).is_error(),
                place: sheet.place(line.row, self.index),
            };
            grid.insert(self.period_of(line), self.age_of(line)?, entry)?;
        }
        // Among formatted cells, a plain one may have lost its format, or have been typed as the header says.
        let is_unclear = (has_signs && stated.is_none())
            || (has_formats && chosen.is_none() && unit != Unit::Decimal);
        if let Some(row) = first_unmarked.filter(|_| is_unclear) {
            let detail = "other cells have a per cent sign and this has none, so per cent or decimal is unclear; set `unit`";
            return Err(sheet.fault(row, self.index, detail));
        }
        Ok(if has_signs || has_formats {
            Unit::Percent
        } else {
            unit
        })
    }
}
