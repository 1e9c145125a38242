//! A grid of cells, from a text file or a workbook.

use std::fmt::Display;

use super::cell::{Cell, Row};
use super::labels::titles;
use super::number::{self, Mark, Written};
use crate::base::budget::Departure;
use crate::base::error::{Error, Result};
use crate::ingest::messages::refusal;
use crate::ingest::options::{DecimalMark, Field};

/// How far down a sheet its header is looked for.
pub const HEADER_ROWS: usize = 200;

/// How many rows below its header a sheet's data may start.
const LONGEST_GAP: usize = 5;

pub const UNCALCULATED: &str = "this is a formula that was never calculated; open the file in a spreadsheet, and save it again";

/// What kind of file a sheet is from.
#[derive(Debug, Clone)]
pub enum Origin {
    Text,
    Workbook {
        format: &'static str,
        sheet_name: String,
    },
}

/// The layout that the caller gave.
#[derive(Debug, Clone)]
pub struct Told {
    /// The header's position among the sheet's rows.
    pub at: usize,
    pub columns: Vec<(Field, usize)>,
}

#[derive(Debug, Clone)]
pub struct Sheet {
    origin: Origin,
    rows: Vec<Row>,
    /// `None` if nothing settles it.
    mark: Option<DecimalMark>,
    told: Option<Told>,
    departure: Departure,
}

/// A header and the first row of data, by their positions in `Sheet::rows`, with what was recognised in them.
pub struct FoundHeader<T> {
    pub at: usize,
    pub first_data: usize,
    pub found: T,
}

/// The decimal mark that most of the first numbers show, of those that show one.
fn commonest_mark(rows: &[Row]) -> Option<DecimalMark> {
    let mark_of = |cell: &Cell| match cell {
        Cell::Text(text) => number::mark_shown_by(text),
        _ => None,
    };
    let cells = rows.iter().flat_map(|row| &row.cells);
    let shown: Vec<DecimalMark> = cells.filter_map(mark_of).take(2000).collect();
    let commas = shown.iter().filter(|mark| **mark == DecimalMark::Comma);
    if shown.is_empty() {
        None
    } else if 2 * commas.count() > shown.len() {
        Some(DecimalMark::Comma)
    } else {
        Some(DecimalMark::Point)
    }
}

/// A, B, ... Z, AA, for columns from 0.
pub fn column_letters(column: usize) -> String {
    let mut letters = String::new();
    let mut rest = column + 1;
    while rest > 0 {
        letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    letters
}

/// A column by its letter, and the start of its header if it has one.
pub fn named_column(column: usize, header: &str) -> String {
    let letters = column_letters(column);
    let start: String = header.replace('\n', " ").chars().take(60).collect();
    match start.is_empty() {
        true => letters,
        false => format!("{letters} {start:?}"),
    }
}

impl Sheet {
    /// The decimal mark is the one `chosen`, else the one that most numbers show, else the `usual` one of the format.
    pub fn new(
        origin: Origin,
        mut rows: Vec<Row>,
        chosen: Option<DecimalMark>,
        usual: Option<DecimalMark>,
        departure: Departure,
    ) -> Self {
        for row in &mut rows {
            let last_filled = row.cells.iter().rposition(|cell| !cell.is_blank());
            row.cells.truncate(last_filled.map_or(0, |last| last + 1));
        }
        rows.retain(|row| !row.cells.is_empty());
        let mark = chosen.or_else(|| commonest_mark(&rows)).or(usual);
        Self {
            origin,
            rows,
            mark,
            told: None,
            departure,
        }
    }

    /// Puts a blank row above the first, for a sheet whose data starts there.
    pub fn add_blank_header(&mut self) {
        let header = Row {
            number: 0,
            cells: vec![],
        };
        self.rows.insert(0, header);
    }

    pub fn tell(&mut self, told: Told) {
        self.told = Some(told);
    }

    pub fn told(&self) -> Option<&Told> {
        self.told.as_ref()
    }

    /// The column that the caller says holds `field`.
    pub fn told_column(&self, field: Field) -> Option<usize> {
        let mut columns = self.told.as_ref()?.columns.iter();
        columns.find_map(|(told, column)| (*told == field).then_some(*column))
    }

    /// `None` for a text file.
    pub fn name(&self) -> Option<&str> {
        match &self.origin {
            Origin::Text => None,
            Origin::Workbook { sheet_name, .. } => Some(sheet_name),
        }
    }

    /// Those that are not blank, without their trailing blank cells.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn format(&self) -> &'static str {
        match self.origin {
            Origin::Text => "csv",
            Origin::Workbook { format, .. } => format,
        }
    }

    pub fn place(&self, row: &Row, column: usize) -> String {
        match self.name() {
            Some(name) => format!(
                "sheet {name:?}, cell {}{}",
                column_letters(column),
                row.number
            ),
            None => format!("row {}, column {}", row.number, column + 1),
        }
    }

    /// Of some rows or columns, which `part` names.
    pub fn place_of(&self, part: impl Display) -> String {
        match self.name() {
            Some(name) => format!("sheet {name:?}, {part}"),
            None => part.to_string(),
        }
    }

    pub fn fault(&self, row: &Row, column: usize, detail: impl Display) -> Error {
        refusal(format!("{}: {detail}", self.place(row, column)))
    }

    /// A fault that quotes the cell, and says that it is not `what`.
    pub fn is_not(&self, row: &Row, column: usize, what: &str) -> Error {
        if row.cell(column).is_formula() {
            return self.fault(row, column, UNCALCULATED);
        }
        let text = row.cell(column).text();
        self.fault(row, column, format!("{text:?} is not {what}"))
    }

    /// `None` for a blank, or a mark of a missing value.
    pub fn number(&self, row: &Row, column: usize) -> Result<Option<Written>> {
        let stored = |value: f64, mark: Mark| Ok(Some(Written { value, mark }));
        let text = match row.cell(column) {
            Cell::Number(value) => return stored(*value, Mark::None),
            Cell::Share(value) => return stored(*value, Mark::Format),
            cell if cell.is_missing() => return Ok(None),
            cell => cell.text(),
        };
        let parsed = number::parse(&text, self.mark.unwrap_or(DecimalMark::Point));
        if self.mark.is_none() && parsed != number::parse(&text, DecimalMark::Comma) {
            let detail = format!(
                "the mark in {text:?} could be decimal or thousands; set `decimal` to point or comma"
            );
            return Err(self.fault(row, column, detail));
        }
        let unreadable =
            || self.is_not(row, column, "a number, as the rest of the file writes them");
        parsed.map(Some).ok_or_else(unreadable)
    }

    /// The first row that `recognise` takes for a header, given a row of data under it.
    /// More rows of the header, or a damaged first row, may come between them.
    pub fn find_header<T>(
        &self,
        recognise: impl Fn(&Row, &Row) -> Option<T>,
    ) -> Option<FoundHeader<T>> {
        for gap in 1..=LONGEST_GAP {
            let pairs = self.rows.iter().zip(self.rows.iter().skip(gap));
            for (at, (row, data)) in pairs.enumerate().take(HEADER_ROWS) {
                if self.departure.has_happened() {
                    return None;
                }
                if self.told.as_ref().is_none_or(|told| told.at == at)
                    && let Some(found) = recognise(row, data)
                {
                    return Some(FoundHeader {
                        at,
                        first_data: at + gap,
                        found,
                    });
                }
            }
        }
        None
    }

    /// A column's header in the row `at`, with any row of units under it.
    pub fn header_text(&self, at: usize, column: usize) -> String {
        let mut text = self.rows[at].cell(column).text();
        let under = self.rows[at + 1..].iter().take(2);
        for row in under.take_while(|row| !row.has_number()) {
            text.push(' ');
            text.push_str(&row.cell(column).text());
        }
        text
    }

    /// The text of the rows above the header in the row `at`.
    pub fn title(&self, at: usize) -> String {
        let lines: Vec<String> = self.title_rows(at).iter().map(Row::text).collect();
        lines.join("\n")
    }

    /// The title, in which a field's label and value in two cells are written as "label: value".
    pub fn title_with_fields(&self, at: usize) -> String {
        let line = |row: &Row| match row.filled()[..] {
            [label, value] => {
                titles::of_two_cells(&row.cell(label).text(), &row.cell(value).text())
            }
            _ => row.text(),
        };
        let lines: Vec<String> = self.title_rows(at).iter().map(line).collect();
        lines.join("\n")
    }

    fn title_rows(&self, at: usize) -> &[Row] {
        // The text over an earlier table is not of this one.
        let is_data = |row: &Row| row.columns_where(Cell::is_numeric).len() >= 2;
        let above = &self.rows[..at];
        let earlier_table = above.windows(3).rposition(|rows| rows.iter().all(is_data));
        let start = earlier_table
            .filter(|_| self.told.is_some())
            .map_or(0, |last| last + 3);
        &above[start..]
    }
}
