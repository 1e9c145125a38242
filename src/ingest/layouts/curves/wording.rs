//! What a curve's header, title and sheet name say of its numbers.

use super::header::Header;
use super::quotes::Conventions;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::labels::{titles, units};
use crate::ingest::cells::words::{holds, key, mentions, words};
use crate::ingest::options::{Field, RateType};
use crate::rates::curve::Compounding;

/// What the first of `texts` to mention any of `choices` names.
fn first_named<T: Copy>(texts: &[&str], choices: &[(T, &[&str])]) -> Option<T> {
    texts.iter().find_map(|text| {
        let (choice, _) = choices.iter().find(|(_, words)| mentions(text, words))?;
        Some(*choice)
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Named {
    Forward,
    Usable(RateType),
    Swap,
}

const RATE_WORDS: [(Named, &[&str]); 5] = [
    (
        Named::Forward,
        &[
            "forward",
            "forwards",
            "fwd",
            "fwds",
            "terminzins",
            "terminzinsen",
            "terminzinssatz",
        ],
    ),
    (Named::Usable(RateType::Par), &["par"]),
    (
        Named::Usable(RateType::DiscountFactor),
        &[
            "factor",
            "factors",
            "df",
            "diskontfaktor",
            "abzinsungsfaktor",
            "facteur",
            "disconteringsfactor",
        ],
    ),
    (Named::Usable(RateType::Zero), &["zero", "spot"]),
    (Named::Swap, &["swap", "swaps"]),
];

const COMPOUNDING_WORDS: [(Compounding, &[&str]); 3] = [
    (
        Compounding::Continuous,
        &[
            "continuous",
            "continuously",
            "cont",
            "cc",
            "stetig",
            "continu",
        ],
    ),
    (
        Compounding::Semiannual,
        &["semiannual", "semiannually", "semi"],
    ),
    (Compounding::Annual, &["annually"]),
];

/// The words of a text that can say what kind of rate it heads: not those for how the curve was made.
fn words_for_the_kind(text: &str) -> String {
    let steps = [
        "bootstrapped",
        "derived",
        "stripped",
        "fitted",
        "calibrated",
        "based",
        "built",
        "extrapolated",
        "interpolated",
    ];
    let links = ["from", "to", "on", "at", "with", "using", "by"];
    // In French, "par" is "by" or "per".
    let after_french_par = [
        "an", "annee", "maturite", "echeance", "duree", "terme", "pays", "l", "la", "le", "les",
    ];
    let of_line = |line: &str| {
        let words = words(line);
        let is_pair = |at: usize, first: &[&str], second: &[&str]| {
            first.contains(&words[at].as_str())
                && words
                    .get(at + 1)
                    .is_some_and(|next| second.contains(&next.as_str()))
        };
        let kept: Vec<&str> = (0..words.len())
            .take_while(|at| !is_pair(*at, &steps, &links))
            .filter(|at| !is_pair(*at, &["par"], &after_french_par))
            .map(|at| words[at].as_str())
            .collect();
        kept.join(" ")
            .replace("ultimate forward", "")
            .replace("taux a terme", "forward")
    };
    text.lines().map(of_line).collect::<Vec<_>>().join(" ")
}

/// Whether a header names a spread or a volatility and nothing more. "Spot plus spread" is a rate.
fn names_no_rate(label: &str) -> bool {
    let nouns = ["spread", "spreads", "volatility", "volatilities", "vol"];
    let qualifiers = [
        "credit", "z", "implied", "in", "bp", "bps", "pct", "percent",
    ];
    let is_known =
        |word: &String| nouns.contains(&word.as_str()) || qualifiers.contains(&word.as_str());
    mentions(label, &nouns) && words(label).iter().all(is_known)
}

/// Whether a text names real yields or rates of inflation.
fn names_real_or_inflation(text: &str) -> bool {
    let text = words(text).join(" ");
    let other_senses = [
        "real estate",
        "real time",
        "real world",
        "brazilian real",
        "real brasile",
        "real decreto",
    ];
    let text = other_senses
        .iter()
        .fold(text, |text, sense| text.replace(sense, ""));
    let kinds = [
        "real",
        "reel",
        "reels",
        "reelle",
        "reales",
        "reale",
        "realer",
        "cpih",
        "ilg",
        "reele",
        "inflation",
        "inflacion",
        "inflatie",
        "breakeven",
        "rpi",
        "cpi",
        "hicp",
        "tips",
    ];
    let of_rates = [
        "rate",
        "rates",
        "yield",
        "yields",
        "curve",
        "curves",
        "spot",
        "zero",
        "par",
        "swap",
        "swaps",
        "taux",
        "tipos",
        "rente",
        "zins",
        "structure",
        "implied",
    ];
    let is_named = mentions(&text, &kinds) || holds(&text, &["indexlinked", "breakeven"]);
    holds(
        &text,
        &[
            "realzins",
            "realrendite",
            "inflationsrate",
            "inflationserwartung",
        ],
    ) || (is_named && (mentions(&text, &of_rates) || words(&text).len() <= 3))
}

/// The words that make the rates other than nominal. The nearest text to say either way decides.
fn not_nominal(labels: &[String], title: &str, sheet_name: &str) -> Option<String> {
    let texts = labels
        .iter()
        .rev()
        .map(String::as_str)
        .chain([title, sheet_name]);
    for text in texts {
        if let Some(words) = titles::naming(text, names_real_or_inflation) {
            return Some(format!("{words:?} names real yields or rates of inflation"));
        }
        if titles::naming(text, |part| mentions(part, &["nominal"])).is_some() {
            break;
        }
    }
    None
}

/// The texts over a column, `labels`, outrank the title, and that outranks the sheet's name. The first of them is in
/// the row `top`.
pub fn conventions(header: Header, labels: &[String], top: usize) -> Result<Conventions> {
    let title = header.title();
    let sheet_name = header.sheet.name().unwrap_or_default();
    let upward = labels.iter().rev().map(String::as_str);
    let texts: Vec<&str> = upward.clone().chain([title.as_str(), sheet_name]).collect();
    let label = labels.join(" ");
    let named = texts
        .iter()
        .find_map(|text| first_named(&[&words_for_the_kind(text)], &RATE_WORDS));
    ensure!(
        named != Some(Named::Forward),
        "",
        "these are forward rates; zero rates, par yields or discount factors are needed"
    );
    ensure!(
        !names_no_rate(&label) || header.sheet.told_column(Field::Rate).is_some(),
        "",
        "{label:?} does not name interest rates; if the column holds them, give it as `rate` in `columns`"
    );
    let compounds_otherwise =
        |text: &&str| key(text).contains("comp") && mentions(text, &["quarterly", "monthly"]);
    ensure!(
        !texts.iter().any(compounds_otherwise) && !mentions(&label, &["simple"]),
        "",
        "the rates must compound annually, half-yearly or continuously"
    );
    Ok(Conventions {
        rate_type: match named {
            Some(Named::Usable(rate_type)) => Some(rate_type),
            _ => None,
        },
        are_swap_rates: named == Some(Named::Swap),
        compounding: first_named(&texts, &COMPOUNDING_WORDS),
        unit: upward.chain([title.as_str()]).find_map(units::stated),
        not_nominal: not_nominal(labels, &header.sheet.title_with_fields(top), sheet_name),
    })
}
