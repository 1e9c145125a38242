//! Where in a sheet a curve's header is.

use crate::ingest::cells::cell::Row;
use crate::ingest::cells::sheet::Sheet;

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

    pub fn row(self) -> &'a Row {
        &self.sheet.rows()[self.at]
    }

    pub fn title(self) -> String {
        self.sheet.title(self.at)
    }
}
