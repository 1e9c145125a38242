//! Bytes to text, in whatever encoding they were saved.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Result, ensure};

/// By byte-order mark; else UTF-16 if every other byte is mostly zero; else UTF-8 if it is valid; else Windows-1252.
/// Returns the encoding's name too.
pub fn decode(bytes: &[u8]) -> Result<(Cow<'_, str>, &'static str)> {
    let head = &bytes[..bytes.len().min(400)];
    let mostly_zero = |from: usize| {
        4 * head
            .iter()
            .skip(from)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
            > head.len()
    };
    let (encoding, mark) =
        Encoding::for_bom(bytes).unwrap_or_else(|| match (mostly_zero(0), mostly_zero(1)) {
            (true, false) => (UTF_16BE, 0),
            (false, true) => (UTF_16LE, 0),
            _ => (
                if std::str::from_utf8(bytes).is_ok() {
                    UTF_8
                } else {
                    WINDOWS_1252
                },
                0,
            ),
        });
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    ensure!(!damaged, "", "the text is not valid {}", encoding.name());
    ensure!(
        !text.contains('\0'),
        "",
        "this is neither text (UTF-8, UTF-16 or Windows-1252) nor an .xlsx workbook"
    );
    Ok((text, encoding.name()))
}
