//! Picks from a file's columns those that the options ask for, and reads them into grids.

use std::collections::BTreeSet;

use super::age_columns::{AgeSheet, Column, Source};
use super::age_grid::{AgeGrid, GROUPS};
use super::heading::Heading;
use super::ons;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::ages::{self, AgeLabel};
use crate::ingest::cells::cell::Row;
use crate::ingest::cells::labels;
use crate::ingest::cells::period::Period;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::key;
use crate::ingest::messages::{listed, refusal, word};
use crate::ingest::options::{MortalityOptions, Quantity, Sex, SheetOptions, Unit};
use crate::ingest::reading::Reading;

/// The columns of a file that are of the one sex wanted.
pub struct Selection<'a> {
    /// Of the first sheet with values.
    heading: Heading,
    columns: Vec<Column<'a>>,
    sex: Option<Sex>,
    unit: Option<Unit>,
    /// What was assumed or passed over.
    notes: Vec<String>,
}

fn labels_of<'a>(columns: impl IntoIterator<Item = &'a Column<'a>>) -> String {
    listed(columns.into_iter().map(|column| &column.label))
}

fn age_in(column: &Column, row: &Row) -> Result<i32> {
    let (row, at) = match column.age_column {
        Some(at) => (row, at),
        None => (column.header, column.index),
    };
    match ages::label(row.cell(at)) {
        Some(AgeLabel::Single(age)) => Ok(age),
        Some(AgeLabel::Group) => Err(column.sheet.fault(row, at, GROUPS)),
        None => Err(column.sheet.fault(row, at, "an age is needed here")),
    }
}

impl<'a> Selection<'a> {
    /// `assumed` is the quantity of columns that name none.
    pub fn new(
        sheets: &'a [Sheet],
        sheet_options: &SheetOptions,
        options: &MortalityOptions,
        assumed: Option<Quantity>,
    ) -> Result<Self> {
        let mut headings = vec![];
        let mut columns = vec![];
        for sheet in sheets {
            if let Some(found) = AgeSheet::find(sheet)? {
                columns.extend(found.columns());
                headings.push(found.heading);
            }
        }
        ensure!(
            !columns.is_empty(),
            "",
            "no values by age were found: a header row with `age` and a column such as qx, mx or deaths, or with years, is needed"
        );
        let mut selection = Self {
            heading: headings[0].clone(),
            columns,
            sex: None,
            unit: sheet_options.unit,
            notes: vec![],
        };
        if let Some(wanted) = &sheet_options.column {
            selection.keep_label(wanted)?;
        }
        let mut passed_over = vec![];
        if selection
            .columns
            .iter()
            .any(|column| column.quantity.is_some())
        {
            // Beside columns that say what they are, one that does not is something else.
            passed_over.extend(
                selection
                    .columns
                    .extract_if(.., |column| column.quantity.is_none()),
            );
        } else if options.quantity.is_none() && assumed == Some(Quantity::Q) {
            selection.assume_probabilities(&headings)?;
        }
        selection.settle_quantities(options.quantity, assumed)?;
        selection.keep_sex(options.sex, &passed_over)?;
        Ok(selection)
    }

    fn keep_label(&mut self, wanted: &str) -> Result<()> {
        let all = labels_of(&self.columns);
        self.columns
            .retain(|column| key(&column.label) == key(wanted));
        ensure!(
            !self.columns.is_empty(),
            "",
            "there is no column {wanted:?}; set `column` to one of {all}"
        );
        Ok(())
    }

    /// Unless a label or a title speaks of other figures.
    fn assume_probabilities(&mut self, headings: &[Heading]) -> Result<()> {
        let column_labels = self.columns.iter().map(|column| &column.label);
        let titles = headings.iter().map(|heading| &heading.title);
        for text in column_labels.chain(titles) {
            ensure!(
                !labels::names_other_figures(text),
                "",
                "{text:?} does not name death probabilities; if the numbers are those, or central rates, set `quantity`"
            );
        }
        let note =
            "the file does not name its numbers, so they are read as one-year death probabilities";
        self.notes.push(note.to_owned());
        Ok(())
    }

    fn settle_quantities(
        &mut self,
        wanted: Option<Quantity>,
        assumed: Option<Quantity>,
    ) -> Result<()> {
        for column in &mut self.columns {
            column.quantity = column.quantity.or(wanted).or(assumed);
        }
        let Some(lacking) = wanted.filter(|wanted| !self.has(*wanted)) else {
            return Ok(());
        };
        let held = self.columns.iter().flat_map(|column| column.quantity);
        Err(refusal(format!(
            "`quantity` is {}, but the file says that it holds {}",
            word(lacking),
            listed(held.map(word))
        )))
    }

    fn sexes(&self) -> Result<BTreeSet<Sex>> {
        let mut sexes = BTreeSet::new();
        for column in &self.columns {
            let telling_rows = match column.sex {
                Source::Column(_) => column.rows.len(),
                Source::Fixed(_) | Source::Unstated => 1,
            };
            for row in column.rows.iter().take(telling_rows) {
                sexes.extend(column.sex_in(row)?);
            }
        }
        Ok(sexes)
    }

    /// Where the file names no sex, one of the columns `passed_over` might be the one wanted.
    fn keep_sex(&mut self, wanted: Option<Sex>, passed_over: &[Column]) -> Result<()> {
        let sexes = self.sexes()?;
        let choices = listed(sexes.iter().map(word));
        ensure!(
            wanted.is_some() || sexes.len() <= 1,
            "",
            "the file has more than one sex; set `sex` to one of {choices}"
        );
        ensure!(
            sexes.is_empty() || wanted.is_none_or(|sex| sexes.contains(&sex)),
            "",
            "the file's sex is {choices}, not the `sex` asked for"
        );
        let unread = labels_of(passed_over);
        if sexes.is_empty() && wanted.is_some() {
            ensure!(
                passed_over.is_empty(),
                "",
                "the file does not say which column is of the `sex` asked for; set `column` to one of {}, {unread}",
                labels_of(&self.columns)
            );
            self.notes
                .push("the file names no sex, so `sex` picked nothing".to_owned());
        } else if !passed_over.is_empty() {
            self.notes
                .push(format!("these columns were not read: {unread}"));
        }
        self.sex = sexes.first().map(|first| wanted.unwrap_or(*first));
        self.columns.retain(|column| match column.sex {
            Source::Fixed(sex) => Some(sex) == self.sex,
            Source::Column(_) | Source::Unstated => true,
        });
        Ok(())
    }

    pub fn heading(&self) -> &Heading {
        &self.heading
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

    /// Reads one quantity, and records in `reading` how.
    pub fn read(&self, quantity: Quantity, reading: &mut Reading) -> Result<AgeGrid> {
        let columns: Vec<&Column> = self
            .columns
            .iter()
            .filter(|column| column.quantity == Some(quantity))
            .collect();
        let keys: BTreeSet<String> = columns.iter().map(|column| key(&column.label)).collect();
        ensure!(
            keys.len() == 1,
            "",
            "several columns could be read; set `column` to one of {}",
            labels_of(columns)
        );
        let sheets: BTreeSet<&str> = columns
            .iter()
            .flat_map(|column| column.sheet.name())
            .collect();
        let named_by_period = sheets.iter().all(|name| Period::parse(name).is_some());
        ensure!(
            sheets.len() <= 1 || named_by_period || self.heading.format == ons::FORMAT,
            "",
            "several sheets could be read; set `sheet` to one of {}",
            listed(&sheets)
        );
        let is_rate = !matches!(quantity, Quantity::Deaths | Quantity::Exposures);
        let mut grid = AgeGrid::default();
        for column in columns {
            let stated_unit = self.unit.or(column.unit).filter(|_| is_rate);
            let unit = stated_unit.unwrap_or(Unit::Decimal);
            let has_percent_signs = self.read_column(column, unit, &mut grid)?;
            if has_percent_signs {
                reading.units = Some(Unit::Percent);
            } else if is_rate {
                reading.units = Some(unit);
            }
        }
        for note in &self.notes {
            reading.notes.add(note);
        }
        reading.format = self.heading.format;
        reading.sex = self.sex.or(reading.sex);
        let only_sheet = sheets.first().filter(|_| sheets.len() == 1);
        reading.sheet = only_sheet.map(ToString::to_string);
        reading.quantities.get_or_insert_default().push(quantity);
        Ok(grid)
    }

    /// Returns whether the values had per cent signs.
    fn read_column(&self, column: &Column, unit: Unit, grid: &mut AgeGrid) -> Result<bool> {
        let sheet = column.sheet;
        let mut has_percent_signs = false;
        let mut first_without_sign = None;
        for row in column.rows.iter().copied() {
            if column.sex_in(row)?.is_some_and(|sex| Some(sex) != self.sex) {
                continue;
            }
            let age = age_in(column, row)?;
            let period = column.period_in(row)?;
            let number = sheet.number(row, column.index)?;
            match number {
                Some(number) if number.percent => has_percent_signs = true,
                Some(number) if number.value != 0.0 => {
                    first_without_sign = first_without_sign.or(Some(row))
                }
                _ => {}
            }
            let value = number.map(|number| number.in_unit(unit));
            grid.insert(period, age, value, sheet.place(row, column.index))?;
        }
        let is_unit_stated = self.unit.or(column.unit).is_some();
        if let Some(row) = first_without_sign
            && has_percent_signs
            && !is_unit_stated
        {
            let detail = "other cells have a per cent sign and this has none, so per cent or decimal is unclear; set `unit`";
            return Err(sheet.fault(row, column.index, detail));
        }
        Ok(has_percent_signs)
    }
}
