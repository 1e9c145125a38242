//! Excel workbooks of either format, as sheets of cells.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::excel::{Cells, Workbook, damaged};
use super::xls::XlsBook;
use super::xlsx::XlsxBook;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::base::limits::INFLATED_BYTES;
use crate::ingest::cells::sheet::{Origin, Sheet};
use crate::ingest::cells::words::key;
use crate::ingest::messages::{listed, refusal};
use crate::ingest::options::SheetOptions;

const XLS_MARK: &[u8] = b"\xD0\xCF\x11\xE0";
const ZIP_MARK: &[u8] = b"PK\x03\x04";

pub struct Contents {
    /// Of every worksheet.
    pub names: Vec<String>,
    /// All of them, or the one that the options ask for.
    pub sheets: Vec<Sheet>,
}

pub fn is_xlsx(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_MARK)
}

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(XLS_MARK) || is_xlsx(bytes)
}

/// The readers index by numbers in the file, and a damaged one is the caller's error, not ours.
pub fn unless_damaged<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(damaged("its parts contradict each other")))
}

pub fn read(bytes: &[u8], options: &SheetOptions, budget: &Budget) -> Result<Contents> {
    unless_damaged(|| match is_xlsx(bytes) {
        true => read_sheets(
            XlsxBook::open(bytes, INFLATED_BYTES, budget)?,
            options,
            budget,
        ),
        false => read_sheets(XlsBook::open(bytes, budget)?, options, budget),
    })
}

pub fn worksheet_names(book: &impl Workbook) -> Vec<String> {
    let is_worksheet = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
    let worksheets = book.sheets().iter().filter(is_worksheet);
    worksheets.map(|sheet| sheet.name.clone()).collect()
}

fn read_sheets<W: Workbook>(
    mut book: W,
    options: &SheetOptions,
    budget: &Budget,
) -> Result<Contents> {
    let names = worksheet_names(&book);
    let wanted = wanted_names(&names, options.sheet.as_deref())?;
    let mut cells = Cells::new(budget);
    let mut sheets = vec![];
    for name in wanted {
        book.read(name, &mut cells)?;
        let origin = Origin::Workbook {
            format: W::FORMAT,
            sheet_name: name.clone(),
        };
        let rows = cells.take_rows();
        sheets.push(Sheet::new(
            origin,
            rows,
            options.decimal,
            None,
            budget.departure(),
        ));
    }
    Ok(Contents { names, sheets })
}

/// Every name, or the one wanted. An exact name outranks one that differs in case or spacing.
pub fn wanted_names<'a>(names: &'a [String], wanted: Option<&str>) -> Result<Vec<&'a String>> {
    let Some(wanted) = wanted else {
        ensure!(
            names.len() <= 1000,
            "",
            "the workbook is over the limit of 1000 sheets"
        );
        return Ok(names.iter().collect());
    };
    let exact = names.iter().find(|name| *name == wanted);
    let alike = names.iter().find(|name| key(name) == key(wanted));
    match exact.or(alike) {
        Some(name) => Ok(vec![name]),
        None => Err(refusal(format!(
            "there is no sheet {wanted:?}; set `sheet` to one of {}",
            listed(names)
        ))),
    }
}
