//! Numbers as people write them.

use crate::ingest::options::{DecimalMark, Unit};

/// A number as written.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Written {
    pub value: f64,
    pub mark: Mark,
}

/// What a number shows of its own unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    None,
    /// It is followed by a per cent sign.
    Sign,
    /// Its cell shows it in per cent, so the value is a decimal already.
    Format,
}

impl Written {
    /// As a decimal. The number's own mark outranks `unit`.
    pub fn in_unit(self, unit: Unit) -> f64 {
        match self.mark {
            Mark::None => unit.to_decimal(self.value),
            Mark::Sign => Unit::Percent.to_decimal(self.value),
            Mark::Format => self.value,
        }
    }
}

/// Turns dashes, and an accountant's brackets, into a plain minus sign.
fn with_plain_minus(text: &str) -> String {
    let text = text.replace(['\u{2212}', '\u{2013}'], "-");
    match text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
    {
        Some(inner) => format!("-{inner}"),
        None => text,
    }
}

/// The digits of a whole part. Thousands separators must stand between groups of three.
fn ungrouped(whole: &str, thousands: char) -> Option<String> {
    let groups: Vec<&str> = whole.split([thousands, ' ', '\'', '\u{2019}']).collect();
    let well_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    (groups.len() == 1 || well_grouped).then(|| groups.concat())
}

fn magnitude(unsigned: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, thousands) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    let digits = match unsigned.split_once(decimal) {
        Some((whole, fraction)) => format!("{}.{fraction}", ungrouped(whole, thousands)?),
        None => ungrouped(unsigned, thousands)?,
    };
    // Rust would also read a second sign, "inf" and "NaN".
    let is_plain = digits.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    let value: f64 = digits.parse().ok()?;
    (is_plain && value.is_finite()).then_some(value)
}

pub fn parse(text: &str, mark: DecimalMark) -> Option<Written> {
    let text = text
        .trim_start_matches('\'')
        .trim_matches(['$', '£', '€', ' ']);
    let before_percent = text.strip_suffix('%').map(str::trim_end);
    let signed = with_plain_minus(before_percent.unwrap_or(text));
    let size = magnitude(signed.strip_prefix(['-', '+']).unwrap_or(&signed), mark)?;
    Some(Written {
        value: if signed.starts_with('-') { -size } else { size },
        mark: before_percent.map_or(Mark::None, |_| Mark::Sign),
    })
}

/// Under a decimal point if it can be, and else under a decimal comma.
pub fn parse_either(text: &str) -> Option<Written> {
    parse(text, DecimalMark::Point).or_else(|| parse(text, DecimalMark::Comma))
}

/// What can stand between the ends of a range of ages or years.
pub const DASHES: [char; 5] = ['-', '\u{2013}', '\u{2014}', '_', '/'];

/// A whole number in a label, which a spreadsheet may have written as 65.0, '65 or 6.5E+01.
pub fn whole(text: &str) -> Option<i32> {
    let text = text.trim().trim_start_matches('\'');
    if text.contains("e+") || text.contains("E+") {
        let value = parse_either(text)?.value;
        return (value.fract() == 0.0 && value.abs() < 1e9).then_some(value as i32);
    }
    let is_zeros =
        |fraction: &str| fraction.len() < 3 && fraction.bytes().all(|digit| digit == b'0');
    match text.split_once(['.', ',']) {
        Some((digits, fraction)) if is_zeros(fraction) => digits.parse().ok(),
        _ => text.parse().ok(),
    }
}

/// The one mark under which `text` is a number, if only one will do.
pub fn mark_shown_by(text: &str) -> Option<DecimalMark> {
    if !text.contains(['.', ',']) {
        return None;
    }
    match (
        parse(text, DecimalMark::Point),
        parse(text, DecimalMark::Comma),
    ) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn spellings_of_numbers() {
        let parse =
            |text, mark| parse(text, mark).map(|number| (number.value, number.mark == Mark::Sign));
        assert_eq!(parse("403,002.61", Point), Some((403_002.61, false)));
        assert_eq!(parse("403.002,61", Comma), Some((403_002.61, false)));
        assert_eq!(parse("1 403 002,61", Comma), Some((1_403_002.61, false)));
        assert_eq!(parse("\u{2212}1,5 %", Comma), Some((-1.5, true)));
        assert_eq!(parse("2.9E-04", Point), Some((0.00029, false)));
        for text in [
            "0,125", "12,34", "1,2345", "inf", "NaN", "1e999", "", ".", "1-4", "--1",
        ] {
            assert_eq!(parse(text, Point), None, "{text}");
        }
        assert_eq!(
            [
                mark_shown_by("0,125"),
                mark_shown_by("1.25"),
                mark_shown_by("1.250")
            ],
            [Some(Comma), Some(Point), None]
        );
    }
}
