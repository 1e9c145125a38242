//! Excel workbooks of either format, as sheets of cells.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::excel::{Cells, Workbook, damaged};
use super::xls::XlsBook;
use super::xlsx::XlsxBook;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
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

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(XLS_MARK) || bytes.starts_with(ZIP_MARK)
}

pub fn read(bytes: &[u8], options: &SheetOptions, budget: &Budget) -> Result<Contents> {
    let read = || match bytes.starts_with(XLS_MARK) {
        true => read_sheets(XlsBook::open(bytes, budget)?, options, budget),
        false => read_sheets(XlsxBook::open(bytes, budget)?, options, budget),
    };
    // The readers index by numbers in the file, and a damaged one is the caller's error, not ours.
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(damaged("its parts contradict each other")))
}

fn read_sheets<W: Workbook>(
    mut book: W,
    options: &SheetOptions,
    budget: &Budget,
) -> Result<Contents> {
    let worksheets = book
        .sheets()
        .iter()
        .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    let names: Vec<String> = worksheets.map(|sheet| sheet.name.clone()).collect();
    let wanted = wanted_names(&names, options.sheet.as_deref())?;
    ensure!(
        wanted.len() <= 1000,
        "",
        "the workbook is over the limit of 1000 sheets"
    );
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
fn wanted_names<'a>(names: &'a [String], wanted: Option<&str>) -> Result<Vec<&'a String>> {
    let Some(wanted) = wanted else {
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
