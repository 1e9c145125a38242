//! One cell, and a row of them.

use chrono::NaiveDate;

use super::{number, words};

/// Longer text is a comment, and only its start is kept.
const LONGEST_TEXT: usize = 400;

const MISSING_MARKS: [&str; 14] = [
    ".", "..", "...", "-", "\u{2013}", "\u{2014}", ":", "na", "n/a", "#n/a", "nan", "null", "nd",
    "[x]",
];

/// What Excel writes for #N/A in other languages.
const NOT_AVAILABLE: [&str; 3] = ["#NV", "#N/D", "#N/B"];

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Blank,
    Number(f64),
    /// A number that its format shows in per cent, as the decimal that it stands for.
    Share(f64),
    Date(NaiveDate),
    Text(String),
    /// A formula whose result the workbook does not hold.
    Uncalculated,
}

impl Cell {
    /// Trimmed, with every kind of space made plain.
    pub fn from_text(text: &str) -> Self {
        // Most cells of a long file are plain already.
        let is_plain = text
            .bytes()
            .all(|byte| byte.is_ascii_graphic() && byte != b'=');
        if is_plain && (1..=LONGEST_TEXT).contains(&text.len()) {
            return Self::Text(text.to_owned());
        }
        let invisible = |letter: char| matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0');
        let plain_space = |letter: char| {
            if letter.is_whitespace() && letter != '\n' {
                ' '
            } else {
                letter
            }
        };
        let text: String = text
            .trim()
            .chars()
            .filter(|letter| !invisible(*letter))
            .take(LONGEST_TEXT)
            .map(plain_space)
            .collect();
        // A spreadsheet keeps a number as text by writing ="65".
        let text = text
            .strip_prefix("=\"")
            .and_then(|rest| rest.strip_suffix('"'))
            .unwrap_or(&text)
            .trim();
        if text.is_empty() {
            Self::Blank
        } else {
            Self::Text(text.to_owned())
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Blank => String::new(),
            Self::Number(number) | Self::Share(number) => number.to_string(),
            Self::Uncalculated => "=".to_owned(),
            Self::Date(date) => date.to_string(),
            Self::Text(text) => text.clone(),
        }
    }

    /// Its letters and digits alone, in lower case.
    pub fn key(&self) -> String {
        words::key(&self.text())
    }

    pub fn is_blank(&self) -> bool {
        *self == Self::Blank
    }

    pub fn is_missing(&self) -> bool {
        match self {
            Self::Text(text) => MISSING_MARKS
                .iter()
                .chain(&NOT_AVAILABLE)
                .any(|mark| text.eq_ignore_ascii_case(mark)),
            other => other.is_blank(),
        }
    }

    /// Whether a spreadsheet has put an error, such as #N/A or #REF!, in place of a result.
    pub fn is_error(&self) -> bool {
        let Self::Text(text) = self else {
            return false;
        };
        let is_overflow = text.len() > 2 && text.bytes().all(|byte| byte == b'#');
        let is_named = text.ends_with(['!', '?']) && !text.contains(' ');
        text.starts_with('#') && (is_overflow || is_named || self.is_missing())
    }

    /// Whether it holds a formula and no result. A text file has the formula as it was typed.
    pub fn is_formula(&self) -> bool {
        match self {
            Self::Text(text) => text.starts_with('=') && text.contains(char::is_alphanumeric),
            other => *other == Self::Uncalculated,
        }
    }

    /// Whether it could be a number under either decimal mark.
    pub fn is_numeric(&self) -> bool {
        match self {
            Self::Text(text) => number::parse_either(text).is_some(),
            other => matches!(other, Self::Number(_) | Self::Share(_)),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Row {
    /// As the user's editor shows it, from 1.
    pub number: usize,
    pub cells: Vec<Cell>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&Cell::Blank)
    }

    pub fn text(&self) -> String {
        let texts: Vec<String> = self.cells.iter().map(Cell::text).collect();
        texts.join(" ")
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(Cell::is_numeric)
    }

    /// The columns that are not blank.
    pub fn filled(&self) -> Vec<usize> {
        self.columns_where(|cell| !cell.is_blank())
    }

    /// The columns whose cells pass `test`.
    pub fn columns_where(&self, test: impl Fn(&Cell) -> bool) -> Vec<usize> {
        let columns = 0..self.cells.len();
        columns.filter(|column| test(self.cell(*column))).collect()
    }

    /// Whether there are cells to the right of `column`, and all of them pass `test`.
    pub fn all_after(&self, column: usize, test: impl Fn(&Cell) -> bool) -> bool {
        self.cells.len() > column + 1 && self.cells[column + 1..].iter().all(test)
    }
}
