//! The rows of one table of values by age, each with the period and sex that its own cells or a heading give it.

use std::mem::discriminant;
use std::ops::Range;

use super::frame::{Frame, is_period};
use crate::base::error::Result;
use crate::ingest::cells::ages::is_age;
use crate::ingest::cells::block::{Block, Bounds};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::headers::Headers;
use crate::ingest::cells::labels::sexes::{self, Letters};
use crate::ingest::cells::labels::summaries;
use crate::ingest::cells::period::Period;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::words;
use crate::ingest::options::Sex;
use crate::ingest::reading::Reading;

const TERRITORY: &str =
    "a year such as 1959- is of the territory before it changed; the year with + is read";

#[derive(Debug, Clone, Copy)]
pub struct Line<'a> {
    pub row: &'a Row,
    /// Its own, or the one that a pivot table nests it under.
    pub age_row: &'a Row,
    pub period: Option<Period>,
    pub sex: Option<Sex>,
}

/// Where one of a sheet's tables is.
pub struct Extent<'h> {
    pub at: usize,
    pub headers: &'h Headers,
    pub frame: Frame,
    pub columns: Range<usize>,
    pub year_column: Option<usize>,
    pub sex_column: Option<usize>,
    /// Its headings have totals beside them.
    pub is_pivot: bool,
    pub spares_errors: bool,
}

pub struct Lines<'a> {
    pub lines: Vec<Line<'a>>,
    block: Block<'a>,
    /// The first and last row of each run that is of a territory before a change.
    superseded: Vec<[usize; 2]>,
    /// A blank year or sex was taken from the row above.
    is_filled_down: bool,
    /// Years or sexes are nested under ages, whose own rows are subtotals.
    is_nested: bool,
}

/// A row that gives the period or the sex of those below it.
#[derive(Clone, Copy)]
enum Section {
    Period(Period),
    Sex(Sex),
}

impl Section {
    fn of(row: &Row, extent: &Extent) -> Option<Self> {
        let mut filled = row.filled();
        filled.retain(|column| extent.columns.contains(column));
        let label = row.cell(*filled.first()?);
        if filled.len() > 1 && !(extent.is_pivot && filled[0] == extent.frame.key) {
            return None;
        }
        let text = label.text();
        let sex = sexes::in_header(&text).filter(|sex| {
            // A row of totals is no heading.
            words(&text).len() <= 4 && (*sex != Sex::Total || filled.len() == 1)
        });
        let is_lettered = extent.is_pivot && matches!(label.key().as_str(), "m" | "f" | "w");
        let sex = sex.or(sexes::of_cell(label).filter(|_| is_lettered));
        let period = Period::in_cell(label).filter(|_| !extent.frame.has_ages_across);
        period.map(Self::Period).or(sex.map(Self::Sex))
    }
}

impl<'a> Lines<'a> {
    pub fn read(sheet: &'a Sheet, extent: &Extent) -> Result<Self> {
        let is_year = |cell: &Cell| is_period(cell) || Period::is_before_a_change(cell);
        let is_key: &dyn Fn(&Cell) -> bool = if extent.frame.has_ages_across {
            &is_year
        } else {
            &is_age
        };
        let bounds = Bounds {
            at: extent.at,
            start: extent.headers.end,
            columns: extent.columns.clone(),
            width: extent.headers.width(),
            key: extent.frame.key,
            what: if extent.frame.has_ages_across {
                "a year"
            } else {
                "an age from 0 to 150"
            },
            is_key,
            is_heading: &|row| Section::of(row, extent).is_some(),
            spares_errors: extent.spares_errors,
        };
        let mut found = Self {
            lines: vec![],
            block: Block::read(sheet, &bounds)?,
            superseded: vec![],
            is_filled_down: false,
            is_nested: false,
        };
        match found.innermost_level(extent) {
            Some(level) => found.label_nested_rows(sheet, extent, level)?,
            None => found.label_rows(sheet, extent, is_key)?,
        }
        Ok(found)
    }

    /// A pivot table ends on a row of its innermost field. `None` where that is the age.
    fn innermost_level(&self, extent: &Extent) -> Option<Section> {
        let is_subtotal = |row: &&&Row| summaries::is_summary(&row.cell(extent.frame.key).text());
        let last = self.block.rows.iter().rfind(|row| !is_subtotal(row))?;
        Section::of(last, extent)
            .filter(|_| extent.is_pivot && !extent.frame.has_ages_across && last.filled().len() > 1)
    }

    fn label_nested_rows(&mut self, sheet: &Sheet, extent: &Extent, level: Section) -> Result<()> {
        let key = extent.frame.key;
        let (mut age_row, mut period, mut sex) = (None, None, None);
        for row in self.block.rows.iter().copied() {
            let Some(section) = Section::of(row, extent) else {
                age_row = Some(row);
                continue;
            };
            match section {
                Section::Period(next) => period = Some(next),
                Section::Sex(next) => sex = Some(next),
            }
            if discriminant(&section) == discriminant(&level) {
                let age_row = age_row.ok_or_else(|| sheet.is_not(row, key, "an age"))?;
                self.lines.push(Line {
                    row,
                    age_row,
                    period,
                    sex,
                });
            }
        }
        self.is_nested = true;
        Ok(())
    }

    fn label_rows(
        &mut self,
        sheet: &'a Sheet,
        extent: &Extent,
        is_key: &dyn Fn(&Cell) -> bool,
    ) -> Result<()> {
        let rows = &self.block.rows;
        let letters = extent.sex_column.map(|column| {
            Letters::among(
                rows.iter().map(|row| row.cell(column)),
                &sheet.rows()[extent.at].cells,
            )
        });
        let (mut period, mut sex) = (None, None);
        // Where several tables are stacked, the heading of the first is above the header.
        let is_stacked = rows.iter().any(|row| !is_key(row.cell(extent.frame.key)));
        let above = sheet.rows()[..extent.headers.top]
            .last()
            .filter(|_| is_stacked);
        for row in above.into_iter().chain(rows.iter().copied()) {
            if row.number < rows[0].number || !is_key(row.cell(extent.frame.key)) {
                match Section::of(row, extent) {
                    Some(Section::Period(next)) => period = Some(next),
                    Some(Section::Sex(next)) => sex = Some(next),
                    None => {}
                }
                continue;
            }
            if let Some(column) = extent.year_column {
                let cell = row.cell(column);
                if Period::is_before_a_change(cell) {
                    match self.superseded.last_mut() {
                        Some([_, last]) if *last + 1 == row.number => *last = row.number,
                        _ => self.superseded.push([row.number; 2]),
                    }
                    continue;
                }
                let given = Period::in_cell(cell).or(period.filter(|_| cell.is_blank()));
                period = Some(given.ok_or_else(|| sheet.is_not(row, column, "a year"))?);
                self.is_filled_down |= cell.is_blank();
            }
            if let Some((column, letters)) = extent.sex_column.zip(letters) {
                let cell = row.cell(column);
                let given = letters.sex_of(cell).or(sex.filter(|_| cell.is_blank()));
                sex =
                    Some(given.ok_or_else(|| sheet.is_not(row, column, "male, female or total"))?);
                self.is_filled_down |= cell.is_blank();
            }
            self.lines.push(Line {
                row,
                age_row: row,
                period,
                sex,
            });
        }
        Ok(())
    }

    pub fn account(&self, sheet: &Sheet, reading: &mut Reading) {
        self.block.account(sheet, reading);
        for [first, last] in &self.superseded {
            reading.leave_out(
                sheet.place_of(format_args!("rows {first} to {last}")),
                TERRITORY,
            );
        }
        if self.is_nested {
            reading.leave_out(
                sheet.place_of("the outer rows of the pivot table"),
                "subtotals of the rows under them",
            );
        }
        if self.is_filled_down {
            reading
                .notes
                .add("a blank year or sex is read as that of the row above");
        }
    }
}
