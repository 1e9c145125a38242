//! What a title says that the numbers under it are.

use super::{roles, sexes};
use crate::ingest::cells::words::{holds, key, mentions, words};
use crate::ingest::options::Quantity;

/// What a title or a sheet's name says that its numbers are, if it says one thing.
pub fn quantity_in(title: &str) -> Option<Quantity> {
    let key = key(title);
    if naming(title, |part| {
        holds(part, &["improvement", "projectionscale"])
    })
    .is_some()
    {
        return Some(Quantity::Improvement);
    }
    let names_probabilities = (key.contains("probabilit") && !key.contains("surviv"))
        || mentions(title, &["qx"])
        || holds(
            title,
            &["sterbewahrscheinlichkeit", "sterftekans", "demortalitepour"],
        );
    let named = [
        (
            Quantity::Rates,
            key.contains("deathrates") || roles::names_central_rates(title),
        ),
        (Quantity::Q, names_probabilities),
        (Quantity::Deaths, mentions(title, &["deaths"])),
        (
            Quantity::Exposures,
            mentions(title, &["exposure", "exposures"]),
        ),
    ];
    let mut found = named
        .into_iter()
        .filter(|(_, named)| *named)
        .map(|(quantity, _)| quantity);
    found.next().filter(|_| found.next().is_none())
}

/// The first words of a remark.
const REMARKS: [&str; 15] = [
    "note",
    "notes",
    "nb",
    "source",
    "sources",
    "comment",
    "comments",
    "see",
    "quelle",
    "hinweis",
    "remarque",
    "fuente",
    "nota",
    "bron",
    "opmerking",
];

/// What follows these says how the numbers were made or what they are not, rather than what they are.
const ASIDES: [&str; 14] = [
    " with ",
    " without ",
    " using ",
    " after ",
    " before ",
    " including ",
    " excluding ",
    " based on ",
    " adjusted for ",
    " derived from ",
    " net of ",
    " not ",
    "(not ",
    " no ",
];

fn is_remark(line: &str) -> bool {
    let words = words(line);
    let is_sentence = line.trim_end().ends_with('.') && words.len() >= 8;
    is_sentence
        || line.starts_with(['*', '#'])
        || words
            .first()
            .is_some_and(|first| REMARKS.contains(&first.as_str()))
}

/// The part of one line that names its subject. Of a field, "Inflation: none", that is the value and not the label.
fn subject(line: &str) -> &str {
    let value = match line.split_once(':') {
        Some((_, value)) if is_a_setting(value) => "",
        Some((label, value)) if words(label).len() <= 2 && !names_a_table(label) => value,
        _ => line,
    };
    let lower = value.to_ascii_lowercase();
    let end = ASIDES.iter().filter_map(|aside| lower.find(aside)).min();
    value[..end.unwrap_or(value.len())].trim()
}

fn is_year(word: &str) -> bool {
    word.len() == 4 && matches!(word.parse(), Ok(1700..2300))
}

/// Whether a field's value is a denial or a figure, so that its label is no title.
fn is_a_setting(value: &str) -> bool {
    let figure = value.trim().trim_end_matches('%').replace(',', ".");
    (figure.parse::<f64>().is_ok() && !is_year(&figure))
        || matches!(
            key(value).as_str(),
            "no" | "none"
                | "na"
                | "nil"
                | "false"
                | "notapplied"
                | "nein"
                | "keine"
                | "non"
                | "geen"
        )
}

/// Two cells are a field's label and value, unless they may be one title that a comma has split: "Population, 2020".
pub fn of_two_cells(first: &str, second: &str) -> String {
    let continues = words(second)
        .iter()
        .any(|word| is_year(word) || sexes::of_word(word).is_some());
    let mark = if continues || first.contains(':') {
        ""
    } else {
        ":"
    };
    format!("{first}{mark} {second}")
}

/// Whether what stands before a colon is itself a title, as in "Real yields: 2024".
fn names_a_table(label: &str) -> bool {
    let of_tables = [
        "yield",
        "yields",
        "spot",
        "implied",
        "curves",
        "mortality",
        "qx",
        "probabilities",
        "rates",
        "curve",
        "table",
        "tables",
        "factors",
        "scale",
        "size",
        "estimates",
    ];
    words(label).len() == 2 && mentions(label, &of_tables)
}

/// The first part of a title that names its numbers and passes `test`. Remarks and the labels of fields do not count.
pub fn naming(title: &str, test: impl Fn(&str) -> bool) -> Option<String> {
    let lines = title.lines().map(str::trim).filter(|line| !is_remark(line));
    lines
        .map(subject)
        .find(|text| test(text))
        .map(str::to_owned)
}

/// Whether a text says that years are years of birth.
pub fn names_cohorts(text: &str) -> bool {
    let text = words(text)
        .join(" ")
        .replace("period and cohort", "")
        .replace("cohort and period", "")
        .replace("cohort effect", "");
    let phrases = [
        "yearofbirth",
        "yearsofbirth",
        "cohortsterfte",
        "birthyear",
        "geburtsjahr",
        "kohorte",
        "anneedenaissance",
        "anodenacimiento",
        "geboortejaar",
    ];
    (mentions(&text, &["cohort", "cohorts", "cohorte"]) && !mentions(&text, &["period"]))
        || holds(&text, &phrases)
}

/// Whether a text speaks of generations. A base table for a generational projection does so too.
pub fn names_generations(text: &str) -> bool {
    let words = words(text);
    // "Born in Wales" is of a place.
    let is_born_in_a_year = |at: usize| {
        matches!(words[at].as_str(), "born" | "nes" | "nacidos")
            && words
                .get(at + 1)
                .is_some_and(|word| matches!(word.as_str(), "in" | "en"))
            && words.get(at + 2).is_none_or(|word| {
                is_year(word) || matches!(word.as_str(), "each" | "year" | "years")
            })
    };
    let parts = [
        "generation",
        "generacion",
        "generatie",
        "jahrgang",
        "geboortecohort",
    ];
    (holds(text, &parts) || mentions(text, &["yob"]) || (0..words.len()).any(is_born_in_a_year))
        && !holds(text, &["calendaryear"])
}

/// Whether a text names a count of people, and not the population that some other figure is of.
pub fn names_head_count(text: &str) -> bool {
    let nouns = ["population", "bevolkerung", "poblacion", "bevolking"];
    let counts = [
        "size",
        "estimate",
        "estimates",
        "count",
        "counts",
        "projection",
        "projections",
        "stock",
        "on",
        "at",
        "by",
        "nach",
        "am",
        "au",
        "par",
        "por",
        "op",
        "naar",
        "residente",
        // The HMD's titles run on into "Last modified".
        "last",
    ];
    let is_count = |part: &str| {
        let words = words(part);
        let Some(at) = words.iter().position(|word| nouns.contains(&word.as_str())) else {
            return false;
        };
        let is_year = |word: &String| word.parse::<u32>().is_ok();
        let next = words.get(at + 1);
        next.is_none_or(|word| counts.contains(&word.as_str()) || is_year(word))
    };
    holds(text, &["bevolkerungsstand", "headcount"]) || text.split([',', '(', ';']).any(is_count)
}

/// Whether a count of people is of the middle of the year, and so stands for the year's exposure.
pub fn names_mid_year(text: &str) -> bool {
    holds(
        text,
        &[
            "midyear",
            "30june",
            "june30",
            "1july",
            "july1",
            "durchschnitt",
        ],
    ) || mentions(
        text,
        &["mid", "average", "mean", "moyenne", "media", "gemiddelde"],
    )
}
