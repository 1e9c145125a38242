//! Ages as tables label them.

use super::cell::Cell;
use super::number::{DASHES, whole};
use super::words::words;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AgeLabel {
    /// An open group such as 110+ counts as its first age.
    Single(i32),
    /// This age and all below it, as a scale's first row is.
    UpTo(i32),
    Group,
}

const YEARS: [&str; 10] = [
    "year", "years", "jahr", "jahre", "an", "ans", "ano", "anos", "jaar", "jaren",
];
const AND: [&str; 8] = ["and", "or", "und", "et", "ou", "y", "en", "of"];
const OVER: [&str; 9] = [
    "over", "more", "older", "above", "alter", "mehr", "plus", "mas", "ouder",
];
const UNDER: [&str; 6] = ["under", "less", "younger", "below", "unter", "moins"];

/// One whole number among words such as "years" and "and over".
fn in_words(text: &str) -> Option<AgeLabel> {
    let (numbers, others): (Vec<String>, Vec<String>) = words(text)
        .into_iter()
        .partition(|word| word.parse::<i32>().is_ok());
    let [number] = &numbers[..] else {
        return None;
    };
    let age: i32 = number.parse().ok()?;
    let has = |any_of: &[&str]| others.iter().any(|word| any_of.contains(&word.as_str()));
    let is_known = |word: &String| {
        let mut known = YEARS.iter().chain(&AND).chain(&OVER).chain(&UNDER);
        known.any(|known| known == word)
    };
    let is_sign = |letter: char| " +&≤≥<>=*".contains(letter);
    let is_plain = text
        .chars()
        .all(|letter| letter.is_alphanumeric() || is_sign(letter));
    if !is_plain || !others.iter().all(is_known) {
        return None;
    }
    let includes_itself = text.contains(['≤', '=', '&']) || has(&AND);
    match (text.contains(['≤', '<']) || has(&UNDER), includes_itself) {
        (true, true) => Some(AgeLabel::UpTo(age)),
        (true, false) if age == 1 => Some(AgeLabel::Single(0)),
        (true, false) => Some(AgeLabel::Group),
        // "Over 100" leaves out 100 for some publishers and not for others.
        (false, false) if text.contains('>') || has(&OVER) => None,
        (false, _) => Some(AgeLabel::Single(age)),
    }
}

/// Eurostat's Y_LT1, Y65 and Y_GE85.
fn in_code(text: &str) -> Option<AgeLabel> {
    let digits = match text.strip_prefix('y')? {
        "_lt1" => "0",
        rest => rest.strip_prefix("_ge").unwrap_or(rest),
    };
    digits.parse().ok().map(AgeLabel::Single)
}

fn in_text(text: &str) -> Option<AgeLabel> {
    if let Some(age) = whole(text) {
        return Some(AgeLabel::Single(age));
    }
    let text = text.to_lowercase().replace(" to ", "-");
    let ends = text.split_once(DASHES).and_then(|(from, to)| {
        let to = YEARS
            .iter()
            .find_map(|unit| to.strip_suffix(unit))
            .unwrap_or(to);
        whole(from).zip(whole(to))
    });
    match ends.filter(|(from, to)| from < to && *to <= 150) {
        // US life tables write a single year of age as 60-61.
        Some((from, to)) if to == from + 1 => Some(AgeLabel::Single(from)),
        Some(_) => Some(AgeLabel::Group),
        None => whole(text.trim_end_matches('+'))
            .map(AgeLabel::Single)
            .or_else(|| in_code(&text))
            .or_else(|| in_words(&text)),
    }
}

pub fn label(cell: &Cell) -> Option<AgeLabel> {
    let label = match cell {
        Cell::Number(age) if age.fract() == 0.0 => AgeLabel::Single(*age as i32),
        Cell::Text(text) if text.len() <= 40 => in_text(text)?,
        _ => return None,
    };
    match label {
        AgeLabel::Single(age) | AgeLabel::UpTo(age) if !(0..=150).contains(&age) => None,
        label => Some(label),
    }
}

pub fn is_age(cell: &Cell) -> bool {
    label(cell).is_some()
}

/// Whether an age says that it is in years, as "0 Jahre" does, and so needs no header.
pub fn is_spelt_out(cell: &Cell) -> bool {
    let in_years = |word: &String| YEARS.contains(&word.as_str());
    is_age(cell) && words(&cell.text()).iter().any(in_years)
}

/// `None` for a group of ages too.
pub fn single(cell: &Cell) -> Option<i32> {
    match label(cell)? {
        AgeLabel::Single(age) => Some(age),
        AgeLabel::UpTo(_) | AgeLabel::Group => None,
    }
}

#[cfg(test)]
mod tests {
    use super::AgeLabel::{Group, Single, UpTo};
    use super::*;

    #[test]
    fn spellings_of_ages() {
        let cases = [
            ("65.0", Some(Single(65))),
            ("6.500000e+01", Some(Single(65))),
            ("6.55E+01", None),
            ("110+", Some(Single(110))),
            ("100 and over", Some(Single(100))),
            ("100 & over", Some(Single(100))),
            ("1 Jahr", Some(Single(1))),
            ("100 y más años", Some(Single(100))),
            ("99 jaar of ouder", Some(Single(99))),
            ("105 ans et plus", Some(Single(105))),
            ("unter 1 Jahr", Some(Single(0))),
            ("Y_LT1", Some(Single(0))),
            ("Y_GE85", Some(Single(85))),
            ("≤ 20", Some(UpTo(20))),
            ("<=20", Some(UpTo(20))),
            ("20 and under", Some(UpTo(20))),
            ("under 20", Some(Group)),
            ("5 to 9 years", Some(Group)),
            (">100", None),
            ("-5 years", None),
            ("6.5 years", None),
            ("6 months", None),
            ("151", None),
        ];
        for (text, expected) in cases {
            assert_eq!(label(&Cell::from_text(text)), expected, "{text}");
        }
    }
}
