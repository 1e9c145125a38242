//! A grid of cells, from a text file or a workbook.

use std::fmt::Display;

use super::cell::{Cell, Row};
use super::number::{self, Written};
use crate::base::budget::Departure;
use crate::base::error::{Error, Result, ensure};
use crate::ingest::messages::refusal;
use crate::ingest::options::DecimalMark;

/// How far down a sheet its header is looked for.
pub const HEADER_ROWS: usize = 200;

#[derive(Debug, Clone)]
pub struct Sheet {
    name: Option<String>,
    rows: Vec<Row>,
    /// `None` if nothing settles it.
    mark: Option<DecimalMark>,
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
fn column_letters(column: usize) -> String {
    let mut letters = String::new();
    let mut rest = column + 1;
    while rest > 0 {
        letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    letters
}

/// Whether a cell up to the `key` column labels the row as a total.
fn is_total(row: &Row, key: usize) -> bool {
    let mut labels = row.cells.iter().take(key + 1).map(Cell::key);
    labels.any(|label| {
        matches!(
            label.as_str(),
            "total" | "totals" | "sum" | "all" | "allages"
        )
    })
}

impl Sheet {
    /// The decimal mark is the one `chosen`, else the one that most numbers show, else the `usual` one of the format.
    pub fn new(
        name: Option<String>,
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
            name,
            rows,
            mark,
            departure,
        }
    }

    /// `None` for a text file.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Those that are not blank, without their trailing blank cells.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn format(&self) -> &'static str {
        if self.name.is_some() { "xlsx" } else { "csv" }
    }

    pub fn place(&self, row: &Row, column: usize) -> String {
        match &self.name {
            Some(name) => format!(
                "sheet {name:?}, cell {}{}",
                column_letters(column),
                row.number
            ),
            None => format!("row {}, column {}", row.number, column + 1),
        }
    }

    pub fn fault(&self, row: &Row, column: usize, detail: impl Display) -> Error {
        refusal(format!("{}: {detail}", self.place(row, column)))
    }

    /// A fault that quotes the cell, and says that it is not `what`.
    pub fn is_not(&self, row: &Row, column: usize, what: &str) -> Error {
        let text = row.cell(column).text();
        self.fault(row, column, format!("{text:?} is not {what}"))
    }

    /// `None` for a blank, or a mark of a missing value.
    pub fn number(&self, row: &Row, column: usize) -> Result<Option<Written>> {
        let text = match row.cell(column) {
            Cell::Number(value) => {
                return Ok(Some(Written {
                    value: *value,
                    percent: false,
                }));
            }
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
    /// A row of units, or a damaged first row, may come between them.
    pub fn find_header<T>(
        &self,
        recognise: impl Fn(&Row, &Row) -> Option<T>,
    ) -> Option<FoundHeader<T>> {
        for gap in 1..=3 {
            let pairs = self.rows.iter().zip(self.rows.iter().skip(gap));
            for (at, (row, data)) in pairs.enumerate().take(HEADER_ROWS) {
                if self.departure.has_happened() {
                    return None;
                }
                if let Some(found) = recognise(row, data) {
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
        let lines: Vec<String> = self.rows[..at].iter().map(Row::text).collect();
        lines.join("\n")
    }

    /// The rows of data under the header in the row `at`: those whose `key` column passes `is_key`.
    ///
    /// Notes and totals are passed over. Any other row with a number is an error, so that no data is lost unseen.
    pub fn data_rows(
        &self,
        at: usize,
        key: usize,
        what: &str,
        is_key: impl Fn(&Cell) -> bool,
    ) -> Result<Vec<&Row>> {
        let header = &self.rows[at];
        let mut data = vec![];
        for row in &self.rows[at + 1..] {
            if is_key(row.cell(key)) {
                self.check_within_header(row, header)?;
                data.push(row);
            } else if row.has_number() && !is_total(row, key) && row.cells != header.cells {
                return Err(self.is_not(row, key, what));
            } else {
                self.check_quotes_closed(row)?;
            }
        }
        ensure!(
            !data.is_empty(),
            "",
            "there is no data under the header in row {}",
            header.number
        );
        Ok(data)
    }

    fn check_within_header(&self, row: &Row, header: &Row) -> Result<()> {
        let mut beyond = header.cells.len()..row.cells.len();
        let Some(column) = beyond.find(|column| row.cell(*column).is_numeric()) else {
            return Ok(());
        };
        let detail = "this number has no header; is a separator inside a number not quoted?";
        Err(self.fault(row, column, detail))
    }

    /// In a text file, a note of several lines is taken for a quotation mark left open.
    fn check_quotes_closed(&self, row: &Row) -> Result<()> {
        let swallows = |cell: &Cell| self.name.is_none() && cell.text().lines().count() > 1;
        let Some(column) = row.cells.iter().position(swallows) else {
            return Ok(());
        };
        let detail = "a quotation mark opens here and swallows the rows below";
        Err(self.fault(row, column, detail))
    }
}
