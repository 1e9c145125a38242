//! Tenors, with a unit of their own or with that of their header or title.

use crate::base::error::Result;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::number;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::{key, words};
use crate::ingest::options::DecimalMark;

/// How many of a unit of time make a year.
fn per_year(unit: &str) -> Option<f64> {
    match unit {
        "d" | "day" | "days" => Some(365.0),
        "w" | "wk" | "wks" | "week" | "weeks" => Some(365.0 / 7.0),
        "m" | "mo" | "mos" | "mth" | "mths" | "month" | "months" | "monat" | "monate"
        | "monaten" | "mois" | "mes" | "meses" | "maanden" => Some(12.0),
        "y" | "yr" | "yrs" | "year" | "years" | "jahr" | "jahre" | "jahren" | "an" | "ans"
        | "ano" | "anos" | "jaar" => Some(1.0),
        _ => None,
    }
}

/// From a header such as "term (months)".
pub fn per_year_in_header(header: &str) -> Option<f64> {
    words(header).iter().find_map(|word| per_year(word))
}

/// How many of a bare tenor make a year, from words such as "term in months" or "(days)".
pub fn per_year_in_title(title: &str) -> Option<f64> {
    let words = words(&title.replace('(', " in "));
    words
        .windows(2)
        .filter(|pair| pair[0] == "in" && pair[1].len() > 3)
        .find_map(|pair| per_year(&pair[1]))
}

/// A tenor with its own unit, such as 6M or 1.5 Month, in years.
fn labelled_tenor(cell: &Cell) -> Option<f64> {
    let text = cell.text();
    let (count, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let count = count.trim_end_matches([' ', '_', '-']).replace(',', ".");
    let count = number::parse(&count, DecimalMark::Point)?;
    Some(count.value / per_year(&key(unit))?)
}

pub fn is_tenor(cell: &Cell) -> bool {
    cell.is_numeric() || labelled_tenor(cell).is_some()
}

/// In years. A bare number counts `per_year` to the year.
pub fn read(sheet: &Sheet, row: &Row, column: usize, per_year: f64) -> Result<f64> {
    let years = match labelled_tenor(row.cell(column)) {
        Some(years) => Some(years),
        None => sheet
            .number(row, column)?
            .map(|number| number.value / per_year),
    };
    years
        .filter(|years| *years >= 0.0)
        .ok_or_else(|| sheet.fault(row, column, "a tenor is needed here"))
}
