//! What Excel's two formats share: how a cell shows its number, and the limits on a workbook's cells.

use std::collections::BTreeMap;

use calamine::Data;

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::{SHEET_CELLS, SHEET_COLUMNS};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::messages::refusal;
use crate::ingest::options::Unit;

pub trait Workbook {
    const FORMAT: &'static str;

    fn sheets(&self) -> &[calamine::Sheet];

    fn read(&mut self, name: &str, cells: &mut Cells) -> Result<()>;
}

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    refusal(format!("this is not a readable workbook: {cause}"))
}

pub fn too_many_cells() -> Error {
    Error::TooLarge(format!(
        "the workbook is over the limit of {SHEET_CELLS} cells"
    ))
}

/// `row` counts from 1, and `column` from 0.
pub fn check_column(row: usize, column: usize) -> Result<()> {
    match column < SHEET_COLUMNS {
        true => Ok(()),
        false => Err(Error::TooLarge(format!(
            "row {row} is over the limit of {SHEET_COLUMNS} columns"
        ))),
    }
}

/// How a cell's format shows its number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Display {
    Plain,
    /// A hundred times as large, with a per cent sign.
    Percent,
    /// As it is, with a per cent sign that the format quotes.
    QuotedSign,
}

impl Display {
    /// Formats 9 and 10 are built in, and have no code in the file.
    pub fn of(format_id: u32, code: &str) -> Self {
        if matches!(format_id, 9 | 10) {
            return Self::Percent;
        }
        let mut display = Self::Plain;
        let mut is_quoted = false;
        let mut letters = code.chars();
        while let Some(letter) = letters.next() {
            match letter {
                '"' => is_quoted = !is_quoted,
                '%' if is_quoted => display = Self::QuotedSign,
                '%' => return Self::Percent,
                '\\' | '_' | '*' if !is_quoted => {
                    // A backslash shows the next letter, and the others pad with it.
                    let next = letters.next();
                    if letter == '\\' && next == Some('%') {
                        display = Self::QuotedSign;
                    }
                }
                _ => {}
            }
        }
        display
    }

    fn number(self, value: f64) -> Cell {
        match self {
            Self::Plain => Cell::Number(value),
            Self::Percent => Cell::Share(value),
            Self::QuotedSign => Cell::Share(Unit::Percent.to_decimal(value)),
        }
    }

    pub fn cell(self, value: &Data) -> Cell {
        match value {
            Data::Empty => Cell::Blank,
            Data::Int(number) => self.number(*number as f64),
            Data::Float(number) if number.is_finite() => self.number(*number),
            Data::DateTime(moment) => moment
                .as_datetime()
                .map_or(Cell::Number(moment.as_f64()), |moment| {
                    Cell::Date(moment.date())
                }),
            other => Cell::from_text(&other.to_string()),
        }
    }
}

/// Gathers a sheet cell by cell, since its full rectangle can be vast with only its corners filled.
pub struct Cells<'a> {
    pub budget: &'a Budget,
    rows: BTreeMap<u32, Vec<Cell>>,
    /// Over the whole workbook, with the blanks that pad a row.
    count: usize,
}

impl<'a> Cells<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self {
            budget,
            rows: BTreeMap::new(),
            count: 0,
        }
    }

    fn count(&mut self, more: usize) -> Result<()> {
        self.count += more;
        if self.count > SHEET_CELLS {
            return Err(too_many_cells());
        }
        self.budget.spend(more as f64)
    }

    /// Rows and columns count from 0.
    pub fn put(&mut self, (row, column): (u32, u32), value: Cell) -> Result<()> {
        self.count(1)?;
        if value == Cell::Blank {
            return Ok(());
        }
        let column = column as usize;
        check_column(row as usize + 1, column)?;
        let filled = self.rows.get(&row).map_or(0, Vec::len);
        self.count(column.saturating_sub(filled))?;
        let cells = self.rows.entry(row).or_default();
        cells.resize(filled.max(column + 1), Cell::Blank);
        cells[column] = value;
        Ok(())
    }

    /// Ends one sheet.
    pub fn take_rows(&mut self) -> Vec<Row> {
        let numbered = |(row, cells): (u32, Vec<Cell>)| Row {
            number: row as usize + 1,
            cells,
        };
        std::mem::take(&mut self.rows)
            .into_iter()
            .map(numbered)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_per_cent_sign_scales_only_where_it_is_not_quoted() {
        let cases = [
            ("0.000%", Display::Percent),
            ("[Red]0.0%;(0.0%)", Display::Percent),
            (r#"0.00" %""#, Display::QuotedSign),
            (r"0.00\%", Display::QuotedSign),
            ("0.00_%", Display::Plain),
            ("General", Display::Plain),
        ];
        for (code, expected) in cases {
            assert_eq!(Display::of(164, code), expected, "{code}");
        }
    }
}
