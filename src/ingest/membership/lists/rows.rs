//! Finds a list's header, and reads each row under it into a record.

use std::ops::ControlFlow;

use serde::Serialize;

use crate::base::budget::Budget;
use crate::base::error::{Error, Fault, Result, ensure, ensure_no_faults};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::guide;
use crate::ingest::cells::labels::summaries;
use crate::ingest::cells::sheet::HEADER_ROWS;
use crate::ingest::cells::words::key;
use crate::ingest::file::check_unpacked;
use crate::ingest::formats::stream::RowStream;

use crate::ingest::membership::codes;
use crate::ingest::membership::header::{Header, could_be_header, place_fields};
use crate::ingest::membership::styles::{Cause, Place, Styles};
use crate::ingest::messages::{listed, refusal, word};
use crate::ingest::options::{Check, ListOptions, SheetOptions};
use crate::ingest::reading::Reading;

const MOST_FAULTS: usize = 100;

/// One kind of list.
pub trait List {
    type Field: Copy + PartialEq + Serialize + 'static;
    type Record;

    /// The id first.
    const FIELDS: &[Self::Field];
    /// How many of the first fields every file must have.
    const NEEDED: usize;
    const MOST_RECORDS: usize;

    fn field_of(&self, header: &str) -> Option<Self::Field>;

    /// Why a file cannot be read without a column that no field takes, if it cannot.
    fn objection(&self, header: &str) -> Option<&'static str>;

    /// Why a cell in a column that no field takes casts doubt on its row, if it does.
    fn doubt(&self, _cell: &Cell) -> Option<&'static str> {
        None
    }

    /// `None` if a cell has a fault.
    fn record(&self, cells: &mut Cells<Self::Field>) -> Option<Self::Record>;
}

/// One row, by its fields.
pub struct Cells<'a, F> {
    layout: &'a Layout<F>,
    row: &'a Row,
    styles: &'a mut Styles,
    faults: &'a mut Vec<Fault>,
}

struct Layout<F> {
    header: Header,
    columns: Vec<(F, usize)>,
    /// The other columns, unless the caller has said that they bear on nothing.
    doubted: Vec<usize>,
}

impl<F: Copy + PartialEq + Serialize> Cells<'_, F> {
    fn column(&self, field: F) -> Option<usize> {
        self.layout
            .columns
            .iter()
            .find(|(own, _)| *own == field)
            .map(|(_, column)| *column)
    }

    pub fn is_blank(&self, field: F) -> bool {
        self.column(field)
            .is_none_or(|column| self.row.cell(column).is_blank())
    }

    pub fn fault(&mut self, field: F, cause: &str) {
        let column = self
            .column(field)
            .map_or_else(|| word(field), |column| self.layout.header.name(column));
        self.faults.push(Fault::new(
            "",
            format!("row {}, column {column}: {cause}", self.row.number),
        ));
    }

    /// `None` for a blank cell, and for a fault.
    pub fn optional<T>(
        &mut self,
        field: F,
        read: impl FnOnce(&mut Styles, &Cell, Place) -> Result<T, Cause>,
    ) -> Option<T> {
        let (row, column) = (self.row.number, self.column(field)?);
        let outcome = codes::filled(self.row.cell(column))?
            .and_then(|cell| read(self.styles, cell, Place { row, column }));
        outcome.map_err(|cause| self.fault(field, &cause)).ok()
    }

    pub fn required<T>(
        &mut self,
        field: F,
        read: impl FnOnce(&mut Styles, &Cell, Place) -> Result<T, Cause>,
    ) -> Option<T> {
        if self
            .column(field)
            .is_some_and(|column| codes::filled(self.row.cell(column)).is_none())
        {
            self.fault(field, "every row needs this, and it is missing");
        }
        self.optional(field, read)
    }
}

impl<F> Layout<F> {
    fn why_no_record(&self, row: &Row) -> Option<&'static str> {
        let cells = || {
            self.columns
                .iter()
                .map(|(_, column)| (*column, row.cell(*column)))
        };
        if cells().all(|(column, cell)| cell == self.header.row.cell(column)) {
            return Some("the header again");
        }
        let filled = row.filled();
        let first = row.cell(*filled.first()?);
        let text = first.text();
        let has_digit = text.contains(|letter: char| letter.is_ascii_digit());
        let id = row.cell(self.columns[0].1);
        if !has_digit && summaries::is_summary(&text) && (id.is_blank() || id == first) {
            return Some("a total or an average");
        }
        let is_prose =
            filled.len() == 1 && text.contains(' ') && !first.is_error() && !first.is_formula();
        is_prose.then_some("a line of text")
    }
}

/// The one sheet with a header, by its place in the stream.
fn find_header<L: List>(
    list: &L,
    stream: &mut RowStream,
    options: &ListOptions,
    told: &[(L::Field, String)],
    reading: &mut Reading,
    budget: &Budget,
) -> Result<(usize, Header)> {
    let names = stream.sheet_names.clone();
    let is_known = |cell: &Cell| {
        !cell.is_blank()
            && (list.field_of(&cell.text()).is_some()
                || told.iter().any(|(_, name)| key(name) == cell.key()))
    };
    // Columns that are given by letter leave nothing to know the header by.
    let by_letter = told
        .iter()
        .filter(|(_, name)| name.len() <= 2 && guide::column_at(name).is_some())
        .count();
    let is_header = |row: &Row| {
        could_be_header(row)
            && row.filled().len() >= 2
            && row.columns_where(is_known).len() + by_letter >= 2
    };
    let mut found = vec![];
    for sheet in stream.wanted_sheets(options.sheet.as_deref())? {
        let mut seen = 0;
        stream.visit(sheet, budget, &mut |row| {
            seen += 1;
            let fits = is_header(row);
            found.extend(fits.then(|| (sheet, Header::plain(row.clone()))));
            Ok(if fits || seen == HEADER_ROWS {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
    }
    ensure!(
        found.len() <= 1,
        "",
        "several sheets hold such a list, and one is read; set `sheet` to one of {}",
        listed(found.iter().map(|(sheet, _)| &names[*sheet]))
    );
    let (sheet, header) = found.pop().ok_or_else(|| {
        let needed = listed(L::FIELDS[..L::NEEDED].iter().map(word));
        refusal(format!("no header was found: a row of words such as {needed}; `columns`, as in columns=id:A, says what they hold"))
    })?;
    reading.sheet = names.get(sheet).cloned();
    for other in names.iter().filter(|name| Some(*name) != names.get(sheet)) {
        reading.leave_out(format!("sheet {other:?}"), "one sheet is read");
    }
    Ok((sheet, header))
}

fn lay_out<L: List>(
    list: &L,
    header: Header,
    told: &[(L::Field, String)],
    reading: &mut Reading,
) -> Result<Layout<L::Field>> {
    reading.outline = Some(header.outline());
    let places = place_fields(&header, L::FIELDS, told, |text| list.field_of(text))?;
    if let Some(missing) = places[..L::NEEDED].iter().position(Option::is_none) {
        let field = word(L::FIELDS[missing]);
        return Err(refusal(format!(
            "no column is known to hold {field}; say which does, as in columns={field}:B"
        )));
    }
    let mut dropped = header.row.filled();
    dropped.retain(|column| !places.contains(&Some(*column)));
    for column in &dropped {
        if let Some(objection) = list.objection(&header.text(*column)) {
            return Err(refusal(format!(
                "column {}: {objection}",
                header.name(*column)
            )));
        }
    }
    reading.outline = None;
    reading.header_row = Some(header.row.number);
    reading.dropped_columns = Some(header.texts_of_dropped(&dropped));
    let columns: Vec<_> = L::FIELDS
        .iter()
        .zip(places)
        .filter_map(|(field, column)| Some((*field, column?)))
        .collect();
    for (field, column) in &columns {
        reading.use_columns(word(field), header.name(*column));
    }
    Ok(Layout {
        header,
        columns,
        doubted: dropped,
    })
}

/// What one pass over the rows has found.
struct Pass<T> {
    styles: Styles,
    records: Records<T>,
    faults: Vec<Fault>,
}

pub struct Records<T> {
    pub records: Vec<T>,
    /// The row of each.
    pub rows: Vec<usize>,
}

impl<T> Pass<T> {
    fn take<L: List<Record = T>>(
        &mut self,
        list: &L,
        layout: &Layout<L::Field>,
        row: &Row,
        reading: &mut Reading,
    ) -> Result<()> {
        if let Some(cause) = layout.why_no_record(row) {
            reading.leave_out(format!("row {}", row.number), cause);
            return Ok(());
        }
        if row
            .cells
            .iter()
            .skip(layout.header.row.cells.len())
            .any(|cell| !cell.is_blank())
        {
            let cause = "it has more cells than the header; a name or an amount with a comma needs quotation marks";
            self.faults
                .push(Fault::new("", format!("row {}: {cause}", row.number)));
            return Ok(());
        }
        for &column in &layout.doubted {
            if let Some(doubt) = list.doubt(row.cell(column)) {
                let (number, name) = (row.number, layout.header.name(column));
                let detail = format!(
                    "row {number}, column {name}: {doubt}; if it does not, set `overrule=wording`"
                );
                self.faults.push(Fault::new("", detail));
            }
        }
        if self.records.rows.len() == L::MOST_RECORDS {
            return Err(Error::TooLarge(format!(
                "the file is over the limit of {} rows",
                L::MOST_RECORDS
            )));
        }
        let mut cells = Cells {
            layout,
            row,
            styles: &mut self.styles,
            faults: &mut self.faults,
        };
        if let Some(record) = list.record(&mut cells) {
            self.records.records.push(record);
            self.records.rows.push(row.number);
        }
        Ok(())
    }
}

pub fn read<L: List>(
    list: &L,
    bytes: &[u8],
    options: &ListOptions,
    budget: &Budget,
) -> Result<(Records<L::Record>, Reading)> {
    Reading::of(|reading| {
        let told = options
            .columns
            .as_deref()
            .map(|text| guide::parse(text, L::FIELDS))
            .transpose()?
            .unwrap_or_default();
        check_unpacked(bytes)?;
        let mut stream = RowStream::open(bytes, budget)?;
        (reading.format, reading.encoding) = (stream.format, stream.encoding);
        let (sheet, header) = find_header(list, &mut stream, options, &told, reading, budget)?;
        let overruling = SheetOptions::overruling(options.overrule);
        let mut layout = lay_out(list, header, &told, reading)?;
        if overruling.overrules(Check::Wording) {
            layout.doubted.clear();
        }

        // It starts again when a row settles how earlier ones should have been read, which happens at most twice.
        let mut styles = Styles::new(options.date_order, options.decimal);
        let mut pass = loop {
            let mut pass = Pass {
                styles,
                records: Records {
                    records: vec![],
                    rows: vec![],
                },
                faults: vec![],
            };
            stream.visit(sheet, budget, &mut |row| {
                if row.number > layout.header.row.number {
                    pass.take(list, &layout, row, reading)?;
                }
                let is_over =
                    pass.styles.call_for_another_pass() || pass.faults.len() >= MOST_FAULTS;
                Ok(if is_over {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                })
            })?;
            if !pass.styles.call_for_another_pass() {
                break pass;
            }
            styles = pass.styles.for_another_pass();
        };
        pass.faults.truncate(MOST_FAULTS);
        ensure_no_faults(pass.faults)?;
        pass.styles
            .check(&stream, &layout.header.row, &overruling, reading)?;
        Ok(pass.records)
    })
}
