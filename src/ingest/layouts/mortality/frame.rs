//! Where a sheet's header is, and which way its ages run.

use crate::ingest::cells::ages::{self, is_age};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::labels::roles::{self, Role};
use crate::ingest::cells::labels::summaries;
use crate::ingest::cells::period::Period;
use crate::ingest::cells::sheet::{FoundHeader, Sheet};
use crate::ingest::options::Field;

#[derive(Debug, Clone, Copy)]
pub struct Frame {
    /// The column that labels each row: with its age, or with its year where ages run across.
    pub key: usize,
    pub has_ages_across: bool,
}

pub fn is_period(cell: &Cell) -> bool {
    Period::in_cell(cell).is_some()
}

/// Whether the cells to the right of `column` all pass `test`, but for totals and a year before a change of territory.
fn runs_across(row: &Row, column: usize, test: fn(&Cell) -> bool) -> bool {
    let is_aside =
        |cell: &Cell| summaries::is_summary(&cell.text()) || Period::is_before_a_change(cell);
    !row.cell(column).is_numeric()
        && row.all_after(column, |cell| {
            test(cell) || is_aside(cell) || cell.is_blank()
        })
        && row.cells[column + 1..].iter().any(test)
}

/// Whether a column goes up by one year of age in each of these rows.
pub fn counts_up(rows: &[Row], column: usize) -> bool {
    let ages: Option<Vec<i32>> = rows
        .iter()
        .map(|row| ages::single(row.cell(column)))
        .collect();
    ages.is_some_and(|ages| ages.len() > 3 && ages.windows(2).all(|pair| pair[1] == pair[0] + 1))
}

impl Frame {
    fn ages_down(key: usize) -> Self {
        Self {
            key,
            has_ages_across: false,
        }
    }

    /// If `row` is a header with `next` as its first row of data.
    fn of(row: &Row, next: &Row) -> Option<Self> {
        let texts: Vec<String> = row.cells.iter().map(Cell::text).collect();
        let named = |role: Role| texts.iter().position(|text| roles::exact(text) == role);
        let first = next.cells.iter().position(|cell| !cell.is_blank())?;
        let age_keys = [
            (0..texts.len())
                .find(|column| roles::names_ages(&texts[*column]) && is_age(next.cell(*column))),
            named(Role::Age),
            runs_across(row, first, is_period).then_some(first),
            texts.iter().position(|text| summaries::is_row_labels(text)),
        ];
        let age_key = age_keys.into_iter().flatten().next();
        if let Some(key) = age_key.filter(|key| is_age(next.cell(*key))) {
            return Some(Self::ages_down(key));
        }
        let has_no_label = row.cell(first).is_blank() && row.cells.len() > first + 1;
        if has_no_label && ages::is_spelt_out(next.cell(first)) {
            return Some(Self::ages_down(first));
        }
        let key = named(Role::Year)
            .or(named(Role::BirthYear))
            .unwrap_or(first);
        (is_period(next.cell(key)) && runs_across(row, key, is_age)).then_some(Self {
            key,
            has_ages_across: true,
        })
    }

    /// `None` for a sheet with no values by age, such as a page of notes.
    pub fn find(sheet: &Sheet) -> Option<FoundHeader<Self>> {
        match sheet.told_column(Field::Age) {
            Some(key) => {
                sheet.find_header(|_, next| is_age(next.cell(key)).then(|| Self::ages_down(key)))
            }
            None => sheet.find_header(Self::of),
        }
    }

    /// The columns that label rows: the key, and the ages of each further table to its right.
    pub fn keys(self, header: &Row, first_rows: &[Row]) -> Vec<usize> {
        let starts_a_table = |column: &usize| {
            let label = header.cell(*column);
            let is_named = roles::names_ages(&label.text()) || label.key() == "y";
            let is_alike = !label.is_blank() && label == header.cell(self.key);
            let stands_apart = header.cell(column - 1).is_blank() && counts_up(first_rows, *column);
            !self.has_ages_across && (is_named || is_alike || stands_apart)
        };
        let others = (self.key + 1..header.cells.len()).filter(starts_a_table);
        [self.key].into_iter().chain(others).collect()
    }
}
