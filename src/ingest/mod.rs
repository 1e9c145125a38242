//! From a published file, as people save it, to a table, history, scale, curve or scheme.
//!
//! Files are recognised by content. Where one is ambiguous the error names the place and the option that settles it.

mod age_columns;
mod age_grid;
pub mod curve;
mod dates;
mod delimited;
pub mod history;
mod labels;
mod number;
pub mod options;
pub mod scale;
pub mod scheme;
mod sheet;
mod soa;
pub mod table;
pub mod text;
mod workbook;
mod xtbml;

use chrono::NaiveDate;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use self::options::{Quantity, Sex, SheetOptions, Unit};
use self::sheet::Sheet;
use self::soa::SoaFile;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure, invalid};
use crate::base::warnings::Warnings;

/// What was read from an uploaded file.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub struct Reading {
    /// One of xtbml, soa_csv, hmd, ons, treasury_par, eiopa, bank_of_england, csv and xlsx.
    pub format: &'static str,
    /// Of a text file. Text that is not Unicode is read as windows-1252.
    pub encoding: Option<&'static str>,
    pub sheet: Option<String>,
    pub column: Option<String>,
    pub sex: Option<Sex>,
    pub quantities: Option<Vec<Quantity>>,
    /// The first and last.
    pub ages: Option<[i32; 2]>,
    /// The first and last. A period of several years counts as its middle one.
    pub years: Option<[i32; 2]>,
    /// The first and last, in years.
    pub tenors: Option<[f64; 2]>,
    pub date: Option<NaiveDate>,
    pub members: Option<usize>,
    /// How the file's rates were written.
    pub units: Option<Unit>,
    /// Cells that were blank, marked missing or without exposure.
    pub cells_skipped: usize,
    pub notes: Warnings,
}

enum File {
    Soa(SoaFile),
    Sheets(Vec<Sheet>),
}

/// `options.sheet` narrows a workbook to that sheet, and an SOA file to the table of that number.
fn open(
    bytes: &[u8],
    options: &SheetOptions,
    reading: &mut Reading,
    budget: &Budget,
) -> Result<File> {
    budget.spend(5.0 * bytes.len() as f64)?;
    ensure!(
        !bytes.starts_with(b"\xD0\xCF\x11\xE0"),
        "",
        "this is an old .xls or a password-protected workbook; save it as plain .xlsx"
    );
    ensure!(
        !bytes.starts_with(b"\x1F\x8B"),
        "",
        "this is a compressed file; unpack it first"
    );
    if bytes.starts_with(b"PK\x03\x04") {
        let sheets = workbook::read(bytes, options, budget)?;
        return Ok(match &sheets[..] {
            [sheet] if soa::is_soa(sheet) => File::Soa(soa::from_sheet(sheet)?),
            _ => File::Sheets(sheets),
        });
    }
    let (text, encoding) = text::decode(bytes)?;
    reading.encoding = Some(encoding);
    ensure!(!text.trim().is_empty(), "", "the file is empty");
    if text.trim_start().starts_with('<') {
        return Ok(File::Soa(xtbml::read(&text)?.choose(options)?));
    }
    let sheet = delimited::read(&text, options)?;
    if soa::is_soa(&sheet) {
        return Ok(File::Soa(soa::from_sheet(&sheet)?.choose(options)?));
    }
    ensure!(
        options.sheet.is_none(),
        "",
        "a text file has no sheets; leave out `sheet`"
    );
    Ok(File::Sheets(vec![sheet]))
}

fn open_sheets(
    bytes: &[u8],
    options: &SheetOptions,
    wanted: &str,
    reading: &mut Reading,
    budget: &Budget,
) -> Result<Vec<Sheet>> {
    match open(bytes, options, reading, budget)? {
        File::Sheets(sheets) => Ok(sheets),
        File::Soa(_) => Err(invalid(
            "",
            format!("this is an SOA table or scale, not {wanted}"),
        )),
    }
}

/// Up to a dozen choices, for an error message.
fn listed(choices: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let mut all: Vec<String> = vec![];
    for choice in choices.into_iter().map(|choice| choice.to_string()) {
        if all.len() == 12 && !all.contains(&choice) {
            return format!("{}, and more", all.join(", "));
        }
        if !all.contains(&choice) {
            all.push(choice);
        }
    }
    all.join(", ")
}

#[cfg(test)]
mod tests;
