//! Where in a sheet a curve's header is.

use super::quotes::{Conventions, Quotes};
use crate::base::error::Result;
use crate::ingest::cells::block::{Block, Bounds};
use crate::ingest::cells::cell::Row;
use crate::ingest::cells::sheet::{Sheet, named_column};
use crate::ingest::messages::listed;
use crate::ingest::reading::Reading;

#[derive(Clone, Copy)]
pub struct Header<'a> {
    pub sheet: &'a Sheet,
    /// Its position among the sheet's rows.
    pub at: usize,
    /// The column that labels the rows, with dates or tenors.
    pub labels: usize,
}

impl<'a> Header<'a> {
    /// `is_header` is given a row, a column of labels, and a row of data under it.
    pub fn find(sheet: &'a Sheet, is_header: impl Fn(&Row, usize, &Row) -> bool) -> Option<Self> {
        let header = sheet.find_header(|row, data| {
            (0..row.cells.len().min(50)).find(|column| is_header(row, *column, data))
        })?;
        Some(Self {
            sheet,
            at: header.at,
            labels: header.found,
        })
    }

    /// The rows whose label passes `is_key`. The others are accounted for.
    pub fn data_rows(self, bounds: &Bounds, reading: &mut Reading) -> Result<Vec<&'a Row>> {
        let block = Block::read(self.sheet, bounds)?;
        block.account(self.sheet, reading);
        Ok(block.rows)
    }

    /// Records the columns that are not `used`, and have a number in any of `rows`.
    pub fn leave_out_columns(
        self,
        rows: &[&Row],
        used: &[usize],
        cause: &str,
        reading: &mut Reading,
    ) {
        let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let has_number = |column: &usize| rows.iter().any(|row| row.cell(*column).is_numeric());
        let unused = (0..width)
            .filter(|column| !used.contains(column))
            .filter(has_number);
        let names =
            listed(unused.map(|column| named_column(column, &self.row().cell(column).text())));
        if !names.is_empty() {
            reading.leave_out(self.sheet.place_of(format_args!("columns {names}")), cause);
        }
    }

    /// With no points yet, and nothing settled.
    pub fn quotes(self, labelled_with: &'static str) -> Quotes<'a> {
        Quotes {
            sheet: self.sheet,
            header: self.row(),
            keys: vec![(labelled_with, self.labels)],
            is_one_date_of_many: false,
            format: self.sheet.format(),
            points: vec![],
            column: None,
            date: None,
            conventions: Conventions::default(),
        }
    }

    pub fn row(self) -> &'a Row {
        &self.sheet.rows()[self.at]
    }

    pub fn title(self) -> String {
        self.sheet.title(self.at)
    }
}
