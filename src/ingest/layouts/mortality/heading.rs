//! What a sheet says of itself, in its name and above its header.

use super::{hmd, ons};
use crate::ingest::cells::labels;
use crate::ingest::cells::period::Period;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::{mentions, words};
use crate::ingest::options::{Quantity, Sex, Unit};

#[derive(Debug, Clone, Default)]
pub struct Heading {
    pub title: String,
    pub format: &'static str,
    pub sex: Option<Sex>,
    pub period: Option<Period>,
    pub quantity: Option<Quantity>,
    pub unit: Option<Unit>,
    /// Whether it says that the years are years of birth.
    pub by_cohort: bool,
}

fn speaks_of_cohorts(text: &str) -> bool {
    let text = words(text)
        .join(" ")
        .replace("period and cohort", "")
        .replace("cohort and period", "");
    (mentions(&text, &["cohort"]) && !mentions(&text, &["period"]))
        || text.contains("by year of birth")
        || text.contains("by birth year")
}

impl Heading {
    /// The sheet's name outranks the title above the header in the row `at`.
    pub fn above(sheet: &Sheet, at: usize) -> Self {
        let name = sheet.name().unwrap_or_default();
        let title = sheet.title(at);
        let format = if hmd::recognises(&title) {
            hmd::FORMAT
        } else if ons::recognises(&title) {
            ons::FORMAT
        } else {
            sheet.format()
        };
        Self {
            format,
            sex: labels::sex_in(name).or(labels::sex_in(&title)),
            period: Period::parse(name).or(Period::in_title(&title)),
            quantity: labels::quantity_in(name).or(labels::quantity_in(&title)),
            unit: labels::unit_in_title(&title),
            by_cohort: speaks_of_cohorts(&format!("{name}\n{title}")),
            title,
        }
    }
}
