//! Bytes to text, in whatever encoding they were saved.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Result, ensure};

/// UTF-16 if every other byte is mostly zero; else UTF-8 if it is valid; else Windows-1252.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(400)];
    let mostly_zero = |from: usize| {
        let every_other = head.iter().skip(from).step_by(2);
        let zeros = every_other.filter(|byte| **byte == 0).count();
        4 * zeros > head.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// The text, and the name of its encoding. A byte-order mark outranks any guess.
pub fn decode(bytes: &[u8]) -> Result<(Cow<'_, str>, &'static str)> {
    let (encoding, mark_length) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    ensure!(!damaged, "", "the text is not valid {}", encoding.name());
    ensure!(
        !text.contains('\0'),
        "",
        "this is neither text (UTF-8, UTF-16 or Windows-1252) nor an Excel workbook"
    );
    Ok((text, encoding.name()))
}
