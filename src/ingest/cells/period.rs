//! Calendar years, and runs of them, as tables label them.

use std::fmt::{self, Display};

use super::cell::Cell;
use super::number::{DASHES, whole};

/// Calendar years. The last is never before the first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Period {
    first: i32,
    last: i32,
}

/// A year, which a spreadsheet may have written as 2,019.
fn parse_year(text: &str) -> Option<i32> {
    let grouped = || whole(&text.replace([',', '.', ' '], "")).filter(|_| text.len() == 5);
    whole(text)
        .or_else(grouped)
        .filter(|year| (1700..2300).contains(year))
}

impl Period {
    pub fn year(year: i32) -> Self {
        Self {
            first: year,
            last: year,
        }
    }

    /// 2019, 1980-1982 or 1980-82; also X2019, as R writes a header, and 2036+, as a scale's last year is.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace(" to ", "-");
        let Some((first, last)) = text.split_once(DASHES) else {
            let bare = text
                .trim_start_matches('x')
                .trim_end_matches(['+', '*', ' ']);
            return parse_year(bare).map(Self::year);
        };
        let first = parse_year(first)?;
        let from_two_digits = whole(last)
            .filter(|_| last.trim().len() == 2)
            .map(|digits| first + (digits - first).rem_euclid(100));
        let last = parse_year(last).or(from_two_digits)?;
        (last >= first).then_some(Self { first, last })
    }

    pub fn in_cell(cell: &Cell) -> Option<Self> {
        Self::parse(&cell.text())
    }

    /// Whether a cell is a year such as 1959-: the HMD's figures for a territory as it was before it changed.
    pub fn is_before_a_change(cell: &Cell) -> bool {
        let text = cell.text();
        text.strip_suffix(['-', '\u{2212}'])
            .and_then(parse_year)
            .is_some()
    }

    /// The last range of years in a title, such as "based on data for the years 1980-1982".
    pub fn in_title(title: &str) -> Option<Self> {
        let parts =
            title.split(|letter: char| !letter.is_ascii_digit() && !DASHES[..3].contains(&letter));
        parts
            .filter_map(Self::parse)
            .rfind(|period| (2..=10).contains(&period.length()))
    }

    /// In years.
    pub fn length(self) -> u32 {
        self.last.abs_diff(self.first) + 1
    }

    pub fn middle(self) -> i32 {
        (self.first + self.last) / 2
    }

    pub fn contains(self, year: i32) -> bool {
        (self.first..=self.last).contains(&year)
    }

    pub fn a_year_later(self) -> Self {
        Self {
            first: self.first + 1,
            last: self.last + 1,
        }
    }
}

impl Display for Period {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.first == self.last {
            write!(formatter, "{}", self.first)
        } else {
            write!(formatter, "{}-{}", self.first, self.last)
        }
    }
}
