//! Text files with commas, semicolons, tabs, bars or runs of spaces between their cells.

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::{SHEET_CELLS, SHEET_COLUMNS};
use crate::base::memory::Room;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::sheet::{Origin, Sheet};
use crate::ingest::options::{DecimalMark, SheetOptions};

/// In order of preference.
const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b'|'];

/// Of a cell with its text, and of a row, with what a reader makes of them.
const BYTES_OF_A_CELL: usize = 80;
const BYTES_OF_A_ROW: usize = 160;

struct Line {
    /// From 1.
    number: usize,
    fields: Vec<String>,
}

impl Line {
    /// Leaves out blanks past the columns that a sheet may have, and keeps one other field, which is enough to refuse it.
    fn new<'a>(number: usize, mut all: impl Iterator<Item = &'a str>) -> Self {
        let mut fields: Vec<String> = all
            .by_ref()
            .take(SHEET_COLUMNS)
            .map(str::to_owned)
            .collect();
        fields.extend(
            all.find(|field| !field.trim().is_empty())
                .map(str::to_owned),
        );
        Self { number, fields }
    }
}

/// `None` splits at spaces.
fn split(text: &str, delimiter: Option<u8>) -> Box<dyn Iterator<Item = Line> + '_> {
    let Some(delimiter) = delimiter else {
        let numbered = (1..).zip(text.lines());
        return Box::new(numbered.map(|(number, line)| Line::new(number, line.split_whitespace())));
    };
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Text in memory, of any width, cannot fail to be read.
    Box::new(reader.into_records().flatten().map(|record| {
        let start = record
            .position()
            .cloned()
            .unwrap_or_else(csv::Position::new);
        // A record's position is that of the blank lines before it.
        let rest = &text.as_bytes()[start.byte() as usize..];
        let blank_lines = rest.iter().take_while(|byte| **byte == b'\n').count();
        Line::new(start.line() as usize + blank_lines, record.iter())
    }))
}

/// How many of the first rows this delimiter cuts into at least two values.
fn score(text: &str, delimiter: Option<u8>) -> usize {
    let is_value = |cell: &&String| {
        cell.contains(|letter: char| letter.is_ascii_digit())
            && !cell.trim().contains(['\t', ';', '|'])
            && !cell.trim().contains("  ")
    };
    split(text, delimiter)
        .take(300)
        .filter(|line| line.fields.iter().filter(is_value).count() >= 2)
        .count()
}

/// The delimiter that cuts most rows into values, after the number of those.
pub fn best_delimiter(text: &str) -> (usize, u8) {
    DELIMITERS
        .into_iter()
        .rev()
        .map(|delimiter| (score(text, Some(delimiter)), delimiter))
        .max_by_key(|(score, _)| *score)
        .unwrap_or_default()
}

/// For a text with no row of values, such as a header alone.
pub fn commonest_delimiter(text: &str) -> u8 {
    let count = |delimiter: &u8| text.bytes().filter(|byte| byte == delimiter).count();
    DELIMITERS
        .into_iter()
        .rev()
        .max_by_key(count)
        .unwrap_or_default()
}

/// `None` for spaces.
fn choose_delimiter(text: &str) -> Option<u8> {
    let (best_score, delimiter) = best_delimiter(text);
    // Spaces also stand inside numbers and dates, so they must win clearly.
    (score(text, None) <= 2 * best_score).then_some(delimiter)
}

pub fn read(text: &str, options: &SheetOptions, budget: &Budget) -> Result<Sheet> {
    // Two copies with other line ends, and the CSV reader's index of the longest line.
    let reading = Room::for_input(12 * text.len(), "reading the file")?;
    let text = text
        .replace("\r\n", "\n")
        .replace(['\r', '\u{2028}', '\u{85}'], "\n");
    let delimiter = choose_delimiter(&text);
    let count = |wanted: &dyn Fn(u8) -> bool| {
        text.bytes()
            .filter(|byte| wanted(*byte))
            .count()
            .min(SHEET_CELLS)
    };
    let separators =
        count(&|byte| delimiter.map_or(byte.is_ascii_whitespace(), |delimiter| byte == delimiter));
    let lines = count(&|byte| byte == b'\n');
    drop(reading);
    let _room = Room::for_input(
        BYTES_OF_A_CELL * separators + BYTES_OF_A_ROW * lines + text.len(),
        "reading the file",
    )?;
    let mut rows = vec![];
    let mut cell_count = 0;
    for line in split(&text, delimiter) {
        budget.check()?;
        if line.fields.len() > SHEET_COLUMNS {
            return Err(Error::TooLarge(format!(
                "row {} is over the limit of {SHEET_COLUMNS} columns",
                line.number
            )));
        }
        cell_count += line.fields.len().max(1);
        if cell_count > SHEET_CELLS {
            return Err(Error::TooLarge(format!(
                "the file is over the limit of {SHEET_CELLS} cells"
            )));
        }
        let cells = line.fields.iter().map(|field| Cell::from_text(field));
        rows.push(Row {
            number: line.number,
            cells: cells.collect(),
        });
    }
    let usual = matches!(delimiter, None | Some(b',')).then_some(DecimalMark::Point);
    Ok(Sheet::new(
        Origin::Text,
        rows,
        options.decimal,
        usual,
        budget.departure(),
    ))
}
