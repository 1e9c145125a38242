//! What to make of columns that do not say what they hold.

use super::column::{Column, Naming};
use crate::base::error::{Result, ensure};
use crate::ingest::cells::labels::{roles, titles};
use crate::ingest::cells::words::{holds, key, mentions};
use crate::ingest::options::{Quantity, Unit};
use crate::ingest::shape;

/// What a route or a query says of numbers that the file does not name.
#[derive(Clone, Copy)]
pub struct Presumption {
    /// The query's.
    pub wanted: Option<Quantity>,
    /// The route's, or the form part's.
    pub assumed: Option<Quantity>,
    pub unit: Option<Unit>,
}

fn is_other_figure(column: &Column) -> bool {
    let label = column.label();
    roles::names_other_figures(label)
        || roles::names_factors(label)
        || roles::names_exponential_trend(label)
}

/// Whether its label and its numbers both allow that it holds death rates.
pub fn could_be_rates(column: &Column, unit: Option<Unit>) -> bool {
    !is_other_figure(column) && shape::rises_like_rates(&column.sample(unit))
}

fn could_be_survivors(column: &Column) -> bool {
    let names_survivors = |text: &str| {
        mentions(text, &["survivors", "lx"])
            || holds(text, &["uberlebende", "survivants", "supervivientes"])
    };
    let is_titled = titles::naming(&column.table.heading.title, names_survivors).is_some();
    let sample = column.sample(Some(Unit::Decimal));
    !is_other_figure(column)
        && shape::falls(&sample)
        && (is_titled || shape::starts_at_a_radix(&sample))
}

/// Gives a quantity to the columns that have none, or else takes them out and returns them.
pub fn settle<'a>(
    columns: &mut Vec<Column<'a>>,
    presumption: Presumption,
    notes: &mut Vec<String>,
) -> Result<Vec<Column<'a>>> {
    let Presumption {
        wanted,
        assumed,
        unit,
    } = presumption;
    let is_guessed = wanted.is_none() && matches!(assumed, None | Some(Quantity::Q));
    let has_unnamed_rates = || {
        columns
            .iter()
            .any(|column| column.quantity.is_none() && could_be_rates(column, unit))
    };
    let serves = |quantity: Quantity| match quantity {
        Quantity::Improvement => assumed != Some(Quantity::Q),
        Quantity::Survivors => wanted == Some(quantity) || (is_guessed && !has_unnamed_rates()),
        _ => true,
    };
    let mut named: Vec<Quantity> = columns
        .iter()
        .filter_map(|column| column.quantity)
        .collect();
    named.sort();
    named.dedup();
    if named.into_iter().any(serves) {
        // Beside columns that say what they are, one that does not is something else.
        return Ok(columns
            .extract_if(.., |column| column.quantity.is_none())
            .collect());
    }
    if is_guessed && mark_survivors(columns) {
        notes.push("the file does not name its numbers, but they fall with age as survivors do, and are read so".to_owned());
        return Ok(columns
            .extract_if(.., |column| column.quantity.is_none())
            .collect());
    }
    let mut passed_over = vec![];
    if columns
        .iter()
        .any(|column| column.quantity.is_none() && !is_other_figure(column))
    {
        passed_over.extend(columns.extract_if(.., |column| {
            column.quantity.is_none() && is_other_figure(column)
        }));
    }
    for column in columns
        .iter_mut()
        .filter(|column| column.quantity.is_none())
    {
        if wanted.is_none() && assumed == Some(Quantity::Q) {
            check_allows_probabilities(column)?;
            notes.push("the file does not name its numbers, so they are read as one-year death probabilities".to_owned());
        }
        column.quantity = wanted.or(assumed);
        column.naming = Naming::Inherited;
    }
    Ok(passed_over)
}

/// The columns of a grid share a label, and are survivors together. Returns whether any is.
fn mark_survivors(columns: &mut [Column]) -> bool {
    let unnamed = columns.iter().filter(|column| column.quantity.is_none());
    let labels: Vec<String> = unnamed
        .filter(|column| could_be_survivors(column))
        .map(|column| key(column.label()))
        .collect();
    for column in columns
        .iter_mut()
        .filter(|column| labels.contains(&key(column.label())))
    {
        column.quantity.get_or_insert(Quantity::Survivors);
    }
    !labels.is_empty()
}

fn check_allows_probabilities(column: &Column) -> Result<()> {
    let in_label =
        Some(column.label().to_owned()).filter(|label| roles::names_other_figures(label));
    let in_title = || titles::naming(&column.table.heading.title, roles::names_other_figures);
    let other = in_label.or_else(in_title);
    ensure!(
        other.is_none(),
        "",
        "{:?} does not name death probabilities; if the numbers are those, central rates or survivors, set `quantity`",
        other.unwrap_or_default()
    );
    Ok(())
}
