//! Mortality improvement scales.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::table::{self, LifeTable};
use crate::base::document::{Document, Kind, Stamp, reference_component, stamped};
use crate::base::error::{Result, ensure};
use crate::base::warnings::Warnings;

/// Yearly falls in death probabilities: q in a year is q in the year before times (1 - that year's rate).
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Scale {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// The age of the first entry in each row, in years.
    #[schema(example = 65, maximum = 150)]
    pub first_age: u32,
    /// The calendar year of the first row. Left out for a scale by age alone, which has one row.
    #[schema(example = 2013, minimum = 1700, maximum = 2300)]
    pub first_year: Option<i32>,
    /// Improvement rates as decimals, by year and then age. The last row holds for all later years.
    #[schema(example = json!([[0.014, 0.013, 0.013]]), min_items = 1, max_items = 600)]
    pub improvement: Vec<Vec<f64>>,
}

reference_component!(ScaleReference, Scale, "my-scale");

impl Scale {
    /// The product of 1 less the rate at the nearest age, over the years after `from` up to `to`. The scale must not
    /// start later than the first of them.
    pub fn factor(&self, age: i32, from: i32, to: i32) -> f64 {
        let rows = &self.improvement;
        let column = ((age - self.first_age as i32).max(0) as usize).min(rows[0].len() - 1);
        let first_year = self.first_year.unwrap_or(from + 1);
        let last_year = first_year + rows.len() as i32 - 1;
        let in_year = |year: i32| 1.0 - rows[(year - first_year) as usize][column];
        let listed: f64 = (from + 1..=to.min(last_year)).map(in_year).product();
        let later_years = (to - last_year.max(from)).max(0);
        listed * in_year(last_year).powi(later_years)
    }

    /// Carries `table` from `base_year` to the year that `target` gives for each age. Ages with none are left out.
    pub fn apply(
        &self,
        table: &LifeTable,
        base_year: i32,
        target: impl Fn(i32) -> Option<i32>,
    ) -> Result<(LifeTable, Warnings)> {
        let mut notes = Warnings::default();
        let own_ages = table::ages(self.first_age, self.improvement[0].len());
        let ages: Vec<(i32, i32)> = table
            .ages()
            .filter(|age| own_ages.contains(age))
            .filter_map(|age| Some((age, target(age)?)))
            .collect();
        ensure!(
            !ages.is_empty(),
            "/scale",
            "the scale covers none of the table's ages"
        );
        if ages.len() < table.q.len() {
            notes.add(format!(
                "only ages {} to {} could be projected",
                ages[0].0,
                ages[ages.len() - 1].0
            ));
        }
        let last_row = self.improvement.len() as i32 - 1;
        let mut q = vec![];
        for (age, to) in ages.iter().copied() {
            let mut factor = 1.0;
            for year in base_year.min(to) + 1..=base_year.max(to) {
                let row = self.first_year.map_or(0, |first| year - first);
                ensure!(
                    row >= 0,
                    "/scale",
                    "the scale starts in {}, so it has no rate for {year}",
                    year - row
                );
                if row > last_row {
                    notes.add(format!(
                        "years after {} take that year's rates",
                        year - row + last_row
                    ));
                }
                factor *= 1.0
                    - self.improvement[row.min(last_row) as usize]
                        [(age - own_ages.start()) as usize];
            }
            // A closing q of 1 marks the end of the table, and is no rate to improve.
            let base = table.q_at(age);
            q.push(if base == 1.0 {
                base
            } else if to < base_year {
                base / factor
            } else {
                base * factor
            });
        }
        Ok((LifeTable::new(ages[0].0 as u32, q), notes))
    }
}

impl Document for Scale {
    const KIND: Kind = Kind::Scales;

    stamped!();

    fn validate(&self) -> Result<()> {
        let ages = self.improvement.first().map_or(0, Vec::len);
        table::check_ages(self.first_age, ages, "/improvement")?;
        ensure!(
            self.improvement.len() == 1 || self.first_year.is_some(),
            "/first_year",
            "a scale of several rows needs first_year"
        );
        for (row, rates) in self.improvement.iter().enumerate() {
            ensure!(
                rates.len() == ages,
                format!("/improvement/{row}"),
                "every row must have {ages} ages"
            );
            for (column, rate) in rates.iter().enumerate() {
                let age = self.first_age as usize + column;
                ensure!(
                    rate.abs() <= 0.3,
                    format!("/improvement/{row}/{column}"),
                    "the improvement at age {age} is {rate}; it must be a decimal within 0.3 of 0"
                );
            }
        }
        Ok(())
    }
}
