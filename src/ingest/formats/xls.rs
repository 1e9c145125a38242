//! Excel's older .xls workbooks.
//!
//! calamine gives their values but not their number formats, which are read here from the records.

use std::collections::HashMap;
use std::io::{self, Cursor, Read, Write};

use calamine::{Data, Reader, Xls, XlsError, XlsOptions};

use super::biff::{
    FORMULA, Globals, NUMBER, NUMBERS, OTHER_CELLS, SHARED_TEXT, SHORT_NUMBER, records,
};
use super::excel::{Cells, Display, Workbook, damaged, too_many_cells};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::SHEET_CELLS;
use crate::base::memory::Room;
use crate::ingest::cells::cell::Cell;
use crate::ingest::messages::refusal;

/// Of a cell in the rectangle that calamine holds a sheet in.
const BYTES_OF_A_CELL: usize = 96;

pub struct XlsBook {
    book: Xls<Cursor<Vec<u8>>>,
    stream: Vec<u8>,
    globals: Globals,
}

fn workbook_stream(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if file.exists("EncryptedPackage") {
        return Err(protected());
    }
    let name = if file.exists("Workbook") {
        "Workbook"
    } else {
        "Book"
    };
    let part = file.open_stream(name).map_err(damaged)?;
    let mut stream = vec![];
    part.take(bytes.len() as u64)
        .read_to_end(&mut stream)
        .map_err(damaged)?;
    Ok(stream)
}

fn protected() -> Error {
    refusal("this workbook is protected by a password; save it without one")
}

/// The memory that calamine takes. It reads every sheet at once, and copies a shared text for each cell that has it.
fn bytes_needed(stream: &[u8], globals: &Globals, budget: &Budget) -> Result<usize> {
    let mut cells = 0;
    let mut letters = 0;
    for offset in &globals.sheet_offsets {
        let (mut rows, mut columns) = (0, 0);
        for record in records(stream, *offset) {
            budget.spend(record.data.len().max(1) as f64)?;
            let last_column = match record.kind {
                NUMBERS => record.short(record.data.len().saturating_sub(2)),
                FORMULA | NUMBER | SHORT_NUMBER | SHARED_TEXT => record.short(2),
                kind if OTHER_CELLS.contains(&kind) => record.short(2),
                _ => continue,
            };
            rows = rows.max(usize::from(record.short(0)) + 1);
            columns = columns.max(usize::from(last_column) + 1);
            letters += record.data.len();
            if record.kind == SHARED_TEXT {
                let length = globals.text_lengths.get(record.long(6));
                letters += length.ok_or_else(|| damaged("a cell's text is lost"))?;
            }
        }
        cells += rows * columns;
        if cells > SHEET_CELLS {
            return Err(too_many_cells());
        }
    }
    Ok(BYTES_OF_A_CELL * cells + 6 * letters + 4 * stream.len())
}

/// A workbook of these records, with the result of each formula and not its terms. calamine would spell those out,
/// which for a formula that many cells share can take thousands of times the file's size.
fn without_formulas(stream: &[u8], globals: &Globals) -> io::Result<Cursor<Vec<u8>>> {
    const LENGTH_OF_TERMS: usize = 20;
    let mut copy = stream.to_vec();
    let cells = globals
        .sheet_offsets
        .iter()
        .flat_map(|offset| records(stream, *offset));
    for formula in cells.filter(|record| record.kind == FORMULA) {
        let terms = formula.offset + LENGTH_OF_TERMS.min(formula.data.len());
        copy[terms..formula.offset + formula.data.len()].fill(0);
    }
    let mut file = cfb::CompoundFile::create(Cursor::new(vec![]))?;
    let mut part = file.create_stream("Workbook")?;
    part.write_all(&copy)?;
    part.flush()?;
    drop(part);
    Ok(file.into_inner())
}

impl XlsBook {
    pub fn open(bytes: &[u8], budget: &Budget) -> Result<Self> {
        let stream = workbook_stream(bytes)?;
        let globals = Globals::read(&stream);
        let _room = Room::for_input(
            bytes_needed(&stream, &globals, budget)?,
            "reading the workbook",
        )?;
        let file = without_formulas(&stream, &globals).map_err(damaged)?;
        let mut options = XlsOptions::default();
        options.max_cells = SHEET_CELLS;
        let book = Xls::new_with_options(file, options).map_err(|cause| match cause {
            XlsError::Password => protected(),
            XlsError::CellLimitExceeded { .. } => too_many_cells(),
            other => damaged(other),
        })?;
        Ok(Self {
            book,
            stream,
            globals,
        })
    }

    /// Of the cells of one sheet that show in per cent.
    fn displays(&self, offset: usize) -> HashMap<(u32, u32), Display> {
        let mut displays = HashMap::new();
        let mut add = |place: (u32, u32), style: u16| {
            let display = self.globals.displays.get(usize::from(style));
            displays.extend(
                display
                    .filter(|shown| **shown != Display::Plain)
                    .map(|shown| (place, *shown)),
            );
        };
        for record in records(&self.stream, offset) {
            let (row, first_column) = record.place();
            match record.kind {
                FORMULA | NUMBER | SHORT_NUMBER => add(record.place(), record.short(4)),
                // A style and a number for each column, then the last column.
                NUMBERS => {
                    for index in 0..record.data.len().saturating_sub(6) / 6 {
                        add(
                            (row, first_column + index as u32),
                            record.short(4 + 6 * index),
                        );
                    }
                }
                _ => {}
            }
        }
        displays
    }
}

impl Workbook for XlsBook {
    const FORMAT: &'static str = "xls";

    fn sheets(&self) -> &[calamine::Sheet] {
        self.book.sheets_metadata()
    }

    fn read(&mut self, name: &str, cells: &mut Cells) -> Result<()> {
        let position = self.sheets().iter().position(|sheet| sheet.name == name);
        let offset = position.and_then(|position| self.globals.sheet_offsets.get(position));
        let offset = *offset.ok_or_else(|| damaged("its list of sheets is broken"))?;
        let displays = self.displays(offset);
        let range = self.book.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let place = (top + row as u32, left + column as u32);
            let display = displays.get(&place).copied().unwrap_or(Display::Plain);
            cells.put(place, display.cell(value))?;
        }
        // A program that writes a formula and cannot calculate it stores an empty result.
        for record in records(&self.stream, offset).filter(|record| record.kind == FORMULA) {
            let is_empty = matches!(range.get_value(record.place()), Some(Data::String(text)) if text.is_empty());
            if is_empty {
                cells.put(record.place(), Cell::Uncalculated)?;
            }
        }
        Ok(())
    }
}
