//! Text files with commas, semicolons, tabs, bars or runs of spaces between their cells.

use super::options::{DecimalMark, SheetOptions};
use super::sheet::{Cell, Row, Sheet};
use crate::base::error::{Error, Result};
use crate::base::limits::SHEET_CELLS;

/// In order of preference.
const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b'|'];

/// Each row's line number and cells. `None` splits at spaces.
fn split(text: &str, delimiter: Option<u8>) -> Box<dyn Iterator<Item = (usize, Vec<String>)> + '_> {
    let Some(delimiter) = delimiter else {
        return Box::new((1..).zip(text.lines().map(|line| {
            line.split_whitespace()
                .take(SHEET_CELLS + 1)
                .map(str::to_owned)
                .collect()
        })));
    };
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Text in memory, of any width, cannot fail to be read.
    Box::new(reader.into_records().flatten().map(|record| {
        let (line, byte) = record.position().map_or((1, 0), |position| {
            (position.line() as usize, position.byte() as usize)
        });
        let blank_lines = text.as_bytes()[byte..]
            .iter()
            .take_while(|byte| **byte == b'\n')
            .count();
        (
            line + blank_lines,
            record
                .iter()
                .take(SHEET_CELLS + 1)
                .map(str::to_owned)
                .collect(),
        )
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
        .filter(|(_, cells)| cells.iter().filter(is_value).count() >= 2)
        .count()
}

pub fn read(text: &str, options: &SheetOptions) -> Result<Sheet> {
    let text = text
        .replace("\r\n", "\n")
        .replace(['\r', '\u{2028}', '\u{85}'], "\n");
    let (best, delimiter) = DELIMITERS
        .into_iter()
        .rev()
        .map(|delimiter| (score(&text, Some(delimiter)), delimiter))
        .max_by_key(|scored| scored.0)
        .unwrap_or_default();
    // Spaces also stand inside numbers and dates, so they must win clearly.
    let delimiter = (score(&text, None) <= 2 * best).then_some(delimiter);
    let (mut rows, mut total) = (vec![], 0);
    for (number, cells) in split(&text, delimiter) {
        total += cells.len().max(1);
        if total > SHEET_CELLS {
            return Err(Error::TooLarge(format!(
                "the file is over the limit of {SHEET_CELLS} cells"
            )));
        }
        rows.push(Row {
            number,
            cells: cells.iter().map(|cell| Cell::from_text(cell)).collect(),
        });
    }
    let usual = matches!(delimiter, None | Some(b',')).then_some(DecimalMark::Point);
    Ok(Sheet::new(None, rows, options.decimal, usual))
}
