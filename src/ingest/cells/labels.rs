//! What headers and titles say: a column's role, and the sex, quantity and unit of its values.

use super::cell::Cell;
use super::words::{key, mentions, words};
use crate::ingest::options::{Quantity, Sex, Unit};

fn sex_of_word(word: &str) -> Option<Sex> {
    match word {
        "male" | "males" | "men" => Some(Sex::Male),
        "female" | "females" | "women" => Some(Sex::Female),
        "total" | "both" | "unisex" | "persons" => Some(Sex::Total),
        _ => None,
    }
}

/// The sex that a text names, if it names just one.
pub fn sex_in(text: &str) -> Option<Sex> {
    let mut named = words(text)
        .into_iter()
        .filter_map(|word| sex_of_word(&word));
    named
        .next()
        .filter(|first| named.all(|other| other == *first))
}

/// A cell that is a sex and nothing more.
pub fn sex_of(cell: &Cell) -> Option<Sex> {
    match cell.key().as_str() {
        "m" => Some(Sex::Male),
        "f" | "w" => Some(Sex::Female),
        "t" | "all" | "bothsexes" => Some(Sex::Total),
        word => sex_of_word(word),
    }
}

pub fn unit_in(text: &str) -> Option<Unit> {
    let key = key(text);
    // The number of zeros in "per 100", "per 1,000" and so on.
    let zeros = key
        .split_once("per10")
        .map(|(_, rest)| 1 + rest.bytes().take_while(|digit| *digit == b'0').count());
    let says_percent = text.contains('%') || key.contains("percent") || mentions(text, &["pct"]);
    let says_per_thousand = text.contains('‰')
        || key.starts_with("1000q")
        || key.ends_with("x1000")
        || key.contains("perthousand")
        || key.contains("permille");
    let says_basis_points = mentions(text, &["bp", "bps"]) || key.contains("basispoint");
    if says_percent || zeros == Some(2) {
        Some(Unit::Percent)
    } else if zeros == Some(5) {
        Some(Unit::PerHundredThousand)
    } else if says_per_thousand || zeros == Some(3) {
        Some(Unit::PerThousand)
    } else if says_basis_points || zeros == Some(4) {
        Some(Unit::BasisPoints)
    } else {
        mentions(text, &["decimal", "decimals"]).then_some(Unit::Decimal)
    }
}

/// The unit that a title states. A figure in it, such as "at 5%" or "4 per cent", states none.
pub fn unit_in_title(title: &str) -> Option<Unit> {
    let title = title
        .to_lowercase()
        .replace("per cent", "%")
        .replace("percent", "%");
    let is_figure = |before: &str| {
        before
            .trim_end_matches(' ')
            .ends_with(|last: char| last.is_ascii_digit())
    };
    let kept = title
        .char_indices()
        .filter(|(at, letter)| *letter != '%' || !is_figure(&title[..*at]));
    unit_in(&kept.map(|(_, letter)| letter).collect::<String>())
}

/// Whether a text speaks of a life table's figures other than death rates.
pub fn names_other_figures(text: &str) -> bool {
    let others = [
        "survival",
        "surviving",
        "survivors",
        "expectancy",
        "force",
        "hazard",
        "mu",
        "μ",
        "μx",
        "mux",
    ];
    mentions(text, &others) || matches!(key(text).as_str(), "p" | "l" | "s" | "sx" | "py" | "ly")
}

/// What a column of a mortality file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Age,
    Year,
    BirthYear,
    Sex,
    Values(Quantity),
    /// Deaths or exposures in a file of counts, and figures that are not needed in a life table.
    Count(Quantity),
    LifeTableFigure,
    Unknown,
}

pub fn role(header: &str) -> Role {
    if matches!(key(header).as_str(), "sex" | "gender") {
        return Role::Sex;
    }
    let qualifiers = [
        "per", "cent", "percent", "pct", "1000", "thousand", "mille", "decimal", "in", "of",
    ];
    let name: String = words(header)
        .into_iter()
        .filter(|word| sex_of_word(word).is_none() && !qualifiers.contains(&word.as_str()))
        .collect();
    match name.as_str() {
        "age" | "ages" | "x" | "agex" | "ageyears" | "attainedage" | "exactage"
        | "agelastbirthday" | "agenearestbirthday" | "agegroup" => Role::Age,
        "year" | "years" | "yr" | "calendaryear" | "period" | "t" => Role::Year,
        "cohort" | "birthyear" | "yearbirth" | "birthcohort" | "yob" => Role::BirthYear,
        "q" | "qx" | "qy" | "qxt" | "1000q" | "1000qx" | "deathprobability"
        | "probabilitydeath" | "probabilitydying" => Role::Values(Quantity::Q),
        "m" | "mx" | "mxt" | "centralrate" | "centraldeathrate" | "deathrate" | "deathrates" => {
            Role::Values(Quantity::Rates)
        }
        "death" | "deaths" | "numberdeaths" | "deathcount" | "dxt" => {
            Role::Values(Quantity::Deaths)
        }
        "exposure" | "exposures" | "centralexposure" | "exposuretorisk" | "exposedtorisk"
        | "etr" | "ext" | "personyears" | "population" => Role::Values(Quantity::Exposures),
        "d" | "dx" => Role::Count(Quantity::Deaths),
        "e" | "ex" => Role::Count(Quantity::Exposures),
        "lx" | "ax" | "tx" | "px" | "openinterval" => Role::LifeTableFigure,
        _ if name.contains("improvement") || mentions(header, &["scale", "mp"]) => {
            Role::Values(Quantity::Improvement)
        }
        _ => Role::Unknown,
    }
}

/// What a title or a sheet's name says that its numbers are, if it says one thing.
pub fn quantity_in(title: &str) -> Option<Quantity> {
    let key = key(title);
    if key.contains("improvement") || key.contains("projectionscale") {
        return Some(Quantity::Improvement);
    }
    let named = [
        (
            Quantity::Rates,
            key.contains("deathrates") || mentions(title, &["mx"]),
        ),
        (
            Quantity::Q,
            (key.contains("probabilit") && !key.contains("surviv")) || mentions(title, &["qx"]),
        ),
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
