//! Picks from a file's columns those that the options ask for, and reads them into grids.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::age_grid::AgeGrid;
use super::areas::Areas;
use super::column::{Column, Naming};
use super::heading::Heading;
use super::publishers::ons;
use super::unnamed::{self, Presumption};
use super::{accounts, age_sheet};
use crate::base::error::{Result, ensure};
use crate::ingest::cells::guide::column_at;
use crate::ingest::cells::period::Period;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::key;
use crate::ingest::messages::{listed, refusal, word};
use crate::ingest::options::{Check, Field, MortalityOptions, Quantity, Sex, SheetOptions};
use crate::ingest::reading::Reading;

/// What `columns` can give in a file of mortality.
pub const FIELDS: [Field; 11] = [
    Field::Age,
    Field::Values(Quantity::Q),
    Field::Year,
    Field::BirthYear,
    Field::Sex,
    Field::Area,
    Field::Values(Quantity::Rates),
    Field::Values(Quantity::Survivors),
    Field::Values(Quantity::Deaths),
    Field::Values(Quantity::Exposures),
    Field::Values(Quantity::Improvement),
];

/// The columns of a file that are of the one sex wanted.
pub struct Selection<'a> {
    options: &'a SheetOptions,
    /// Every column of values in the file.
    all: Vec<Column<'a>>,
    columns: Vec<Column<'a>>,
    /// Those that name no quantity, beside others that do.
    passed_over: Vec<Column<'a>>,
    areas: Areas,
    sex: Option<Sex>,
    is_quantity_chosen: bool,
    /// What was assumed.
    notes: Vec<String>,
}

fn names_of<'c, 'a: 'c>(columns: impl IntoIterator<Item = &'c Column<'a>>) -> String {
    listed(columns.into_iter().map(Column::name))
}

impl<'a> Selection<'a> {
    /// `assumed` is the quantity of columns that name none.
    pub fn new(
        sheets: &'a [Sheet],
        sheet_options: &'a SheetOptions,
        options: &MortalityOptions,
        assumed: Option<Quantity>,
    ) -> Result<Self> {
        let mut all = vec![];
        for sheet in sheets {
            all.extend(age_sheet::columns(sheet, sheet_options)?);
        }
        ensure!(
            !all.is_empty(),
            "",
            "no values by age were found: a header row with `age` and a column such as qx, mx or deaths, or with years, is needed; \
             `header_row` and `columns`, as in columns=age:A,q:B, say where they are"
        );
        let areas = Areas::choose(&mut all, options.area.as_deref())?;
        let mut columns = match &sheet_options.column {
            Some(wanted) => named(&all, wanted)?,
            None => all.clone(),
        };
        let presumption = Presumption {
            wanted: options.quantity,
            assumed,
            unit: sheet_options.unit,
        };
        let mut notes = vec![];
        let passed_over = unnamed::settle(&mut columns, presumption, &mut notes)?;
        let mut selection = Self {
            options: sheet_options,
            all,
            columns,
            passed_over,
            areas,
            sex: None,
            is_quantity_chosen: options.quantity.is_some(),
            notes,
        };
        if let Some(lacking) = options.quantity.filter(|wanted| !selection.has(*wanted)) {
            return Err(refusal(format!(
                "`quantity` is {}, but the file says that it holds {}",
                word(lacking),
                selection.contents()
            )));
        }
        selection.keep_sex(options.sex)?;
        Ok(selection)
    }

    /// Where the file names no sex, one of the columns passed over might be the one wanted.
    fn keep_sex(&mut self, wanted: Option<Sex>) -> Result<()> {
        let of_lines = |column: &Column| {
            column
                .lines
                .iter()
                .filter_map(|line| column.sex_of(line))
                .collect::<BTreeSet<Sex>>()
        };
        let sexes: BTreeSet<Sex> = self.columns.iter().flat_map(of_lines).collect();
        let choices = listed(sexes.iter().map(word));
        ensure!(
            wanted.is_some() || sexes.len() <= 1,
            "",
            "the file has more than one sex; set `sex` to one of {choices}"
        );
        if let Some(lacking) = wanted.filter(|sex| !sexes.is_empty() && !sexes.contains(sex)) {
            let is_summed = lacking == Sex::Total && self.columns[0].table.is_pivot;
            let remark = if is_summed {
                "; a pivot table's grand total adds up its columns, and is no sex"
            } else {
                ""
            };
            return Err(refusal(format!(
                "the file's sex is {choices}, and `sex` asks for {}{remark}",
                word(lacking)
            )));
        }
        if sexes.is_empty() && wanted.is_some() {
            let could_be_it = |column: &&Column| {
                column.sex.is_some() || unnamed::could_be_rates(column, self.options.unit)
            };
            let others: Vec<&Column> = self.passed_over.iter().filter(could_be_it).collect();
            ensure!(
                others.is_empty(),
                "",
                "the file does not say which column is of the `sex` asked for; set `column` to one of {}",
                names_of(self.columns.iter().chain(others))
            );
            self.notes
                .push("the file names no sex, so `sex` picked nothing".to_owned());
        }
        self.sex = sexes.first().map(|first| wanted.unwrap_or(*first));
        let sex = self.sex;
        let has_it = |column: &Column| {
            column
                .lines
                .iter()
                .any(|line| column.sex_of(line).is_none_or(|own| Some(own) == sex))
        };
        self.columns.retain(has_it);
        self.passed_over.retain(has_it);
        Ok(())
    }

    /// Of the first sheet with values.
    pub fn heading(&self) -> &Heading {
        &self.all[0].table.heading
    }

    pub fn has(&self, quantity: Quantity) -> bool {
        self.columns
            .iter()
            .any(|column| column.quantity == Some(quantity))
    }

    /// For an error: what the file holds.
    pub fn contents(&self) -> String {
        listed(self.columns.iter().map(|column| match column.quantity {
            Some(quantity) => word(quantity),
            None => "numbers that it does not name; set `quantity`".to_owned(),
        }))
    }

    /// The words that make the years of any column years of birth.
    pub fn birth_words(&self) -> Option<String> {
        self.columns.iter().find_map(Column::birth_words)
    }

    /// The columns of one quantity. In one table, a usual name for it outranks a description.
    fn holding(&self, quantity: Quantity) -> Vec<&Column<'a>> {
        let all: Vec<&Column> = self
            .columns
            .iter()
            .filter(|column| column.quantity == Some(quantity))
            .collect();
        let exact: Vec<&Column> = all
            .iter()
            .copied()
            .filter(|column| column.naming == Naming::Exact)
            .collect();
        let is_outranked = |column: &Column| {
            column.naming != Naming::Exact && exact.iter().any(|other| other.is_beside(column))
        };
        all.into_iter()
            .filter(|column| !is_outranked(column))
            .collect()
    }

    /// The columns of a second life table in the sheet of those `chosen`, which gives its deaths by another function.
    fn other_life_tables(&self, chosen: &[&Column]) -> Vec<&Column<'a>> {
        let is_function = |column: &Column| {
            matches!(
                column.quantity,
                Some(Quantity::Q | Quantity::Rates | Quantity::Survivors)
            )
        };
        if self.is_quantity_chosen || !is_function(chosen[0]) {
            return vec![];
        }
        let is_apart = |other: &Column| {
            other.is_in_sheet_of(chosen[0])
                && chosen
                    .iter()
                    .all(|column| column.table.age_column != other.table.age_column)
        };
        self.columns
            .iter()
            .filter(|other| is_function(other) && is_apart(other))
            .collect()
    }

    /// Refuses columns that are alternatives, rather than the parts of one grid.
    fn check_no_choice(&self, quantity: Quantity, columns: &[&Column]) -> Result<()> {
        let sheets: BTreeSet<&str> = columns
            .iter()
            .flat_map(|column| column.table.sheet.name())
            .collect();
        let named_by_period = sheets.iter().all(|name| Period::parse(name).is_some());
        ensure!(
            sheets.len() <= 1 || named_by_period || self.heading().format == ons::FORMAT,
            "",
            "several sheets could be read; set `sheet` to one of {}",
            listed(&sheets)
        );
        for together in columns.chunk_by(|one, other| one.is_in_sheet_of(other)) {
            let is_rival = |other: &&Column| {
                matches!(quantity, Quantity::Q | Quantity::Rates)
                    && other.is_in_sheet_of(together[0])
                    && !together.iter().any(|column| column.is_beside(other))
                    && unnamed::could_be_rates(other, self.options.unit)
            };
            let unnamed = self.passed_over.iter().filter(is_rival);
            let rivals: Vec<&Column> = unnamed.chain(self.other_life_tables(together)).collect();
            let labels: BTreeSet<String> =
                together.iter().map(|column| key(column.label())).collect();
            ensure!(
                labels.len() == 1 && rivals.is_empty() && !overlap(together),
                "",
                "several columns could be read; set `column` to the letter or header of one of {}",
                names_of(together.iter().copied().chain(rivals))
            );
        }
        Ok(())
    }

    /// Reads one quantity, and records in `reading` how.
    pub fn read(&self, quantity: Quantity, reading: &mut Reading) -> Result<AgeGrid> {
        let columns = self.holding(quantity);
        let has_deaths = self.has(Quantity::Deaths);
        if let Some(objection) = columns
            .iter()
            .find_map(|column| column.objection(quantity, has_deaths))
        {
            reading.object(Check::Wording, self.options, objection)?;
        }
        self.check_no_choice(quantity, &columns)?;
        let mut grid = AgeGrid {
            has_years_across: columns
                .iter()
                .any(|column| column.labelling.is_in_a_grid || column.table.age_column.is_none()),
            ..AgeGrid::default()
        };
        let is_rate = matches!(
            quantity,
            Quantity::Q | Quantity::Rates | Quantity::Improvement
        );
        let mut read_into = |column: &Column, grid: &mut AgeGrid| {
            let unit = column.read(self.sex, self.options.unit, grid)?;
            reading.units = Some(unit).filter(|_| is_rate).or(reading.units);
            Ok(())
        };
        let parts = self.areas.read(&columns, quantity, &mut read_into)?;
        grid.cells = self.areas.add_up(parts, self.options, reading)?.cells;
        if is_rate && self.sex == Some(Sex::Total) && self.adds_up_sexes(columns[0]) {
            let finding = format!(
                "column {} is the sum of the men's and the women's, and no rate of both",
                columns[0].name()
            );
            reading.object(Check::Shape, self.options, finding)?;
        }
        for note in &self.notes {
            reading.notes.add(note);
        }
        reading.format = self.heading().format;
        reading.sex = self.sex.or(reading.sex);
        accounts::record_used(quantity, &columns, reading);
        Ok(grid)
    }

    fn adds_up_sexes(&self, total: &Column) -> bool {
        let sample_of = |sex: Sex| {
            let is_it = |other: &&Column| {
                other.sex == Some(sex)
                    && other.period == total.period
                    && Rc::ptr_eq(&other.table, &total.table)
            };
            self.all
                .iter()
                .find(is_it)
                .map_or(vec![], |column| column.sample(self.options.unit))
        };
        let (men, women, both) = (
            sample_of(Sex::Male),
            sample_of(Sex::Female),
            total.sample(self.options.unit),
        );
        let sums = men
            .iter()
            .zip(&women)
            .zip(&both)
            .filter(|((man, woman), both)| {
                both.1 > 0.0 && (man.1 + woman.1 - both.1).abs() < 0.01 * both.1
            });
        2 * sums.count() > both.len()
    }

    /// Records what was not read. `read` are the quantities that were.
    pub fn account(&self, read: &[Quantity], reading: &mut Reading) {
        let used: Vec<&Column> = read
            .iter()
            .flat_map(|quantity| self.holding(*quantity))
            .collect();
        accounts::record_unused(&self.all, &used, self.sex, reading);
    }
}

/// Whether two of the columns have a value for one age in one period. Parts of a table that is folded to fit a page do not.
fn overlap(columns: &[&Column]) -> bool {
    let mut seen = BTreeMap::new();
    let is_taken = |column: &&Column| {
        let places = column
            .lines
            .iter()
            .take(200)
            .map(|line| (column.period_of(line), column.age_of(line).ok()));
        places
            .into_iter()
            .any(|place| *seen.entry(place).or_insert(column.index) != column.index)
    };
    columns.iter().any(is_taken)
}

/// The columns that `wanted` is the label of; failing that, any text over; failing that, the letter of.
fn named<'a>(columns: &[Column<'a>], wanted: &str) -> Result<Vec<Column<'a>>> {
    let wanted_key = key(wanted);
    let is_over = |column: &Column| {
        let texts = &column.labelling.texts;
        let with_band = column
            .labelling
            .bands
            .iter()
            .map(|band| key(band) + &key(column.label()));
        let with_lower = (0..texts.len()).map(|from| key(&texts[from..].join(" ")));
        texts
            .iter()
            .map(|text| key(text))
            .chain(with_band)
            .chain(with_lower)
            .any(|name| name == wanted_key)
    };
    let tests: [&dyn Fn(&Column) -> bool; 3] = [
        &|column| key(column.label()) == wanted_key,
        &is_over,
        &|column| column_at(wanted) == Some(column.index),
    ];
    let matching = |test: &&dyn Fn(&Column) -> bool| {
        let found: Vec<Column> = columns
            .iter()
            .filter(|column| test(column))
            .cloned()
            .collect();
        (!found.is_empty()).then_some(found)
    };
    tests.iter().find_map(matching).ok_or_else(|| {
        refusal(format!(
            "there is no column {wanted:?}; set `column` to the letter or header of one of {}",
            names_of(columns)
        ))
    })
}
