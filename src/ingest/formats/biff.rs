//! The records of an .xls workbook, as [MS-XLS] lays them out.

use std::collections::HashMap;

use super::excel::Display;

pub const FORMULA: u16 = 0x0006;
pub const NUMBERS: u16 = 0x00BD;
pub const SHARED_TEXT: u16 = 0x00FD;
pub const NUMBER: u16 = 0x0203;
pub const SHORT_NUMBER: u16 = 0x027E;
/// Cells that hold their own text, an error or a truth value.
pub const OTHER_CELLS: [u16; 3] = [0x00D6, 0x0204, 0x0205];

const END: u16 = 0x000A;
const CONTINUATION: u16 = 0x003C;
const SHEET: u16 = 0x0085;
const STYLE: u16 = 0x00E0;
const SHARED_TEXTS: u16 = 0x00FC;
const FORMAT: u16 = 0x041E;
const START: u16 = 0x0809;

pub struct Record<'a> {
    pub kind: u16,
    pub data: &'a [u8],
    /// Of its data, in the stream.
    pub offset: usize,
}

/// The number in `bytes` bytes at `offset`, or 0 past the end.
fn number_at(data: &[u8], offset: usize, bytes: usize) -> usize {
    let digits = data.get(offset..offset + bytes).unwrap_or_default();
    digits
        .iter()
        .rfold(0, |number, byte| number << 8 | usize::from(*byte))
}

impl Record<'_> {
    pub fn short(&self, offset: usize) -> u16 {
        number_at(self.data, offset, 2) as u16
    }

    pub fn long(&self, offset: usize) -> usize {
        number_at(self.data, offset, 4)
    }

    /// The row and column of a cell's record.
    pub fn place(&self) -> (u32, u32) {
        (self.short(0).into(), self.short(2).into())
    }
}

/// The records of the workbook or sheet that starts at `offset`, without those of charts inside it.
pub fn records(stream: &[u8], mut offset: usize) -> impl Iterator<Item = Record<'_>> {
    let mut depth = 0;
    let next = move || loop {
        let kind = number_at(stream, offset, 2) as u16;
        let start = offset + 4;
        offset = start + number_at(stream, offset + 2, 2);
        let record = Record {
            kind,
            data: stream.get(start..offset)?,
            offset: start,
        };
        match kind {
            START => depth += 1,
            END if depth <= 1 => return None,
            END => depth -= 1,
            _ if depth <= 1 => return Some(record),
            _ => {}
        }
    };
    std::iter::from_fn(next)
}

/// The letters in each shared text. `parts` are the table's record and its continuations, in any of which a text's
/// letters may go on at another width.
fn text_lengths(parts: &[&[u8]]) -> Option<Vec<usize>> {
    let mut parts = parts.iter().copied();
    let mut rest = parts.next()?.get(8..)?;
    let mut lengths = vec![];
    loop {
        while rest.is_empty() {
            let Some(next) = parts.next() else {
                return Some(lengths);
            };
            rest = next;
        }
        let length = number_at(rest, 0, 2);
        let mut flags = *rest.get(2)?;
        let runs_field = if flags & 8 != 0 { 2 } else { 0 };
        let extra_field = if flags & 4 != 0 { 4 } else { 0 };
        let mut trailing =
            4 * number_at(rest, 3, runs_field) + number_at(rest, 3 + runs_field, extra_field);
        rest = rest.get(3 + runs_field + extra_field..)?;
        let mut letters = length;
        loop {
            let width = 1 + usize::from(flags & 1);
            let here = letters.min(rest.len() / width);
            rest = &rest[here * width..];
            letters -= here;
            if letters == 0 {
                break;
            }
            (flags, rest) = parts
                .next()?
                .split_first()
                .map(|(flags, rest)| (*flags, rest))?;
        }
        while trailing > rest.len() {
            trailing -= rest.len();
            rest = parts.next()?;
        }
        rest = &rest[trailing..];
        lengths.push(length);
    }
}

/// What the start of the workbook says of all its sheets.
#[derive(Default)]
pub struct Globals {
    /// By the number of a cell's style.
    pub displays: Vec<Display>,
    pub sheet_offsets: Vec<usize>,
    /// By the number of a shared text.
    pub text_lengths: Vec<usize>,
}

impl Globals {
    pub fn read(stream: &[u8]) -> Self {
        let is_biff8 = number_at(stream, 4, 2) == 0x0600;
        let mut globals = Self::default();
        let mut codes = HashMap::new();
        let mut format_ids = vec![];
        let mut texts = vec![];
        let mut continued = 0;
        for record in records(stream, 0) {
            if record.kind != CONTINUATION {
                continued = record.kind;
            }
            match record.kind {
                FORMAT => {
                    // Only ASCII matters in a format, so the zeros of two-byte letters are dropped.
                    let letters = record.data.iter().skip(if is_biff8 { 5 } else { 3 });
                    let code = letters
                        .filter(|byte| **byte != 0)
                        .map(|byte| char::from(*byte));
                    codes.insert(record.short(0), code.collect::<String>());
                }
                STYLE => format_ids.push(record.short(2)),
                SHEET => globals.sheet_offsets.push(record.long(0)),
                SHARED_TEXTS => texts = vec![record.data],
                CONTINUATION if continued == SHARED_TEXTS => texts.push(record.data),
                _ => {}
            }
        }
        let shown: HashMap<u16, Display> = codes
            .iter()
            .map(|(id, code)| (*id, Display::of((*id).into(), code)))
            .collect();
        let display = |id: u16| {
            shown
                .get(&id)
                .copied()
                .unwrap_or(Display::of(id.into(), ""))
        };
        globals.displays = format_ids.into_iter().map(display).collect();
        globals.text_lengths = text_lengths(&texts).unwrap_or_default();
        globals
    }
}
