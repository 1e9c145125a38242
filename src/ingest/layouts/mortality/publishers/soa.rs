//! Files of the Society of Actuaries' table service: what its XML and CSV forms share.

use crate::base::error::{Result, ensure};
use crate::ingest::cells::labels::{roles, sexes, titles};
use crate::ingest::cells::period::Period;
use crate::ingest::cells::words::{key, mentions};
use crate::ingest::layouts::mortality::age_grid::{AgeGrid, ByAge, Entry};
use crate::ingest::messages::{listed, refusal, word};
use crate::ingest::options::{MortalityOptions, Quantity, SheetOptions, Unit};
use crate::ingest::reading::Reading;
use crate::ingest::shape;

/// Words in the content type of a table of decrements other than death, or of deaths from one cause.
const OTHER_RATES: [&str; 9] = [
    "termination",
    "claim",
    "lapse",
    "factors",
    "remarriage",
    "recovery",
    "persistency",
    "incidence",
    "adb",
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
    pub description: String,
    pub scaling_factor: String,
    /// Whether it holds the rates of the first years after selection. `SoaFile::sorted` says.
    pub is_select: bool,
    pub cells: Vec<SoaCell>,
}

#[derive(Debug)]
pub struct SoaCell {
    pub row: i32,
    /// `None` where the file gives only the row.
    pub column: Option<i32>,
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
            options.column.is_none() && !options.gives_layout(),
            "",
            "an SOA file has no named columns; leave out `column`, `columns` and `header_row`"
        );
        self = self.sorted();
        if let Some(wanted) = &options.sheet {
            let count = self.tables.len();
            let number: usize = wanted.parse().unwrap_or(0);
            ensure!(
                (1..=count).contains(&number),
                "",
                "for an SOA file `sheet` is the number of a table, from 1 to {count}"
            );
            let mut table = self.tables.swap_remove(number - 1);
            table.is_select &= !table.has_one_column();
            self.tables = vec![table];
        }
        Ok(self)
    }

    /// Tells select tables from the others.
    ///
    /// The CMI's files give the ultimate rates as the last table, of one duration. Its tables with one select year
    /// can have no axis of durations at all, and say what they are only in their descriptions.
    pub fn sorted(mut self) -> Self {
        for table in &mut self.tables {
            table.is_select = table.has_durations();
        }
        let are_all_select = self.tables.iter().all(|table| table.is_select);
        match &mut self.tables[..] {
            [_, .., last] if are_all_select && last.has_one_column() => last.is_select = false,
            [first, last]
                if first.is_called("select", "ultimate")
                    && last.is_called("ultimate", "select") =>
            {
                first.is_select = true
            }
            _ => {}
        }
        self
    }

    pub fn is_scale(&self) -> bool {
        let description = if self.content_type.is_empty() {
            &self.name
        } else {
            &self.content_type
        };
        mentions(description, &["scale", "improvement"])
    }

    /// What the file says against reading it as death rates. Its comments do not count.
    pub fn objection(&self) -> Option<String> {
        if mentions(&self.content_type, &OTHER_RATES) {
            return Some(format!(
                "the file's content type is {:?}, not death rates from all causes",
                self.content_type
            ));
        }
        let names_other = |text: &str| {
            roles::names_factors(text) || mentions(text, &["remarriage", "lapse", "withdrawal"])
        };
        let words = titles::naming(&self.name, names_other)?;
        Some(format!(
            "the table's name, {words:?}, is of factors or of another decrement, not of death rates"
        ))
    }

    /// The words in its name that make its years years of birth. The SOA calls any table by year "generational".
    pub fn birth_words(&self) -> Option<String> {
        let has_years = self
            .tables
            .iter()
            .any(|table| table.axes.len() == 2 && !table.has_durations());
        let names_births =
            |text: &str| titles::names_cohorts(text) || titles::names_generations(text);
        titles::naming(&self.name, names_births).filter(|_| has_years)
    }

    /// Whether it holds q or survivors, which the file does not say. Names mislead: some tables of q are called
    /// survival probabilities.
    pub fn quantity_of(&self, grid: &AgeGrid) -> Quantity {
        let is_life_table = key(&self.content_type) == "lifetable";
        let are_survivors = |by_age: &ByAge| {
            let values = AgeGrid::given(by_age);
            shape::falls(&values) && (is_life_table || shape::starts_at_a_radix(&values))
        };
        match grid.cells.values().any(are_survivors) {
            true => Quantity::Survivors,
            false => Quantity::Q,
        }
    }

    /// Records what the file says of itself, and refuses options that contradict it.
    pub fn describe(
        &self,
        quantity: Quantity,
        unit: Option<Unit>,
        options: &MortalityOptions,
        reading: &mut Reading,
    ) -> Result<()> {
        let sex = sexes::in_title(&self.name);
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
        ensure!(
            options.area.is_none(),
            "",
            "an SOA table is of one area; leave out `area`"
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
            .filter(|table| !table.is_select)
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
            listed(
                (1..)
                    .zip(&self.tables)
                    .map(|(number, table)| format!("{number} {:?}", table.description))
            )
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

    /// Some files misspell the word.
    fn has_durations(&self) -> bool {
        self.has_axis(1, "duration")
            || self
                .axes
                .get(1)
                .is_some_and(|axis| key(axis).starts_with("du"))
    }

    fn has_one_column(&self) -> bool {
        self.cells
            .iter()
            .all(|cell| cell.column == self.cells[0].column)
    }

    fn is_called(&self, word: &str, rather_than: &str) -> bool {
        mentions(&self.description, &[word]) && !mentions(&self.description, &[rather_than])
    }

    /// Whether a select table's rows are of the age reached, as the CMI prints q[x-t]+t, and not of the age at selection.
    /// Then its oldest row has the last duration and not the first.
    pub fn is_by_attained_age(&self) -> bool {
        let given = || self.cells.iter().filter(|cell| cell.value.is_some());
        let oldest = given().map(|cell| cell.row).max();
        let of_oldest = given().filter(|cell| Some(cell.row) == oldest);
        let starts_late =
            of_oldest.map(|cell| cell.column).min() > given().map(|cell| cell.column).min();
        starts_late || self.description.replace(' ', "").contains("[x-t]")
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
        let by_year = self.axes.len() == 2 && !self.has_durations();
        let known = match self.axes.len() {
            0 => true,
            1 | 2 if !by_year => self.has_axis(0, "age"),
            2 if self.has_axis(1, "age") => self.has_axis(0, "year"),
            2 => self.has_axis(0, "age") && self.has_axis(1, "year"),
            _ => false,
        };
        // One file has the names of its axes the wrong way round, so the numbers decide.
        let ages_across = by_year && self.cells.first().is_some_and(|cell| cell.row > 150);
        ensure!(
            known,
            "",
            "the table runs by {}, and one by age, or by age and year, is needed",
            listed(&self.axes)
        );
        let unit = self.unit(unit)?;
        let mut grid = AgeGrid {
            has_years_across: by_year,
            ..AgeGrid::default()
        };
        for cell in &self.cells {
            let place = &cell.place;
            let column = cell.column.unwrap_or_default();
            let (age, year) = if ages_across {
                (column, cell.row)
            } else {
                (cell.row, column)
            };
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
            let entry = Entry {
                value: cell.value.map(|value| unit.to_decimal(value)),
                is_error: false,
                place: place.clone(),
            };
            grid.insert(period, age, entry)?;
        }
        Ok(grid)
    }
}
