//! Files of the Society of Actuaries' table service: what its XML and CSV forms share.

use super::age_grid::AgeGrid;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::labels;
use crate::ingest::cells::period::Period;
use crate::ingest::cells::words::{key, mentions};
use crate::ingest::messages::{listed, refusal, word};
use crate::ingest::options::{MortalityOptions, Quantity, SheetOptions, Unit};
use crate::ingest::reading::Reading;

/// Words in the content type of a table of decrements other than death.
const OTHER_RATES: [&str; 8] = [
    "termination",
    "claim",
    "lapse",
    "factors",
    "remarriage",
    "recovery",
    "persistency",
    "incidence",
];

#[derive(Debug, Default)]
pub struct SoaFile {
    pub format: &'static str,
    pub name: String,
    pub content_type: String,
    pub tables: Vec<SoaTable>,
}

#[derive(Debug, Default)]
pub struct SoaTable {
    /// The names of the row axis and, if there is one, the column axis.
    pub axes: Vec<String>,
    pub scaling_factor: String,
    pub cells: Vec<SoaCell>,
}

#[derive(Debug)]
pub struct SoaCell {
    pub row: i32,
    /// Unused in a table of one axis.
    pub column: i32,
    pub value: Option<f64>,
    pub place: String,
}

impl SoaFile {
    /// Keeps the one table that `sheet` numbers, if it numbers one.
    pub fn choose(mut self, options: &SheetOptions) -> Result<Self> {
        ensure!(
            self.tables.iter().any(|table| !table.cells.is_empty()),
            "",
            "the SOA file has no values"
        );
        ensure!(
            options.column.is_none(),
            "",
            "an SOA file has no named columns; leave out `column`"
        );
        if let Some(wanted) = &options.sheet {
            let count = self.tables.len();
            let number: usize = wanted.parse().unwrap_or(0);
            ensure!(
                (1..=count).contains(&number),
                "",
                "for an SOA file `sheet` is the number of a table, from 1 to {count}"
            );
            self.tables = vec![self.tables.swap_remove(number - 1)];
        }
        Ok(self)
    }

    pub fn is_scale(&self) -> bool {
        let description = if self.content_type.is_empty() {
            &self.name
        } else {
            &self.content_type
        };
        mentions(description, &["scale", "improvement"])
    }

    pub fn holds_other_rates(&self) -> bool {
        mentions(&self.content_type, &OTHER_RATES)
    }

    /// Records what the file says of itself, and refuses options that contradict it.
    pub fn describe(
        &self,
        quantity: Quantity,
        unit: Option<Unit>,
        options: &MortalityOptions,
        reading: &mut Reading,
    ) -> Result<()> {
        let sex = labels::sex_in(&self.name);
        ensure!(
            sex.zip(options.sex)
                .is_none_or(|(own, wanted)| own == wanted),
            "",
            "the file's sex is {}, not the `sex` asked for",
            listed(sex.map(word))
        );
        ensure!(
            options.quantity.is_none_or(|wanted| wanted == quantity),
            "",
            "the file holds {}; leave out `quantity`",
            word(quantity)
        );
        reading.format = self.format;
        reading.sex = sex;
        reading.quantities = Some(vec![quantity]);
        reading.units = Some(unit.unwrap_or(Unit::Decimal));
        Ok(())
    }

    /// The one table that is not select, as a grid by age.
    pub fn main_grid(&self, unit: Option<Unit>) -> Result<AgeGrid> {
        let mut grids: Vec<AgeGrid> = self
            .tables
            .iter()
            .filter(|table| !table.is_select())
            .map(|table| table.grid(unit))
            .collect::<Result<_>>()?;
        // An abridged table comes in parts, and that is the better thing to say of it.
        for grid in &grids {
            grid.rectangle()?;
        }
        let Some(grid) = grids.pop() else {
            return Err(refusal("the file has select rates but no ultimate table"));
        };
        ensure!(
            grids.is_empty(),
            "",
            "the file has several tables; set `sheet` to one of {}",
            listed(1..=self.tables.len())
        );
        Ok(grid)
    }
}

impl SoaTable {
    fn has_axis(&self, position: usize, name: &str) -> bool {
        self.axes
            .get(position)
            .is_some_and(|axis| key(axis).contains(name))
    }

    pub fn is_select(&self) -> bool {
        self.has_axis(1, "duration")
    }

    /// Values are decimals unless the file says that they are scaled; then the caller must say how.
    pub fn unit(&self, chosen: Option<Unit>) -> Result<Unit> {
        let plain = self.scaling_factor.is_empty() || self.scaling_factor.parse() == Ok(0.0);
        ensure!(
            plain || chosen.is_some(),
            "",
            "the table has a scaling factor of {}, so its unit is unclear; set `unit`",
            self.scaling_factor
        );
        Ok(chosen.unwrap_or(Unit::Decimal))
    }

    fn grid(&self, unit: Option<Unit>) -> Result<AgeGrid> {
        let by_year = self.axes.len() == 2;
        let ages_across = self.has_axis(1, "age");
        let known = match self.axes.len() {
            0 => true,
            1 => self.has_axis(0, "age"),
            2 if ages_across => self.has_axis(0, "year"),
            2 => self.has_axis(0, "age") && self.has_axis(1, "year"),
            _ => false,
        };
        ensure!(
            known,
            "",
            "the table runs by {}, and one by age, or by age and year, is needed",
            listed(&self.axes)
        );
        let unit = self.unit(unit)?;
        let mut grid = AgeGrid::default();
        for cell in &self.cells {
            let place = &cell.place;
            let age = if ages_across { cell.column } else { cell.row };
            let year = if ages_across { cell.row } else { cell.column };
            ensure!(
                (0..=150).contains(&age),
                "",
                "{place}: {age} is not an age from 0 to 150"
            );
            ensure!(
                !by_year || (1700..2300).contains(&year),
                "",
                "{place}: {year} is not a calendar year"
            );
            let period = by_year.then_some(Period::year(year));
            let value = cell.value.map(|value| unit.to_decimal(value));
            grid.insert(period, age, value, place.clone())?;
        }
        Ok(grid)
    }
}
