//! What a curve's header, title and sheet name say of its numbers.

use super::Quotes;
use super::layouts::years_in;
use crate::base::error::{Result, ensure};
use crate::ingest::labels::{self, mentions};
use crate::ingest::options::RateType;
use crate::ingest::sheet::Sheet;
use crate::rates::curve::Compounding;

/// How many of a bare tenor make a year, from words such as "term in months" or "(days)".
pub(super) fn per_year_in_title(title: &str) -> Option<f64> {
    let words = labels::words(&title.replace('(', " in "));
    words
        .windows(2)
        .filter(|pair| pair[0] == "in" && pair[1].len() > 3)
        .find_map(|pair| years_in(&pair[1]))
}

fn first_named<T: Copy>(texts: &[&str], choices: &[(T, &[&str])]) -> Option<T> {
    let in_text = |text: &&str| {
        choices
            .iter()
            .find(|(_, words)| mentions(text, words))
            .map(|choice| choice.0)
    };
    texts.iter().find_map(in_text)
}

#[derive(Clone, Copy, PartialEq)]
enum Named {
    Forward,
    Usable(RateType),
    Swap,
}

/// The column's `label` outranks the title above the row `at`, and that outranks the sheet's name.
pub(super) fn describe<'a>(
    sheet: &Sheet,
    at: usize,
    label: &str,
    quotes: Quotes<'a>,
) -> Result<Quotes<'a>> {
    let title = sheet.title(at);
    let texts = [label, &title, sheet.name.as_deref().unwrap_or_default()];
    let types = [
        (Named::Forward, &["forward", "forwards", "fwd", "fwds"][..]),
        (Named::Usable(RateType::Par), &["par"]),
        (
            Named::Usable(RateType::DiscountFactor),
            &["factor", "factors", "df"],
        ),
        (Named::Usable(RateType::Zero), &["zero", "spot"]),
        (Named::Swap, &["swap", "swaps"]),
    ];
    let named = first_named(&texts, &types);
    ensure!(
        named != Some(Named::Forward),
        "",
        "these are forward rates; zero rates, par yields or discount factors are needed"
    );
    let is_other = |text: &&str| {
        labels::key(text).contains("comp") && mentions(text, &["quarterly", "monthly"])
    };
    ensure!(
        !texts.iter().any(is_other) && !mentions(label, &["simple"]),
        "",
        "the rates must compound annually, half-yearly or continuously"
    );
    let compoundings = [
        (
            Compounding::Continuous,
            &["continuous", "continuously", "cont", "cc"][..],
        ),
        (
            Compounding::Semiannual,
            &["semiannual", "semiannually", "semi"],
        ),
        (Compounding::Annual, &["annually"]),
    ];
    Ok(Quotes {
        rate_type: if let Some(Named::Usable(rate_type)) = named {
            Some(rate_type)
        } else {
            None
        },
        are_swap_rates: named == Some(Named::Swap),
        compounding: first_named(&texts, &compoundings),
        unit: labels::unit_in(label).or(labels::unit_in_title(&title)),
        ..quotes
    })
}
