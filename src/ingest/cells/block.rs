//! The rows under a header, each of which is data, is left out for a stated cause, or is an error.

use std::ops::Range;

use super::cell::{Cell, Row};
use super::labels::summaries;
use super::sheet::Sheet;
use crate::base::error::{Result, ensure};
use crate::ingest::reading::Reading;

/// Where a block is, and how its rows of data are known.
pub struct Bounds<'a> {
    /// The header's position among the sheet's rows.
    pub at: usize,
    /// The position of the first row below the header.
    pub start: usize,
    /// The columns of this table, where others stand beside it.
    pub columns: Range<usize>,
    /// The columns that have a header, in all the sheet's tables.
    pub width: usize,
    /// The column that labels the rows.
    pub key: usize,
    /// What a label is, for an error.
    pub what: &'a str,
    pub is_key: &'a dyn Fn(&Cell) -> bool,
    /// Whether a row heads the rows below it, and is to be kept among them.
    pub is_heading: &'a dyn Fn(&Row) -> bool,
    /// Whether a row whose label is an error, such as #N/A, is left out rather than refused.
    pub spares_errors: bool,
}

impl<'a> Bounds<'a> {
    /// For a sheet of one table, under a header of one row.
    pub fn plain(
        sheet: &Sheet,
        at: usize,
        key: usize,
        what: &'a str,
        is_key: &'a dyn Fn(&Cell) -> bool,
    ) -> Self {
        Self {
            at,
            start: at + 1,
            columns: 0..usize::MAX,
            width: sheet.rows()[at].cells.len(),
            key,
            what,
            is_key,
            is_heading: &|_| false,
            spares_errors: false,
        }
    }

    fn cells<'r>(&self, row: &'r Row) -> &'r [Cell] {
        let end = self.columns.end.min(row.cells.len());
        &row.cells[self.columns.start.min(end)..end]
    }
}

/// Why a row is not data.
#[derive(Debug, Clone, PartialEq)]
pub enum Aside {
    Note,
    Header,
    /// With the words that mark it.
    Summary(String),
    Error(String),
    /// It is, or is under, a second header.
    NextTable,
}

impl Aside {
    fn cause(&self) -> String {
        match self {
            Self::Note => "no figures".to_owned(),
            Self::Header => "the header again".to_owned(),
            Self::Summary(label) => format!("{label:?} marks a summary of other rows"),
            Self::Error(error) => format!("the label is the error {error}"),
            Self::NextTable => "under another header, which `header_row` can pick".to_owned(),
        }
    }
}

pub struct Block<'a> {
    /// The rows of data, with any that head them. There is at least one.
    pub rows: Vec<&'a Row>,
    pub left_out: Vec<(&'a Row, Aside)>,
}

impl<'a> Block<'a> {
    pub fn read(sheet: &'a Sheet, bounds: &Bounds) -> Result<Self> {
        let header = &sheet.rows()[bounds.at];
        let mut block = Self {
            rows: vec![],
            left_out: vec![],
        };
        let mut has_data = false;
        let mut rows = sheet.rows()[bounds.start..].iter();
        for row in rows.by_ref() {
            let key = row.cell(bounds.key);
            let heads_a_table = !key.is_blank() && key == header.cell(bounds.key);
            if (bounds.is_key)(key) {
                check_within_header(sheet, row, bounds)?;
                block.rows.push(row);
                has_data = true;
            } else if heads_a_table && has_data && sheet.told().is_some() {
                block.left_out.push((row, Aside::NextTable));
                break;
            } else if heads_a_table && has_data && bounds.cells(row) != bounds.cells(header) {
                let detail =
                    "another table starts here; set `header_row` to the header of the one to read";
                return Err(sheet.fault(row, bounds.key, detail));
            } else if (bounds.is_heading)(row) {
                block.rows.push(row);
            } else if !bounds.cells(row).iter().all(Cell::is_blank) {
                block.left_out.push((row, aside(sheet, row, bounds)?));
            }
        }
        block
            .left_out
            .extend(rows.map(|row| (row, Aside::NextTable)));
        ensure!(
            has_data,
            "",
            "there is no data under the header in row {}",
            header.number
        );
        Ok(block)
    }

    /// Lists the rows left out, with neighbours of one cause together.
    pub fn account(&self, sheet: &Sheet, reading: &mut Reading) {
        let continues = |(row, aside): &(&Row, Aside), (next, other): &(&Row, Aside)| {
            aside == other && (next.number == row.number + 1 || *aside == Aside::NextTable)
        };
        for run in self.left_out.chunk_by(continues) {
            let rows = match (run[0].0.number, run[run.len() - 1].0.number) {
                (first, last) if first == last => format!("row {first}"),
                (first, last) => format!("rows {first} to {last}"),
            };
            reading.leave_out(sheet.place_of(rows), run[0].1.cause());
        }
    }
}

/// Why a row with no label is left out. One that holds figures, or should, is an error: no data is lost unseen.
fn aside(sheet: &Sheet, row: &Row, bounds: &Bounds) -> Result<Aside> {
    let cells = bounds.cells(row);
    let key = row.cell(bounds.key);
    if cells == bounds.cells(&sheet.rows()[bounds.at]) {
        return Ok(Aside::Header);
    }
    let labels = cells.iter().take(bounds.key - bounds.columns.start + 1);
    if let Some(label) = labels
        .map(Cell::text)
        .find(|text| summaries::is_summary(text))
    {
        return Ok(Aside::Summary(label));
    }
    let is_alone = cells.iter().filter(|cell| !cell.is_blank()).count() == 1;
    if key.is_error() && (is_alone || bounds.spares_errors) {
        return Ok(Aside::Error(key.text()));
    }
    if key.is_error() {
        let detail = format!(
            "the error {} stands for {}; mend it, or set `overrule=errors` to leave such rows out",
            key.text(),
            bounds.what
        );
        return Err(sheet.fault(row, bounds.key, detail));
    }
    if key.is_formula() || cells.iter().any(Cell::is_numeric) {
        return Err(sheet.is_not(row, bounds.key, bounds.what));
    }
    check_quotes_closed(sheet, row)?;
    Ok(Aside::Note)
}

fn check_within_header(sheet: &Sheet, row: &Row, bounds: &Bounds) -> Result<()> {
    let is_told = sheet.told().is_some_and(|told| !told.columns.is_empty());
    let has_no_header = bounds.width == 0;
    let mut beyond = bounds.width..row.cells.len();
    match beyond.find(|column| row.cell(*column).is_numeric()) {
        // In a text file, the number could be the second half of one that is read.
        Some(column) if !(has_no_header || is_told && sheet.name().is_some()) => {
            let detail = "this number has no header; is a separator inside a number not quoted?";
            Err(sheet.fault(row, column, detail))
        }
        _ => Ok(()),
    }
}

/// In a text file, a note of several lines that holds rows of figures is taken for a quotation mark left open.
fn check_quotes_closed(sheet: &Sheet, row: &Row) -> Result<()> {
    let is_data = |line: &str| {
        let mut fields = line.split([',', ';', '\t', '|', ' ']).map(Cell::from_text);
        line.contains([',', ';', '\t', '|']) && fields.any(|field| field.is_numeric())
            || line.starts_with(|first: char| first.is_ascii_digit())
    };
    let swallows = |cell: &Cell| {
        let text = cell.text();
        sheet.name().is_none() && text.contains('\n') && text.lines().any(is_data)
    };
    let Some(column) = row.cells.iter().position(swallows) else {
        return Ok(());
    };
    let detail = "a quotation mark opens here and swallows the rows below";
    Err(sheet.fault(row, column, detail))
}
