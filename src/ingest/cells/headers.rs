//! A header of several rows, whose upper cells are bands over several columns.
//!
//! A band is known by where it stands, not by a merge, so a sheet reads the same once it is saved as text.

use super::cell::{Cell, Row};
use super::labels::{roles, summaries};
use super::period::Period;
use super::sheet::Sheet;

const MOST_BANDS: usize = 6;

pub struct Headers {
    /// The position of the first of its rows. The title is above that.
    pub top: usize,
    /// The position of the first row below it.
    pub end: usize,
    /// For each column, the texts that stand over it, from the top down.
    texts: Vec<Vec<String>>,
}

/// The first column of each table in a header. One starts after a blank, or where a label comes again.
pub fn table_starts(header: &Row) -> Vec<usize> {
    let cells = &header.cells;
    let mut starts = vec![0];
    for column in 1..cells.len() {
        let repeats = cells[starts[starts.len() - 1]..column].contains(&cells[column]);
        if !cells[column].is_blank() && (cells[column - 1].is_blank() || repeats) {
            starts.push(column);
        }
    }
    starts
}

fn is_figure(cell: &Cell) -> bool {
    (cell.is_numeric() && Period::in_cell(cell).is_none()) || cell.is_error() || cell.is_formula()
}

/// A title starts at the left edge, and may run on into other cells at its commas. A band leaves the keys' columns
/// to their own header, or else starts over the keys of each of several tables.
fn is_band(row: &Row, keys: &[usize]) -> bool {
    let is_keys_own = |cell: &Cell| cell.is_blank() || roles::names_ages(&cell.text());
    let leaves_keys = row.cells.iter().take(keys[0] + 1).all(is_keys_own);
    let starts_each = keys.len() > 1 && row.filled().iter().all(|column| keys.contains(column));
    row.cells.len() > keys[0] + 1 && (leaves_keys || starts_each)
}

/// The texts of a row above the header. Its numbers count only where they are all years, but for totals.
fn band_cells(row: &Row, keys: &[usize]) -> Vec<Cell> {
    let is_year = |column: &usize| {
        let cell = row.cell(*column);
        *column <= keys[0] || Period::in_cell(cell).is_some() || summaries::is_summary(&cell.text())
    };
    let are_years = row.filled().iter().all(is_year);
    let kept = |cell: &Cell| match cell.is_numeric() && !are_years {
        true => Cell::Blank,
        false => cell.clone(),
    };
    row.cells.iter().map(kept).collect()
}

impl Headers {
    /// Around the row `at`. `keys` are the columns that label the rows, one for each table, and at least one.
    pub fn around(sheet: &Sheet, at: usize, first_data: usize, keys: &[usize]) -> Self {
        let rows = sheet.rows();
        let above = rows[..at].iter().rev().take(MOST_BANDS);
        let top = at - above.take_while(|row| is_band(row, keys)).count();
        let continues =
            |row: &&Row| row.cells.len() > keys[0] + 1 && !row.cells.iter().any(is_figure);
        let end = at
            + 1
            + rows[at + 1..first_data]
                .iter()
                .take_while(continues)
                .count();
        let bands = rows[top..at].iter().map(|row| band_cells(row, keys));
        let lines: Vec<Vec<Cell>> = bands
            .chain(rows[at..end].iter().map(|row| row.cells.clone()))
            .collect();
        let width = lines.iter().map(Vec::len).max().unwrap_or(0);
        let mut headers = Self {
            top,
            end,
            texts: vec![vec![]; width],
        };
        let starts = table_starts(&rows[end - 1]);
        for level in 0..lines.len() {
            headers.spread(&lines, level, keys, &starts);
        }
        headers
    }

    /// Adds the texts of one row. Each runs on to the right, over columns that have a text lower down.
    fn spread(&mut self, lines: &[Vec<Cell>], level: usize, keys: &[usize], starts: &[usize]) {
        let is_filled =
            |line: &Vec<Cell>, column: usize| line.get(column).is_some_and(|cell| !cell.is_blank());
        let line = &lines[level];
        let mut running: Option<String> = None;
        for column in 0..self.texts.len() {
            let has_lower = lines[level + 1..]
                .iter()
                .any(|line| is_filled(line, column));
            let has_higher = lines[..level].iter().any(|line| is_filled(line, column));
            // A band that is centred over its table stands to the right of the table's first column.
            let next_start = starts
                .iter()
                .chain(keys)
                .filter(|start| **start > column)
                .min();
            let mut rest_of_table = column..next_start.copied().unwrap_or(line.len());
            let has_own_band =
                starts.contains(&column) && rest_of_table.any(|at| is_filled(line, at));
            if is_filled(line, column) {
                let text = line[column].text();
                running =
                    (!keys.contains(&column) || !roles::names_ages(&text)).then(|| text.clone());
                self.texts[column].push(text);
            } else if !has_lower || has_higher || has_own_band || keys.contains(&column) {
                running = None;
            } else {
                self.texts[column].extend(running.clone());
            }
        }
    }

    pub fn width(&self) -> usize {
        self.texts.len()
    }

    /// From the top down.
    pub fn over(&self, column: usize) -> &[String] {
        self.texts.get(column).map_or(&[], Vec::as_slice)
    }
}
