//! Reads the parts of a reply that a chart needs, and says where one is missing.

use chrono::{Datelike, NaiveDate};
use serde_json::Value;

use crate::base::error::{Result, ensure, invalid};

const MOST_ENTRIES: usize = 50_000;

#[derive(Clone)]
pub struct Field<'a> {
    value: &'a Value,
    pointer: String,
}

impl<'a> Field<'a> {
    pub fn root(value: &'a Value) -> Self {
        Self {
            value,
            pointer: String::new(),
        }
    }

    /// `path` is a JSON pointer without its first slash.
    pub fn get(&self, path: impl std::fmt::Display) -> Self {
        let path = format!("/{path}");
        Self {
            value: self.value.pointer(&path).unwrap_or(&Value::Null),
            pointer: self.pointer.clone() + &path,
        }
    }

    pub fn is_given(&self) -> bool {
        !self.value.is_null()
    }

    fn read<T>(&self, what: &str, found: Option<T>) -> Result<T> {
        found.ok_or_else(|| {
            invalid(
                &self.pointer,
                format!("this chart needs {what} here; send it the whole reply of its route"),
            )
        })
    }

    pub fn number(&self) -> Result<f64> {
        self.read("a number", self.value.as_f64())
    }

    pub fn text(&self) -> Result<&'a str> {
        self.read("text", self.value.as_str())
    }

    /// In days since the start of the era.
    pub fn day(&self) -> Result<f64> {
        self.read(
            "a date",
            self.text()?
                .parse()
                .ok()
                .map(|date: NaiveDate| date.num_days_from_ce().into()),
        )
    }

    pub fn items(&self) -> Result<Vec<Self>> {
        let count = self.read("a list", self.value.as_array())?.len();
        ensure!(
            count <= MOST_ENTRIES,
            &self.pointer,
            "a chart takes lists of at most {MOST_ENTRIES} entries"
        );
        Ok((0..count).map(|index| self.get(index)).collect())
    }

    pub fn numbers(&self) -> Result<Vec<f64>> {
        self.items()?.iter().map(Self::number).collect()
    }

    /// The number at `path` in each entry of a list.
    pub fn column(&self, path: impl std::fmt::Display) -> Result<Vec<f64>> {
        self.items()?
            .iter()
            .map(|item| item.get(&path).number())
            .collect()
    }

    /// Refuses a list of another length, whose entries could not be matched with the others'.
    pub fn numbers_for(&self, others: &[f64]) -> Result<Vec<f64>> {
        let numbers = self.numbers()?;
        ensure!(
            numbers.len() == others.len(),
            &self.pointer,
            "this chart needs {} numbers here",
            others.len()
        );
        Ok(numbers)
    }
}
