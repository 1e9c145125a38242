//! The words for totals and averages, and the captions of a pivot table.

use crate::ingest::cells::words::{key, mentions, words};

/// How Excel and LibreOffice head a pivot table's total of everything.
const GRAND_TOTALS: [&str; 8] = [
    "grandtotal",
    "totalresult",
    "gesamtergebnis",
    "totalgeneral",
    "eindtotaal",
    "overalltotal",
    "totalecomplessivo",
    "summegesamt",
];

const SUMMARIES: [&str; 31] = [
    "total",
    "totals",
    "subtotal",
    "subtotals",
    "sum",
    "all",
    "average",
    "averages",
    "avg",
    "mean",
    "median",
    "count",
    "summe",
    "gesamt",
    "insgesamt",
    "ergebnis",
    "mittelwert",
    "durchschnitt",
    "somme",
    "moyenne",
    "suma",
    "promedio",
    "totaal",
    "gemiddelde",
    "todas",
    "gesamtsumme",
    "zwischensumme",
    "totale",
    "totales",
    "subtotaal",
    "gemiddeld",
];

/// What may stand beside such a word without making it somebody's name.
const SUMMARISED: [&str; 26] = [
    "of",
    "for",
    "the",
    "per",
    "sub",
    "grand",
    "overall",
    "weighted",
    "scheme",
    "plan",
    "age",
    "ages",
    "member",
    "members",
    "lives",
    "pension",
    "pensions",
    "pensioners",
    "annual",
    "male",
    "males",
    "men",
    "female",
    "females",
    "women",
    "lasedades",
];

pub fn is_grand_total(text: &str) -> bool {
    GRAND_TOTALS.contains(&key(text).as_str())
}

/// Whether a label marks a total or an average of other rows or columns: "Total", "Average age", "2006 Total".
pub fn is_summary(text: &str) -> bool {
    let words = words(text);
    let summarises = |word: &String| SUMMARIES.contains(&word.as_str());
    let is_known = |word: &String| summarises(word) || SUMMARISED.contains(&word.as_str());
    let is_total = |word: &String| matches!(word.as_str(), "total" | "subtotal" | "ergebnis");
    let counts_members = |word: &String| word.bytes().all(|digit| digit.is_ascii_digit());
    let is_plain = words.iter().any(summarises)
        && words
            .iter()
            .all(|word| is_known(word) || counts_members(word));
    is_plain
        || is_grand_total(text)
        || key(text) == "todaslasedades"
        || words.first().is_some_and(is_total)
        || words.last().is_some_and(is_total)
}

/// Whether a label in a list of people is of a figure for them all. Over a column, these words could name a quantity.
pub fn is_statistic(text: &str) -> bool {
    let never_names = [
        "average",
        "averages",
        "avg",
        "overall",
        "stdev",
        "stddev",
        "deviation",
        "durchschnittsalter",
        "durchschnittsrente",
    ];
    is_summary(text)
        || mentions(text, &never_names)
        || (pivot_caption(text).is_some() && mentions(text, &["of"]))
        || matches!(
            key(text).as_str(),
            "tot" | "ø" | "σ" | "media" | "edadmedia" | "agemoyen" | "stddev" | "checksum"
        )
}

/// Whether a label is of the least or the greatest value. It can also be a person's name.
pub fn is_extreme(text: &str) -> bool {
    matches!(
        key(text).as_str(),
        "min" | "max" | "minimum" | "maximum" | "smallest" | "largest" | "lowest" | "highest"
    )
}

/// What a pivot table has done to the rows behind each of its cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aggregate {
    Sum,
    Average,
    Count,
    /// The least or the greatest.
    Extreme,
    /// A deviation or a variance.
    Spread,
}

/// Splits a caption such as "Sum of deaths" or "Summe von qx" into what was done and the words for the field.
pub fn pivot_caption(text: &str) -> Option<(Aggregate, Vec<String>)> {
    let mut words = words(text);
    let aggregate = match words.first()?.as_str() {
        "sum" | "summe" | "somme" | "suma" | "som" => Aggregate::Sum,
        "average" | "mittelwert" | "moyenne" | "promedio" | "gemiddelde" => Aggregate::Average,
        "count" | "cuenta" | "recuento" | "aantal" | "anzahl" => Aggregate::Count,
        "max" | "min" => Aggregate::Extreme,
        "stddev" | "stddevp" | "var" | "varp" => Aggregate::Spread,
        _ => return None,
    };
    // LibreOffice writes "Sum - deaths".
    let skipped = match words.get(1)?.as_str() {
        "of" | "von" | "de" | "van" => 2,
        _ if text.contains(" - ") => 1,
        _ => return None,
    };
    Some((aggregate, words.split_off(skipped)))
}

/// The header that a pivot table puts over its rows' labels, in place of their field's name.
pub fn is_row_labels(text: &str) -> bool {
    matches!(
        key(text).as_str(),
        "rowlabels"
            | "zeilenbeschriftungen"
            | "etiquettesdelignes"
            | "etiquetasdefila"
            | "rijlabels"
            | "etichettediriga"
    )
}

pub fn marks_a_pivot(text: &str) -> bool {
    is_row_labels(text) || is_grand_total(text) || pivot_caption(text).is_some()
}
