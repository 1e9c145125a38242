//! The words by which a file says that a column is something other than what it is being read as.

use super::column::{Column, Naming};
use crate::ingest::cells::labels::roles::{self, Role};
use crate::ingest::cells::labels::summaries::{self, Aggregate};
use crate::ingest::cells::labels::titles;
use crate::ingest::cells::words::{holds, mentions};
use crate::ingest::options::Quantity;

impl Column<'_> {
    /// A header's own name for a quantity outranks the title.
    fn words_that(&self, test: impl Fn(&str) -> bool) -> Option<String> {
        let in_header = self.labelling.texts.iter().find(|text| test(text));
        let is_unnamed = matches!(self.naming, Naming::Inherited | Naming::Told);
        let in_title = || titles::naming(&self.table.heading.title, &test).filter(|_| is_unnamed);
        let is_named_by_label = self.naming == Naming::Exact && !test(self.label());
        in_header
            .filter(|_| !is_named_by_label)
            .cloned()
            .or_else(in_title)
    }

    /// `has_deaths` if the same file has them, beside which a population is the one that they arose from.
    fn head_count(&self, quantity: Quantity, has_deaths: bool) -> Option<String> {
        let is_count = matches!(quantity, Quantity::Deaths | Quantity::Exposures)
            || self.sample(None).iter().any(|(_, value)| *value > 1000.0);
        let is_titled_otherwise =
            self.naming == Naming::Inherited && self.table.heading.quantity.is_some();
        let words = self
            .words_that(titles::names_head_count)
            .filter(|_| is_count && !is_titled_otherwise)?;
        let all_words = format!(
            "{}\n{}",
            self.table.heading.title,
            self.labelling.texts.join(" ")
        );
        let is_of_a_day = holds(
            &all_words,
            &["1january", "january1", "31december", "december31"],
        ) || mentions(&words, &["jan"]);
        let is_exposure = titles::names_mid_year(&all_words) || (has_deaths && !is_of_a_day);
        (quantity != Quantity::Exposures || !is_exposure).then_some(words)
    }

    /// A filter that lets every sex or year into the sums of a pivot table, as "Sex (All)" does.
    fn open_filter(&self) -> Option<&str> {
        let is_sum = |text: &str| {
            summaries::pivot_caption(text).is_some_and(|(done, _)| done == Aggregate::Sum)
        };
        let is_open = |line: &&str| {
            line.split_once('(').is_some_and(|(field, items)| {
                matches!(roles::exact(field), Role::Sex | Role::Year)
                    && mentions(items, &["all", "multiple", "alle", "tous", "todas"])
            })
        };
        let mut lines = self.table.heading.title.lines();
        let adds_up = self
            .labelling
            .texts
            .iter()
            .map(String::as_str)
            .chain(lines.clone())
            .any(is_sum);
        lines.find(is_open).filter(|_| adds_up)
    }

    /// What the file says against reading the column as `quantity`.
    pub fn objection(&self, quantity: Quantity, has_deaths: bool) -> Option<String> {
        if let Some(words) = self.head_count(quantity, has_deaths) {
            return Some(format!(
                "{words:?} names a count of the population, which is neither deaths nor exposure to risk"
            ));
        }
        if quantity == Quantity::Improvement {
            // Some call a scale's own rates "improvement factors".
            let names_multiples = |text: &str| {
                roles::names_factors(text)
                    && mentions(text, &["adjustment", "selection", "select", "loading"])
                    && !mentions(text, &["improvement"])
            };
            if let Some(words) = self.words_that(names_multiples) {
                return Some(format!(
                    "{words:?} names factors that multiply death rates, and no yearly improvement"
                ));
            }
            let words = self.words_that(roles::names_exponential_trend)?;
            return Some(format!(
                "{words:?} names a trend that is applied as exp(-trend), and a scale holds yearly falls, 1 - exp(-trend)"
            ));
        }
        if let Some(objection) = self.objection_as_select() {
            return Some(objection);
        }
        if let Some(filter) = self
            .open_filter()
            .filter(|_| matches!(quantity, Quantity::Q | Quantity::Rates))
        {
            return Some(format!(
                "the pivot table's filter {filter:?} adds up the rates of several sexes or years"
            ));
        }
        let counts_rows = |text: &str| {
            summaries::pivot_caption(text).is_some_and(|(done, _)| {
                done == Aggregate::Spread
                    || (done == Aggregate::Count && quantity != Quantity::Deaths)
            })
        };
        if let Some(words) = self.words_that(counts_rows).filter(|_| self.table.is_pivot) {
            return Some(format!(
                "{words:?} counts a pivot table's rows or measures their spread, and does not give their values"
            ));
        }
        let words = self.words_that(roles::names_factors)?;
        Some(format!(
            "{words:?} names factors, which multiply death rates and are none themselves"
        ))
    }

    /// The words that make its years years of birth. The header's word for them outranks the title.
    pub fn birth_words(&self) -> Option<String> {
        let table = &self.table;
        let has_years =
            self.labelling.period.is_some() || self.lines.iter().any(|line| line.period.is_some());
        let mut header_texts = table
            .header
            .cells
            .iter()
            .map(|cell| cell.text())
            .chain(self.labelling.texts.clone());
        if table.birth_label.is_none()
            && header_texts.any(|text| holds(&text, &["calendaryear", "kalenderjahr"]))
        {
            return None;
        }
        let names_births = |text: &str| {
            titles::names_cohorts(text) || (has_years && titles::names_generations(text))
        };
        let in_bands = || {
            self.labelling
                .bands
                .iter()
                .find(|band| titles::naming(band, names_births).is_some())
                .cloned()
        };
        table
            .birth_label
            .clone()
            .or_else(|| titles::naming(&table.heading.title, names_births))
            .or_else(in_bands)
    }
}
