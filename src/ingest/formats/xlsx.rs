//! Excel's .xlsx workbooks, within limits on what they inflate to.

use std::collections::{HashMap, HashSet};
use std::io::{self, Cursor, Read};
use std::ops::ControlFlow;

use calamine::{DataRef, Reader, Xlsx};

use super::excel::{Cells, Display, Workbook, damaged};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result, ensure};
use crate::base::memory::Room;
use crate::ingest::cells::cell::Cell;

/// A row and a column, from 0.
type Place = (u32, u32);

pub struct XlsxBook<'a> {
    book: Xlsx<Cursor<&'a [u8]>>,
    /// Its writer asks for every formula to be calculated on opening, and may have stored 0 for each.
    awaits_calculation: bool,
    /// Of each sheet that has been read.
    uncalculated: HashMap<String, HashSet<Place>>,
    _room: Room,
}

/// Inflates every part without keeping it, since the sizes that an archive declares may be false. Gives their total.
fn check_archive(bytes: &[u8], limit: u64, budget: &Budget) -> Result<usize> {
    let too_large = || {
        Error::TooLarge(format!(
            "the workbook inflates past the limit of {limit} bytes"
        ))
    };
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = limit;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?;
        if part.size() > room {
            return Err(too_large());
        }
        budget.spend(part.size() as f64)?;
        let mut head = vec![];
        part.by_ref()
            .take(4096)
            .read_to_end(&mut head)
            .map_err(damaged)?;
        ensure!(
            !head.windows(9).any(|bytes| bytes == b"<!DOCTYPE"),
            "",
            "the workbook's XML has a DOCTYPE, and entity declarations are refused"
        );
        let rest = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
        let size = head.len() as u64 + rest;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok((limit - room) as usize)
}

fn awaits_calculation(bytes: &[u8]) -> Option<bool> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
    let text = io::read_to_string(archive.by_name("xl/workbook.xml").ok()?).ok()?;
    Some(text.contains(r#"fullCalcOnLoad="1""#) || text.contains(r#"fullCalcOnLoad="true""#))
}

impl<'a> XlsxBook<'a> {
    pub fn open(bytes: &'a [u8], most_inflated: u64, budget: &Budget) -> Result<Self> {
        let inflated = check_archive(bytes, most_inflated, budget)?;
        // Shared strings are held whole. Cells are read one by one, and the budget sees what they take.
        let room = Room::for_input(3 * inflated, "reading the workbook")?;
        Ok(Self {
            book: Xlsx::new(Cursor::new(bytes)).map_err(damaged)?,
            awaits_calculation: awaits_calculation(bytes).unwrap_or(false),
            uncalculated: HashMap::new(),
            _room: room,
        })
    }

    /// The reader gives a cell's formula or its style, not both, so formulas take a pass of their own.
    fn find_uncalculated(&mut self, name: &str, budget: &Budget) -> Result<HashSet<Place>> {
        let mut reader = self.book.worksheet_cells_reader(name).map_err(damaged)?;
        let mut places = HashSet::new();
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            budget.spend(1.0)?;
            let is_placeholder = self.awaits_calculation
                && match &cell.value {
                    DataRef::Float(number) => *number == 0.0,
                    DataRef::DateTime(moment) => moment.as_f64() == 0.0,
                    _ => false,
                };
            if cell.formula.is_some() && (cell.value == DataRef::Empty || is_placeholder) {
                places.insert(cell.pos);
            }
        }
        Ok(places)
    }

    /// In the file's order, until `visit` breaks off.
    pub fn each_cell(
        &mut self,
        name: &str,
        budget: &Budget,
        visit: &mut dyn FnMut(Place, Cell) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        if !self.uncalculated.contains_key(name) {
            let places = self.find_uncalculated(name, budget)?;
            self.uncalculated.insert(name.to_owned(), places);
        }
        let uncalculated = &self.uncalculated[name];
        let mut reader = self.book.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
            let format = reader
                .styles()
                .get(style)
                .and_then(|style| style.number_format.as_ref());
            let display = format.map_or(Display::Plain, |format| {
                Display::of(format.format_id.unwrap_or(0), &format.format_code)
            });
            let place = cell.get_position();
            let value = match cell.get_value() {
                _ if uncalculated.contains(&place) => Cell::Uncalculated,
                DataRef::SharedString(text) => Cell::from_text(text),
                other => display.cell(&other.clone().into()),
            };
            if visit(place, value)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl Workbook for XlsxBook<'_> {
    const FORMAT: &'static str = "xlsx";

    fn sheets(&self) -> &[calamine::Sheet] {
        self.book.sheets_metadata()
    }

    fn read(&mut self, name: &str, cells: &mut Cells) -> Result<()> {
        let budget = cells.budget;
        let mut put = |place, cell| cells.put(place, cell).map(ControlFlow::Continue);
        self.each_cell(name, budget, &mut put).map(drop)
    }
}
