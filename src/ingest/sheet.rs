//! A grid of cells, from a text file or a workbook.

use chrono::NaiveDate;

use super::number;
use super::options::{DecimalMark, Unit};
use crate::base::error::{Error, Result, ensure, invalid};

/// Longer text is a comment, and only its start is kept.
const LONGEST_TEXT: usize = 400;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Blank,
    Number(f64),
    Date(NaiveDate),
    Text(String),
}

impl Cell {
    /// Trimmed, with every kind of space made plain.
    pub fn from_text(text: &str) -> Self {
        let invisible = |letter: char| matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0');
        let letters = text
            .trim()
            .chars()
            .filter(|letter| !invisible(*letter))
            .take(LONGEST_TEXT);
        let text: String = letters
            .map(|letter| {
                if letter.is_whitespace() && letter != '\n' {
                    ' '
                } else {
                    letter
                }
            })
            .collect();
        // A spreadsheet keeps a number as text by writing ="65".
        let text = text
            .strip_prefix("=\"")
            .and_then(|rest| rest.strip_suffix('"'))
            .unwrap_or(&text)
            .trim();
        if text.is_empty() {
            Self::Blank
        } else {
            Self::Text(text.to_owned())
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Blank => String::new(),
            Self::Number(number) => number.to_string(),
            Self::Date(date) => date.to_string(),
            Self::Text(text) => text.clone(),
        }
    }

    pub fn is_missing(&self) -> bool {
        let marks = [
            ".", "..", "...", "-", "\u{2013}", "\u{2014}", ":", "na", "n/a", "#n/a", "nan", "null",
            "nd", "[x]",
        ];
        *self == Self::Blank
            || matches!(self, Self::Text(text) if marks.iter().any(|mark| text.eq_ignore_ascii_case(mark)))
    }

    /// Whether it could be a number under either decimal mark.
    pub fn is_numeric(&self) -> bool {
        match self {
            Self::Text(text) => [DecimalMark::Point, DecimalMark::Comma]
                .into_iter()
                .any(|mark| number::parse(text, mark).is_some()),
            other => matches!(other, Self::Number(_)),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Row {
    /// As the user's editor shows it, from 1.
    pub number: usize,
    pub cells: Vec<Cell>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&Cell::Blank)
    }

    pub fn text(&self) -> String {
        self.cells
            .iter()
            .map(Cell::text)
            .collect::<Vec<_>>()
            .join(" ")
    }
}

/// A number as written, and whether it had a per cent sign.
#[derive(Debug, Clone, Copy)]
pub struct Written {
    pub value: f64,
    pub percent: bool,
}

impl Written {
    pub fn in_unit(self, unit: Unit) -> f64 {
        if self.percent { Unit::Percent } else { unit }.to_decimal(self.value)
    }
}

#[derive(Debug, Clone)]
pub struct Sheet {
    /// `None` for a text file.
    pub name: Option<String>,
    /// Those that are not blank, without their trailing blank cells.
    pub rows: Vec<Row>,
    /// `None` if nothing settles it.
    mark: Option<DecimalMark>,
}

impl Sheet {
    /// The decimal mark is the one `chosen`, else the one that most numbers show, else the `usual` one of the format.
    pub fn new(
        name: Option<String>,
        mut rows: Vec<Row>,
        chosen: Option<DecimalMark>,
        usual: Option<DecimalMark>,
    ) -> Self {
        for row in &mut rows {
            row.cells.truncate(
                row.cells
                    .iter()
                    .rposition(|cell| *cell != Cell::Blank)
                    .map_or(0, |last| last + 1),
            );
        }
        rows.retain(|row| !row.cells.is_empty());
        let texts = rows.iter().flat_map(|row| &row.cells).filter_map(|cell| {
            if let Cell::Text(text) = cell {
                Some(text)
            } else {
                None
            }
        });
        let shown: Vec<DecimalMark> = texts
            .filter_map(|text| number::mark_shown_by(text))
            .take(2000)
            .collect();
        let commas = shown
            .iter()
            .filter(|mark| **mark == DecimalMark::Comma)
            .count();
        let most = (!shown.is_empty()).then_some(if 2 * commas > shown.len() {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        });
        Self {
            name,
            rows,
            mark: chosen.or(most).or(usual),
        }
    }

    pub fn format(&self) -> &'static str {
        if self.name.is_some() { "xlsx" } else { "csv" }
    }

    pub fn place(&self, row: &Row, column: usize) -> String {
        let Some(name) = &self.name else {
            return format!("row {}, column {}", row.number, column + 1);
        };
        let (mut letters, mut rest) = (String::new(), column + 1);
        while rest > 0 {
            letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
            rest = (rest - 1) / 26;
        }
        format!("sheet {name:?}, cell {letters}{}", row.number)
    }

    pub fn fault(&self, row: &Row, column: usize, detail: impl std::fmt::Display) -> Error {
        invalid("", format!("{}: {detail}", self.place(row, column)))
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
            return Err(self.fault(
                row,
                column,
                format!(
                    "the mark in {text:?} could be decimal or thousands; set `decimal` to point or comma"
                ),
            ));
        }
        let (value, percent) = parsed.ok_or_else(|| {
            self.fault(
                row,
                column,
                format!("{text:?} is not a number, as the rest of the file writes them"),
            )
        })?;
        Ok(Some(Written { value, percent }))
    }

    /// The first row that `recognise` takes for a header, given a row of data under it; that row; and what it found.
    /// A row of units, or a damaged first row, may come between them.
    pub fn find_header<T>(
        &self,
        recognise: impl Fn(&Row, &Row) -> Option<T>,
    ) -> Option<(usize, usize, T)> {
        let with_gap = |gap: usize| {
            let mut pairs = self
                .rows
                .iter()
                .zip(self.rows.iter().skip(gap))
                .enumerate()
                .take(200);
            pairs.find_map(|(at, (row, data))| Some((at, at + gap, recognise(row, data)?)))
        };
        (1..=3).find_map(with_gap)
    }

    /// A column's header, with any row of units under it.
    pub fn header_text(&self, header: usize, column: usize) -> String {
        let under = self.rows[header + 1..]
            .iter()
            .take(2)
            .take_while(|row| !row.cells.iter().any(Cell::is_numeric));
        under.fold(self.rows[header].cell(column).text(), |text, row| {
            format!("{text} {}", row.cell(column).text())
        })
    }

    /// The text of the rows above the row at `header`.
    pub fn title(&self, header: usize) -> String {
        self.rows[..header]
            .iter()
            .map(Row::text)
            .collect::<Vec<_>>()
            .join("\n")
    }

    /// The rows of data under the row at `header`: those whose `key` column passes `is_key`.
    ///
    /// Notes and totals are passed over. Any other row with a number is an error, so that no data is lost unseen.
    pub fn data_rows(
        &self,
        header: usize,
        key: usize,
        what: &str,
        is_key: impl Fn(&Cell) -> bool,
    ) -> Result<Vec<&Row>> {
        let (mut rows, header) = (vec![], (&self.rows[header], &self.rows[header + 1..]));
        for row in header.1 {
            let is_total = row.cells.iter().take(key + 1).any(|cell| {
                matches!(
                    super::labels::key(&cell.text()).as_str(),
                    "total" | "totals" | "sum" | "all" | "allages"
                )
            });
            if is_key(row.cell(key)) {
                if let Some(extra) = (header.0.cells.len()..row.cells.len())
                    .find(|column| row.cell(*column).is_numeric())
                {
                    return Err(self.fault(
                        row,
                        extra,
                        "this number has no header; is a separator inside a number not quoted?",
                    ));
                }
                rows.push(row);
            } else if row.cells.iter().any(Cell::is_numeric)
                && !is_total
                && row.cells != header.0.cells
            {
                return Err(self.fault(
                    row,
                    key,
                    format!("{:?} is not {what}", row.cell(key).text()),
                ));
            } else if let Some(column) = row
                .cells
                .iter()
                .position(|cell| self.name.is_none() && cell.text().lines().count() > 1)
            {
                return Err(self.fault(
                    row,
                    column,
                    "a quotation mark opens here and swallows the rows below",
                ));
            }
        }
        ensure!(
            !rows.is_empty(),
            "",
            "there is no data under the header in row {}",
            header.0.number
        );
        Ok(rows)
    }
}
