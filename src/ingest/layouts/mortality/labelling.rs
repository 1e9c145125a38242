//! What the texts over one column say of it.

use crate::ingest::cells::cell::Cell;
use crate::ingest::cells::labels::roles::{self, Role};
use crate::ingest::cells::labels::{sexes, summaries, titles, units};
use crate::ingest::cells::period::Period;
use crate::ingest::cells::sheet::named_column;
use crate::ingest::cells::words::key;
use crate::ingest::options::{Quantity, Sex, Unit};

#[derive(Debug, Clone, Default)]
pub struct Labelling {
    /// Every text over the column, from the top down.
    pub texts: Vec<String>,
    /// The lowest that says more than a unit, a sex or a period; failing that, the lowest that gives a sex.
    pub label: String,
    /// The others that say more, which tell one table from the next.
    pub bands: Vec<String>,
    pub period: Option<Period>,
    /// The period is all that its own cell says, as in a grid with years across.
    pub is_in_a_grid: bool,
    pub unit: Option<Unit>,
}

fn is_sex_alone(text: &str) -> bool {
    sexes::of_key(&key(text)).is_some()
}

/// Such as "Year" over a row of years.
fn is_caption(text: &str) -> bool {
    roles::exact(text).is_key() || key(text) == "columnlabels"
}

impl Labelling {
    pub fn of(texts: &[String]) -> Self {
        let upward = || texts.iter().rev();
        let mut telling = upward()
            .filter(|text| !units::is_unit_alone(text))
            .peekable();
        let is_in_a_grid = telling
            .peek()
            .is_some_and(|text| Period::parse(text).is_some());
        let says_more = |text: &&String| {
            let is_lone_letter = key(text).len() == 1 && text.as_str() == texts[texts.len() - 1];
            Period::parse(text).is_none()
                && !is_sex_alone(text)
                && (is_lone_letter || !is_caption(text))
        };
        let mut names: Vec<String> = telling.filter(says_more).cloned().collect();
        names.dedup();
        let mut names = names.into_iter();
        let sex = upward().find(|text| is_sex_alone(text));
        let lowest = texts.last().filter(|_| !is_in_a_grid);
        Self {
            texts: texts.to_vec(),
            label: names.next().or(sex.or(lowest).cloned()).unwrap_or_default(),
            bands: names.collect(),
            period: upward().find_map(|text| Period::parse(text)),
            is_in_a_grid,
            unit: upward().find_map(|text| units::stated(text)),
        }
    }

    /// For the column at `index`: its letter, its nearest band and its label.
    pub fn name(&self, index: usize) -> String {
        let period = self
            .period
            .filter(|_| self.is_in_a_grid)
            .map(|period| period.to_string());
        let label = Some(self.label.clone()).filter(|label| !label.is_empty());
        let parts: Vec<String> = [self.bands.first().cloned(), label, period]
            .into_iter()
            .flatten()
            .collect();
        named_column(index, &parts.join(" / "))
    }

    /// The lowest text, where it may be the letter of a sex.
    pub fn lowest(&self) -> Cell {
        let mut upward = self.texts.iter().rev();
        let text = upward.find(|text| !units::is_unit_alone(text) && Period::parse(text).is_none());
        text.map_or(Cell::Blank, |text| Cell::from_text(text))
    }

    /// A man's or a woman's anywhere outranks a total, which may be of smokers and others.
    pub fn sex(&self, lettered: Option<Sex>) -> Option<Sex> {
        let in_words = self
            .texts
            .iter()
            .rev()
            .filter_map(|text| sexes::in_header(text));
        let named: Vec<Sex> = in_words.collect();
        let lowest = self.texts.last().and_then(|text| sexes::in_header(text));
        let candidates = lowest
            .into_iter()
            .chain(lettered)
            .chain(named.iter().copied());
        let mut sexed = candidates.clone().filter(|sex| *sex != Sex::Total);
        sexed.next().or(candidates.min())
    }

    /// What the label is a usual name for. A lettered sex, M, is not one for a central rate.
    pub fn exact_role(&self, lettered: Option<Sex>) -> Role {
        match roles::exact(&self.label) {
            _ if lettered.is_some() && key(&self.label).len() == 1 => Role::Unknown,
            role if role.is_key() => Role::Unknown,
            role => role,
        }
    }

    /// What the label describes, or else the nearest band that names anything.
    pub fn described_role(&self) -> Role {
        if roles::names_other_figures(&self.label) || roles::names_factors(&self.label) {
            return roles::described(&self.label);
        }
        let of_band = |text: &String| match roles::exact(text) {
            Role::Unknown => match (roles::described(text), titles::quantity_in(text)) {
                (Role::Unknown, Some(quantity)) => Role::Values(quantity),
                (role, _) => role,
            },
            role => role,
        };
        let mut found = [roles::described(&self.label)]
            .into_iter()
            .chain(self.bands.iter().map(of_band));
        found
            .find(|role| *role != Role::Unknown && !role.is_key())
            .unwrap_or(Role::Unknown)
    }

    /// Lx, with a capital, is the years lived in a life table that also has lx.
    pub fn is_capital_l(&self) -> bool {
        self.label.starts_with('L')
            && roles::exact(&self.label) == Role::Values(Quantity::Survivors)
    }

    /// The words that make it a total of other columns. Outside a pivot table, "Total" is the two sexes together.
    pub fn summary(&self, is_pivot: bool) -> Option<&String> {
        let is_total = |text: &&String| {
            let is_subtotal =
                is_pivot && summaries::is_summary(text) && summaries::pivot_caption(text).is_none();
            is_subtotal || summaries::is_grand_total(text)
        };
        self.texts.iter().find(is_total)
    }
}
