//! Numbers as people write them.

use super::options::DecimalMark;

/// Strips what does not change a number's reading, and tells whether it had a per cent sign.
fn bare(text: &str) -> (String, bool) {
    let text = text
        .trim_start_matches('\'')
        .trim_matches(['$', '£', '€', ' ']);
    let (text, percent) = text
        .strip_suffix('%')
        .map_or((text, false), |rest| (rest.trim_end(), true));
    let text = text.replace(['\u{2212}', '\u{2013}'], "-");
    (
        text.strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'))
            .map_or(text.clone(), |inner| format!("-{inner}")),
        percent,
    )
}

/// The number and whether it had a per cent sign. Thousands separators must stand between groups of three.
pub fn parse(text: &str, mark: DecimalMark) -> Option<(f64, bool)> {
    let (decimal, thousands) = if mark == DecimalMark::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (text, percent) = bare(text);
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let (whole, fraction) = unsigned.split_once(decimal).unwrap_or((unsigned, ""));
    let groups: Vec<&str> = whole.split([thousands, ' ', '\'', '\u{2019}']).collect();
    let grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let digits = format!(
        "{}{}{fraction}",
        groups.concat(),
        if whole.len() < unsigned.len() {
            "."
        } else {
            ""
        }
    );
    let plain = digits.starts_with(|first: char| first.is_ascii_digit() || first == '.')
        && (groups.len() == 1 || grouped);
    let value: f64 = digits
        .parse()
        .ok()
        .filter(|value: &f64| plain && value.is_finite())?;
    Some((if text.starts_with('-') { -value } else { value }, percent))
}

/// The one mark under which `text` is a number, if only one will do.
pub fn mark_shown_by(text: &str) -> Option<DecimalMark> {
    match (
        text.contains(['.', ','])
            .then(|| parse(text, DecimalMark::Point))?,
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
