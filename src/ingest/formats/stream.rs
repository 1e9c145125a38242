//! A file read row by row, for one that is too long to hold as sheets of cells.

use std::borrow::Cow;
use std::ops::ControlFlow;

use super::excel::Workbook;
use super::xlsx::XlsxBook;
use super::{delimited, excel, text, workbook};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result, ensure};
use crate::base::limits::{MEMBERSHIP_CELLS, MEMBERSHIP_INFLATED_BYTES};
use crate::base::memory::Room;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::messages::refusal;
use crate::ingest::options::SheetOptions;

/// The delimiter is chosen from this much of a text.
const HEAD_BYTES: usize = 64 << 10;
const LONGEST_LINE: usize = 1 << 20;
/// In path-steps.
const WORK_OF_A_CELL: f64 = 5.0;

/// Sees each row that is not blank, and says whether to go on.
pub type Visitor<'v> = dyn FnMut(&Row) -> Result<ControlFlow<()>> + 'v;

enum Source<'a> {
    Text {
        text: Cow<'a, str>,
        delimiter: u8,
    },
    Xlsx(Box<XlsxBook<'a>>),
    /// The older format has too few rows to need a stream.
    Xls(Vec<Sheet>),
}

pub struct RowStream<'a> {
    source: Source<'a>,
    pub format: &'static str,
    pub encoding: Option<&'static str>,
    /// Empty for a text file.
    pub sheet_names: Vec<String>,
}

impl<'a> RowStream<'a> {
    pub fn open(bytes: &'a [u8], budget: &Budget) -> Result<Self> {
        budget.spend(bytes.len() as f64)?;
        if workbook::is_xlsx(bytes) {
            let open = || XlsxBook::open(bytes, MEMBERSHIP_INFLATED_BYTES, budget);
            let book = workbook::unless_damaged(open)?;
            return Ok(Self {
                sheet_names: workbook::worksheet_names(&book),
                source: Source::Xlsx(Box::new(book)),
                format: XlsxBook::FORMAT,
                encoding: None,
            });
        }
        if workbook::recognises(bytes) {
            let contents = workbook::read(bytes, &SheetOptions::default(), budget)?;
            return Ok(Self {
                source: Source::Xls(contents.sheets),
                format: "xls",
                encoding: None,
                sheet_names: contents.names,
            });
        }
        let _room = Room::for_input(3 * bytes.len(), "reading the file")?;
        let (text, encoding) = text::decode(bytes)?;
        ensure!(!text.trim().is_empty(), "", "the file is empty");
        // The CSV reader takes eight bytes for each delimiter in a line.
        if text
            .split(['\r', '\n'])
            .any(|line| line.len() > LONGEST_LINE)
        {
            return Err(Error::TooLarge(format!(
                "a line is over the limit of {LONGEST_LINE} bytes"
            )));
        }
        let head = text[..text.floor_char_boundary(HEAD_BYTES)].replace('\r', "\n");
        let delimiter = match delimited::best_delimiter(&head) {
            (0, _) => delimited::commonest_delimiter(&head),
            (_, delimiter) => delimiter,
        };
        Ok(Self {
            source: Source::Text { text, delimiter },
            format: "csv",
            encoding: Some(encoding),
            sheet_names: vec![],
        })
    }

    /// The places of the sheets that the caller's `sheet` allows. A text file is one sheet with no name.
    pub fn wanted_sheets(&self, sheet: Option<&str>) -> Result<Vec<usize>> {
        if self.encoding.is_some() {
            ensure!(
                sheet.is_none(),
                "",
                "a text file has no sheets; leave out `sheet`"
            );
            return Ok(vec![0]);
        }
        let names = &self.sheet_names;
        let wanted = workbook::wanted_names(names, sheet)?;
        Ok((0..names.len())
            .filter(|place| wanted.contains(&&names[*place]))
            .collect())
    }

    pub fn has_commas_between_cells(&self) -> bool {
        matches!(
            self.source,
            Source::Text {
                delimiter: b',',
                ..
            }
        )
    }

    /// `sheet` is a place among `sheet_names`, or 0 for a text file.
    pub fn visit(&mut self, sheet: usize, budget: &Budget, visitor: &mut Visitor) -> Result<()> {
        let mut cells = 0;
        let mut metered = |row: &Row| {
            cells += row.cells.len();
            if cells > MEMBERSHIP_CELLS {
                return Err(Error::TooLarge(format!(
                    "the file is over the limit of {MEMBERSHIP_CELLS} cells"
                )));
            }
            budget.spend(WORK_OF_A_CELL * row.cells.len() as f64)?;
            match row.cells.iter().all(Cell::is_blank) {
                true => Ok(ControlFlow::Continue(())),
                false => visitor(row),
            }
        };
        match &mut self.source {
            Source::Text { text, delimiter } => visit_text(text, *delimiter, &mut metered),
            Source::Xlsx(book) => workbook::unless_damaged(|| {
                visit_xlsx(book, &self.sheet_names[sheet], budget, &mut metered)
            }),
            Source::Xls(sheets) => {
                for row in sheets[sheet].rows() {
                    if metered(row)?.is_break() {
                        break;
                    }
                }
                Ok(())
            }
        }
    }
}

/// The CSV reader passes over blank lines, and gives the place before them as the next record's.
fn blank_lines_at(text: &[u8], start: usize) -> usize {
    let is_break = |at: &usize| matches!(text[*at], b'\r' | b'\n');
    let ends_a_pair = |at: usize| text[at] == b'\n' && at > 0 && text[at - 1] == b'\r';
    let breaks = (start..text.len()).take_while(is_break);
    breaks.filter(|at| !ends_a_pair(*at)).count()
}

fn visit_text(text: &str, delimiter: u8, visitor: &mut Visitor) -> Result<()> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let mut row = Row {
        number: 0,
        cells: vec![],
    };
    let mut widest = 0;
    // Text in memory, of any width, cannot fail to be read.
    while reader.read_record(&mut record).unwrap_or(false) {
        let start = record.position().map_or(0, |start| start.byte() as usize);
        row.number += 1 + blank_lines_at(text.as_bytes(), start);
        excel::check_column(row.number, record.len().saturating_sub(1))?;
        // An address may have several lines, but not a whole row's delimiters.
        let holds_rows = |field: &str| {
            let delimiters = || field.bytes().filter(|byte| *byte == delimiter).count();
            field.contains(['\r', '\n']) && widest > 3 && delimiters() + 1 >= widest
        };
        if record.iter().any(holds_rows) {
            return Err(refusal(format!(
                "row {}: a quotation mark is not closed, so its cell takes in the rows that follow",
                row.number
            )));
        }
        widest = widest.max(record.len());
        row.cells.clear();
        row.cells.extend(record.iter().map(Cell::from_text));
        if visitor(&row)?.is_break() {
            break;
        }
    }
    Ok(())
}

fn visit_xlsx(
    book: &mut XlsxBook,
    name: &str,
    budget: &Budget,
    visitor: &mut Visitor,
) -> Result<()> {
    let mut row = Row {
        number: 0,
        cells: vec![],
    };
    let ending = book.each_cell(name, budget, &mut |(index, column), cell| {
        let (number, column) = (index as usize + 1, column as usize);
        if cell.is_blank() {
            return Ok(ControlFlow::Continue(()));
        }
        if number < row.number {
            return Err(excel::damaged("its rows are out of order"));
        }
        if number > row.number {
            if visitor(&row)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            row.number = number;
            row.cells.clear();
        }
        excel::check_column(number, column)?;
        row.cells
            .resize(row.cells.len().max(column + 1), Cell::Blank);
        row.cells[column] = cell;
        Ok(ControlFlow::Continue(()))
    })?;
    match ending {
        ControlFlow::Continue(()) => visitor(&row).map(drop),
        ControlFlow::Break(()) => Ok(()),
    }
}
