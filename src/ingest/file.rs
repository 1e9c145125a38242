//! Tells a file's format from its content, and opens it.

use super::cells::guide;
use super::cells::sheet::Sheet;
use super::formats::{delimited, text, workbook};
use super::layouts::mortality::publishers::soa::SoaFile;
use super::layouts::mortality::publishers::{soa_csv, soa_xml};
use super::messages::refusal;
use super::options::{Field, SheetOptions};
use super::outline;
use super::reading::Reading;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::base::memory::Room;

const GZIP_MARK: &[u8] = b"\x1F\x8B";

/// It is read as a stream, but an empty table of eight bytes is kept in about two hundred.
const BYTES_FOR_A_BYTE_OF_XML: usize = 25;

pub enum File {
    Soa(SoaFile),
    Sheets(Vec<Sheet>),
}

pub fn check_unpacked(bytes: &[u8]) -> Result<()> {
    ensure!(
        !bytes.starts_with(GZIP_MARK),
        "",
        "this is a compressed file; unpack it first"
    );
    Ok(())
}

/// `options.sheet` narrows a workbook to that sheet, and an SOA file to the table of that number.
/// `fields` are those that `options.columns` may give.
pub fn open(
    bytes: &[u8],
    options: &SheetOptions,
    fields: &[Field],
    reading: &mut Reading,
    budget: &Budget,
) -> Result<File> {
    budget.spend(5.0 * bytes.len() as f64)?;
    check_unpacked(bytes)?;
    if workbook::recognises(bytes) {
        let workbook::Contents { names, sheets } = workbook::read(bytes, options, budget)?;
        return match &sheets[..] {
            [sheet] if is_soa(sheet, options) => Ok(File::Soa(soa_csv::read(sheet)?.sorted())),
            _ => laid_out(&names, sheets, options, fields, reading),
        };
    }
    let (text, encoding) = text::decode(bytes)?;
    reading.encoding = Some(encoding);
    ensure!(!text.trim().is_empty(), "", "the file is empty");
    if text.trim_start().starts_with('<') {
        let _room = Room::for_input(BYTES_FOR_A_BYTE_OF_XML * text.len(), "reading the file")?;
        return Ok(File::Soa(soa_xml::read(&text)?.choose(options)?));
    }
    let sheet = delimited::read(&text, options, budget)?;
    if is_soa(&sheet, options) {
        return Ok(File::Soa(soa_csv::read(&sheet)?.choose(options)?));
    }
    ensure!(
        options.sheet.is_none(),
        "",
        "a text file has no sheets; leave out `sheet`"
    );
    laid_out(&[], vec![sheet], options, fields, reading)
}

fn is_soa(sheet: &Sheet, options: &SheetOptions) -> bool {
    soa_csv::recognises(sheet) && !options.gives_layout()
}

fn laid_out(
    names: &[String],
    sheets: Vec<Sheet>,
    options: &SheetOptions,
    fields: &[Field],
    reading: &mut Reading,
) -> Result<File> {
    reading.outline = Some(outline::of(names, &sheets));
    let sheets = guide::follow(sheets, options, fields)?;
    reading.outline = Some(outline::of(names, &sheets));
    Ok(File::Sheets(sheets))
}

/// For what the SOA does not publish. `wanted` names it in the refusal.
pub fn open_sheets(
    bytes: &[u8],
    options: &SheetOptions,
    fields: &[Field],
    wanted: &str,
    reading: &mut Reading,
    budget: &Budget,
) -> Result<Vec<Sheet>> {
    match open(bytes, options, fields, reading, budget)? {
        File::Sheets(sheets) => Ok(sheets),
        File::Soa(_) => Err(refusal(format!(
            "this is an SOA table or scale, not {wanted}"
        ))),
    }
}
