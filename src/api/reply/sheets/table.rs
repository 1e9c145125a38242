//! A table on its way to a file.

use std::borrow::Cow;

use chrono::NaiveDate;
use serde_json::{Number, Value};

/// The last words of headings whose cells people chose. There, what looks like a date is still a name.
const CHOSEN_TEXT: [&str; 10] = [
    "id",
    "name",
    "reason",
    "by",
    "set",
    "trade",
    "cohort",
    "dealer",
    "counterparty",
    "scenario",
];

#[derive(Debug, Clone)]
pub enum Cell<'a> {
    Number(Number),
    Text(Cow<'a, str>),
    Date(NaiveDate),
    Truth(bool),
}

fn date_in(text: &str) -> Option<NaiveDate> {
    let date: NaiveDate = (text.len() == 10).then(|| text.parse().ok())??;
    (date.to_string() == text).then_some(date)
}

fn holds_chosen_text(heading: &str) -> bool {
    let mut words = heading.rsplit(|letter: char| !letter.is_alphabetic());
    let last = words.find(|word| !word.is_empty()).unwrap_or_default();
    CHOSEN_TEXT
        .iter()
        .any(|word| last.eq_ignore_ascii_case(word))
}

impl<'a> Cell<'a> {
    /// `None` for null, a list or an object.
    pub fn under(heading: &str, value: &'a Value) -> Option<Self> {
        match value {
            Value::Number(number) => Some(Self::Number(number.clone())),
            Value::Bool(truth) => Some(Self::Truth(*truth)),
            Value::String(text) => Some(match date_in(text) {
                Some(date) if !holds_chosen_text(heading) => Self::Date(date),
                _ => Self::Text(text.into()),
            }),
            Value::Null | Value::Array(_) | Value::Object(_) => None,
        }
    }
}

/// Each cell with the index of its column. Blanks are left out, so rows that share few columns take little memory.
pub type Row<'a> = Vec<(usize, Cell<'a>)>;

#[derive(Debug)]
pub struct Table<'a> {
    pub name: String,
    pub headings: Vec<String>,
    pub rows: Vec<Row<'a>>,
}

impl Table<'_> {
    /// Without blanks.
    pub fn cell_count(&self) -> usize {
        self.headings.len() + self.rows.iter().map(Vec::len).sum::<usize>()
    }

    pub fn bytes_of_text(&self) -> usize {
        let cells = self.rows.iter().flatten().map(|(_, cell)| match cell {
            Cell::Text(text) => text.len(),
            _ => 0,
        });
        cells.chain(self.headings.iter().map(String::len)).sum()
    }
}
