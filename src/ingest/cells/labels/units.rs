//! The words and signs for how rates are written.

use crate::ingest::cells::words::{holds, key, mentions};
use crate::ingest::options::Unit;

/// "Per", in each language.
const PER: [&str; 5] = ["per", "pour", "por", "je", "pro"];

/// The number of zeros in "per 100", "pour 1 000" and so on.
fn zeros_after_per(key: &str) -> Option<usize> {
    PER.iter().find_map(|per| {
        let (_, rest) = key.split_once(&format!("{per}10"))?;
        Some(1 + rest.bytes().take_while(|digit| *digit == b'0').count())
    })
}

fn named(text: &str) -> Option<Unit> {
    let key = key(text);
    let zeros = zeros_after_per(&key);
    let says_percent = text.contains('%')
        || holds(text, &["percent", "pourcent", "porciento"])
        || mentions(text, &["pct", "prozent", "procent"]);
    let says_per_thousand = text.contains('‰')
        || key.starts_with("1000q")
        || key.ends_with("x1000")
        || key.ends_with("pormil")
        || holds(
            text,
            &[
                "perthousand",
                "permille",
                "pourmille",
                "promille",
                "perduizend",
            ],
        );
    let says_basis_points = mentions(text, &["bp", "bps"]) || key.contains("basispoint");
    if says_percent || zeros == Some(2) {
        Some(Unit::Percent)
    } else if zeros == Some(5) || key.starts_with("100000q") {
        Some(Unit::PerHundredThousand)
    } else if says_per_thousand || zeros == Some(3) {
        Some(Unit::PerThousand)
    } else if says_basis_points || zeros == Some(4) {
        Some(Unit::BasisPoints)
    } else {
        mentions(text, &["decimal", "decimals"]).then_some(Unit::Decimal)
    }
}

/// Whether the text ends in a number that a per cent sign would make a figure of. A year is none.
fn ends_in_figure(text: &str) -> bool {
    let text = text.trim_end_matches(' ');
    let before = text.trim_end_matches(|last: char| last.is_ascii_digit());
    let digits = text.len() - before.len();
    (1..4).contains(&digits) && !before.ends_with(char::is_alphabetic)
}

/// The unit that a header or title states. A figure in it, such as "at 5%" or "4 per cent", states none.
pub fn stated(text: &str) -> Option<Unit> {
    let text = text
        .to_lowercase()
        .replace("per cent", "%")
        .replace("percent", "%");
    let kept = text
        .char_indices()
        .filter(|(at, letter)| *letter != '%' || !ends_in_figure(&text[..*at]));
    named(&kept.map(|(_, letter)| letter).collect::<String>())
}

/// Whether a text under a header says only what its numbers are counted in.
pub fn is_unit_alone(text: &str) -> bool {
    let key = key(text);
    let digits_aside = key.trim_end_matches(|last: char| last.is_ascii_digit());
    matches!(
        digits_aside.trim_start_matches("in"),
        "per"
            | "percent"
            | "perthousand"
            | "permille"
            | "prozent"
            | "promille"
            | "decimal"
            | "bp"
            | "years"
            | "jahre"
            | "anzahl"
            | "ziffer"
    ) || key.is_empty()
}
