//! What headers, titles and row labels mean, whatever their case and spacing.

use std::fmt::{self, Display};

use super::options::{Quantity, Sex, Unit};
use super::sheet::Cell;

pub fn words(text: &str) -> Vec<String> {
    text.to_lowercase()
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// Letters and digits alone, in lower case: `q_x`, `Q(x)` and `qx` are one key.
pub fn key(text: &str) -> String {
    words(text).concat()
}

pub fn mentions(text: &str, any_of: &[&str]) -> bool {
    words(text)
        .iter()
        .any(|word| any_of.contains(&word.as_str()))
}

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
    match key(&cell.text()).as_str() {
        "m" => Some(Sex::Male),
        "f" | "w" => Some(Sex::Female),
        "t" | "all" | "bothsexes" => Some(Sex::Total),
        word => sex_of_word(word),
    }
}

pub fn unit_in(text: &str) -> Option<Unit> {
    let key = key(text);
    let zeros = key
        .split_once("per10")
        .map(|(_, rest)| 1 + rest.bytes().take_while(|digit| *digit == b'0').count());
    if text.contains('%') || key.contains("percent") || mentions(text, &["pct"]) || zeros == Some(2)
    {
        Some(Unit::Percent)
    } else if zeros == Some(5) {
        Some(Unit::PerHundredThousand)
    } else if text.contains('‰')
        || zeros == Some(3)
        || key.starts_with("1000q")
        || key.ends_with("x1000")
        || ["perthousand", "permille"]
            .iter()
            .any(|word| key.contains(word))
    {
        Some(Unit::PerThousand)
    } else if mentions(text, &["bp", "bps"]) || key.contains("basispoint") || zeros == Some(4) {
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AgeLabel {
    /// An open group such as 110+ counts as its first age.
    Single(i32),
    Group,
}

fn whole(text: &str) -> Option<i32> {
    let text = text.trim().trim_start_matches('\'');
    let digits = text
        .split_once(['.', ','])
        .filter(|(_, rest)| rest.len() < 3 && rest.bytes().all(|digit| digit == b'0'))
        .map_or(text, |parts| parts.0);
    digits.parse().ok()
}

const DASHES: [char; 5] = ['-', '\u{2013}', '\u{2014}', '_', '/'];

pub fn age(cell: &Cell) -> Option<AgeLabel> {
    let text = cell.text().to_lowercase().replace(" to ", "-");
    let ends = text
        .split_once(DASHES)
        .and_then(|(from, to)| whole(from).zip(whole(to)));
    if let Some((from, to)) = ends.filter(|(from, to)| from < to && *to <= 150) {
        // US life tables write a single year of age as 60-61.
        return Some(if to == from + 1 {
            AgeLabel::Single(from)
        } else {
            AgeLabel::Group
        });
    }
    let bare = ["+", "and over", "& over", "or more", "and older"]
        .iter()
        .find_map(|open| text.strip_suffix(open))
        .unwrap_or(&text);
    whole(bare)
        .filter(|age| (0..=150).contains(age))
        .map(AgeLabel::Single)
}

/// Calendar years, first and last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Period(pub i32, pub i32);

impl Period {
    /// 2019, 1980-1982 or 1980-82; also X2019, as R writes a header, and 2036+, as a scale's last year is.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace(" to ", "-");
        let year = |text: &str| {
            whole(text)
                .or(whole(&text.replace([',', '.', ' '], "")).filter(|_| text.len() == 5))
                .filter(|year| (1700..2300).contains(year))
        };
        let Some((first, last)) = text.split_once(DASHES) else {
            return year(text.trim_start_matches('x').trim_end_matches('+'))
                .map(|year| Self(year, year));
        };
        let first = year(first)?;
        let short = whole(last)
            .filter(|_| last.trim().len() == 2)
            .map(|short| first + (short - first).rem_euclid(100));
        year(last)
            .or(short)
            .filter(|last| *last >= first)
            .map(|last| Self(first, last))
    }

    /// The last range of years in a title, such as "based on data for the years 1980-1982".
    pub fn in_title(title: &str) -> Option<Self> {
        let parts =
            title.split(|letter: char| !letter.is_ascii_digit() && !DASHES[..3].contains(&letter));
        parts
            .filter_map(Self::parse)
            .rfind(|period| period.1 > period.0 && period.1 < period.0 + 10)
    }

    pub fn middle(self) -> i32 {
        (self.0 + self.1) / 2
    }
}

impl Display for Period {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.0 == self.1 {
            write!(formatter, "{}", self.0)
        } else {
            write!(formatter, "{}-{}", self.0, self.1)
        }
    }
}
