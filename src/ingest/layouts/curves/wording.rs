//! What a curve's header, title and sheet name say of its numbers.

use super::header::Header;
use super::quotes::Conventions;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::labels;
use crate::ingest::cells::words::{key, mentions};
use crate::ingest::options::RateType;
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
    (Named::Forward, &["forward", "forwards", "fwd", "fwds"]),
    (Named::Usable(RateType::Par), &["par"]),
    (
        Named::Usable(RateType::DiscountFactor),
        &["factor", "factors", "df"],
    ),
    (Named::Usable(RateType::Zero), &["zero", "spot"]),
    (Named::Swap, &["swap", "swaps"]),
];

const COMPOUNDING_WORDS: [(Compounding, &[&str]); 3] = [
    (
        Compounding::Continuous,
        &["continuous", "continuously", "cont", "cc"],
    ),
    (
        Compounding::Semiannual,
        &["semiannual", "semiannually", "semi"],
    ),
    (Compounding::Annual, &["annually"]),
];

/// The column's `label` outranks the title above the header, and that outranks the sheet's name.
pub fn conventions(header: Header, label: &str) -> Result<Conventions> {
    let title = header.title();
    let texts = [label, &title, header.sheet.name().unwrap_or_default()];
    let named = first_named(&texts, &RATE_WORDS);
    ensure!(
        named != Some(Named::Forward),
        "",
        "these are forward rates; zero rates, par yields or discount factors are needed"
    );
    let compounds_otherwise =
        |text: &&str| key(text).contains("comp") && mentions(text, &["quarterly", "monthly"]);
    ensure!(
        !texts.iter().any(compounds_otherwise) && !mentions(label, &["simple"]),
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
        unit: labels::unit_in(label).or(labels::unit_in_title(&title)),
    })
}
