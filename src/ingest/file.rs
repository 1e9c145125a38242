//! Tells a file's format from its content, and opens it.

use super::cells::sheet::Sheet;
use super::formats::{delimited, text, workbook};
use super::layouts::mortality::soa::SoaFile;
use super::layouts::mortality::{soa_csv, soa_xml};
use super::messages::refusal;
use super::options::SheetOptions;
use super::reading::Reading;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::base::memory::Room;

const COMPOUND_FILE_MARK: &[u8] = b"\xD0\xCF\x11\xE0";
const GZIP_MARK: &[u8] = b"\x1F\x8B";
const ZIP_MARK: &[u8] = b"PK\x03\x04";

/// It is read as a stream, but an empty table of eight bytes is kept in about two hundred.
const BYTES_FOR_A_BYTE_OF_XML: usize = 25;

pub enum File {
    Soa(SoaFile),
    Sheets(Vec<Sheet>),
}

/// `options.sheet` narrows a workbook to that sheet, and an SOA file to the table of that number.
pub fn open(
    bytes: &[u8],
    options: &SheetOptions,
    reading: &mut Reading,
    budget: &Budget,
) -> Result<File> {
    budget.spend(5.0 * bytes.len() as f64)?;
    ensure!(
        !bytes.starts_with(COMPOUND_FILE_MARK),
        "",
        "this is an old .xls or a password-protected workbook; save it as plain .xlsx"
    );
    ensure!(
        !bytes.starts_with(GZIP_MARK),
        "",
        "this is a compressed file; unpack it first"
    );
    if bytes.starts_with(ZIP_MARK) {
        let sheets = workbook::read(bytes, options, budget)?;
        return Ok(match &sheets[..] {
            [sheet] if soa_csv::recognises(sheet) => File::Soa(soa_csv::read(sheet)?),
            _ => File::Sheets(sheets),
        });
    }
    let (text, encoding) = text::decode(bytes)?;
    reading.encoding = Some(encoding);
    ensure!(!text.trim().is_empty(), "", "the file is empty");
    if text.trim_start().starts_with('<') {
        let _room = Room::for_input(BYTES_FOR_A_BYTE_OF_XML * text.len(), "reading the file")?;
        return Ok(File::Soa(soa_xml::read(&text)?.choose(options)?));
    }
    let sheet = delimited::read(&text, options, budget)?;
    if soa_csv::recognises(&sheet) {
        return Ok(File::Soa(soa_csv::read(&sheet)?.choose(options)?));
    }
    ensure!(
        options.sheet.is_none(),
        "",
        "a text file has no sheets; leave out `sheet`"
    );
    Ok(File::Sheets(vec![sheet]))
}

/// For what the SOA does not publish. `wanted` names it in the refusal.
pub fn open_sheets(
    bytes: &[u8],
    options: &SheetOptions,
    wanted: &str,
    reading: &mut Reading,
    budget: &Budget,
) -> Result<Vec<Sheet>> {
    match open(bytes, options, reading, budget)? {
        File::Sheets(sheets) => Ok(sheets),
        File::Soa(_) => Err(refusal(format!(
            "this is an SOA table or scale, not {wanted}"
        ))),
    }
}
