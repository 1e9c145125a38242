//! Values by period and age: picks them from a file's columns, and checks that they form a whole grid.

use std::collections::{BTreeMap, BTreeSet};

use super::age_columns::{self, Column, Heading, Source};
use super::labels::{self, AgeLabel, Period};
use super::options::{MortalityOptions, Quantity, Sex, SheetOptions, Unit, word};
use super::sheet::{Row, Sheet};
use super::{Reading, listed};
use crate::base::error::{Result, ensure, invalid};

/// Each value, or `None` where it is marked missing, with its place in the file.
type ByAge = BTreeMap<i32, (Option<f64>, String)>;

/// One quantity by period and age. A file without years has the one period `None`.
#[derive(Debug, Clone, Default)]
pub struct AgeGrid {
    cells: BTreeMap<Option<Period>, ByAge>,
}

impl AgeGrid {
    pub fn insert(
        &mut self,
        period: Option<Period>,
        age: i32,
        value: Option<f64>,
        place: String,
    ) -> Result<()> {
        let Some((_, earlier)) = self
            .cells
            .entry(period)
            .or_default()
            .insert(age, (value, place.clone()))
        else {
            return Ok(());
        };
        Err(invalid(
            "",
            format!(
                "{place}: duplicate age {age}{}, which is also at {earlier}",
                in_period(period)
            ),
        ))
    }

    pub fn periods(&self) -> Vec<Option<Period>> {
        self.cells.keys().copied().collect()
    }

    pub fn keep(&mut self, wanted: impl Fn(Option<Period>) -> bool) {
        self.cells.retain(|period, _| wanted(*period));
    }

    /// Refuses a value outside `range`, naming its place.
    pub fn check_range(
        &self,
        name: &str,
        range: std::ops::RangeInclusive<f64>,
        remedy: &str,
    ) -> Result<()> {
        for (age, (value, place)) in self.cells.values().flatten() {
            let value = value.unwrap_or(0.0);
            ensure!(
                range.contains(&value),
                "",
                "{place}: {name} at age {age} is {value}, outside {} to {}{remedy}",
                range.start(),
                range.end()
            );
        }
        Ok(())
    }

    /// The first age, and the values by period and then age. Every period must have every age.
    pub fn rows(&self) -> Result<(u32, Vec<Vec<Option<f64>>>)> {
        let ages: Vec<i32> = self
            .cells
            .values()
            .flat_map(|row| row.keys().copied())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let (Some(first), Some(last)) = (ages.first(), ages.last()) else {
            return Err(invalid("", "the file has no values"));
        };
        let fives = ages
            .windows(2)
            .filter(|pair| pair[1] == pair[0] + 5)
            .count();
        let row = |(period, row): (&Option<Period>, &ByAge)| {
            let value = |age: i32| {
                let near = row
                    .range(age..)
                    .next()
                    .or(row.iter().next_back())
                    .map_or("", |(_, cell)| cell.1.as_str());
                ensure!(fives < 2 || 2 * fives < ages.len(), "", "{near}: {GROUPS}");
                row.get(&age).map(|cell| cell.0).ok_or_else(|| {
                    invalid(
                        "",
                        format!("near {near}: age {age} is missing{}", in_period(*period)),
                    )
                })
            };
            (*first..=*last).map(value).collect()
        };
        Ok((
            *first as u32,
            self.cells.iter().map(row).collect::<Result<_>>()?,
        ))
    }

    /// The first year, and the length of each period. They must be alike, and their middles a year apart.
    pub fn yearly(&self) -> Result<(i32, u32)> {
        let periods: Vec<Period> = self
            .cells
            .keys()
            .copied()
            .collect::<Option<_>>()
            .unwrap_or_default();
        ensure!(
            !periods.is_empty(),
            "",
            "the file has no calendar years: no year column, years across the top, or sheets named by period"
        );
        for pair in periods.windows(2) {
            let follows = pair[1] == Period(pair[0].0 + 1, pair[0].1 + 1);
            ensure!(
                follows,
                "",
                "a year is missing: {} is followed by {}; keep a run of years with `period`",
                pair[0],
                pair[1]
            );
        }
        ensure!(
            periods[0].1 < periods[0].0 + 10,
            "",
            "the period {} is over the limit of 10 years",
            periods[0]
        );
        Ok((
            periods[0].middle(),
            (periods[0].1 - periods[0].0 + 1) as u32,
        ))
    }
}

pub const GROUPS: &str =
    "the ages are in five-year groups (an abridged table), and single years of age are needed";

fn in_period(period: Option<Period>) -> String {
    period.map_or(String::new(), |period| format!(" in {period}"))
}

pub fn chosen_period(options: &MortalityOptions) -> Result<Option<Period>> {
    let parse = |text: &String| {
        Period::parse(text).ok_or_else(|| {
            invalid(
                "",
                format!("`period` must be a year, or two such as 1980-1982, not {text:?}"),
            )
        })
    };
    options.period.as_ref().map(parse).transpose()
}

/// The columns of a file that are of the one sex wanted.
pub struct Selection<'a> {
    pub heading: Heading,
    columns: Vec<Column<'a>>,
    sex: Option<Sex>,
    unit: Option<Unit>,
    /// What was assumed or passed over.
    notes: Vec<String>,
}

fn sex_at(column: &Column, row: &Row) -> Result<Option<Sex>> {
    match column.sex {
        Source::Fixed(sex) => Ok(Some(sex)),
        Source::Unstated => Ok(None),
        Source::Column(at) => labels::sex_of(row.cell(at)).map(Some).ok_or_else(|| {
            column.sheet.fault(
                row,
                at,
                format!("{:?} is not male, female or total", row.cell(at).text()),
            )
        }),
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
        let found: Vec<_> = sheets
            .iter()
            .map(age_columns::find)
            .collect::<Result<_>>()?;
        let (headings, columns): (Vec<Heading>, Vec<Vec<Column>>) =
            found.into_iter().flatten().unzip();
        let mut columns = columns.concat();
        ensure!(
            !columns.is_empty(),
            "",
            "no values by age were found: a header row with `age` and a column such as qx, mx or deaths, or with years, is needed"
        );
        if let Some(wanted) = &sheet_options.column {
            let all = listed(columns.iter().map(|column| &column.label));
            columns.retain(|column| labels::key(&column.label) == labels::key(wanted));
            ensure!(
                !columns.is_empty(),
                "",
                "there is no column {wanted:?}; set `column` to one of {all}"
            );
        }
        // Beside columns that say what they are, one that does not is something else.
        let (mut notes, mut passed_over) = (vec![], vec![]);
        if columns.iter().any(|column| column.quantity.is_some()) {
            (columns, passed_over) = columns
                .into_iter()
                .partition(|column| column.quantity.is_some());
        } else if options.quantity.is_none() && assumed == Some(Quantity::Q) {
            let texts = columns
                .iter()
                .map(|column| &column.label)
                .chain(headings.iter().map(|heading| &heading.title));
            if let Some(text) = { texts }.find(|text| labels::names_other_figures(text)) {
                return Err(invalid(
                    "",
                    format!(
                        "{text:?} does not name death probabilities; if the numbers are those, or central rates, set `quantity`"
                    ),
                ));
            }
            notes.push(
                "the file does not name its numbers, so they are read as one-year death probabilities"
                    .to_owned(),
            );
        }
        columns
            .iter_mut()
            .for_each(|column| column.quantity = column.quantity.or(options.quantity).or(assumed));
        if let Some(wanted) = options.quantity.filter(|wanted| {
            columns
                .iter()
                .all(|column| column.quantity != Some(*wanted))
        }) {
            let held = listed(columns.iter().flat_map(|column| column.quantity).map(word));
            return Err(invalid(
                "",
                format!(
                    "`quantity` is {}, but the file says that it holds {held}",
                    word(wanted)
                ),
            ));
        }
        let mut sexes = BTreeSet::new();
        for column in &columns {
            for row in column
                .rows
                .iter()
                .take(if matches!(column.sex, Source::Column(_)) {
                    usize::MAX
                } else {
                    1
                })
            {
                sexes.extend(sex_at(column, row)?);
            }
        }
        let choices = listed(sexes.iter().map(word));
        ensure!(
            options.sex.is_some() || sexes.len() <= 1,
            "",
            "the file has more than one sex; set `sex` to one of {choices}"
        );
        ensure!(
            sexes.is_empty() || options.sex.is_none_or(|sex| sexes.contains(&sex)),
            "",
            "the file's sex is {choices}, not the `sex` asked for"
        );
        let unread = listed(passed_over.iter().map(|column| &column.label));
        if sexes.is_empty() && options.sex.is_some() {
            ensure!(
                passed_over.is_empty(),
                "",
                "the file does not say which column is of the `sex` asked for; set `column` to one of {}, {unread}",
                listed(columns.iter().map(|column| &column.label))
            );
            notes.push("the file names no sex, so `sex` picked nothing".to_owned());
        } else if !passed_over.is_empty() {
            notes.push(format!("these columns were not read: {unread}"));
        }
        let sex = options
            .sex
            .filter(|_| !sexes.is_empty())
            .or(sexes.first().copied());
        columns.retain(|column| !matches!(column.sex, Source::Fixed(other) if Some(other) != sex));
        Ok(Self {
            heading: headings.into_iter().next().unwrap_or_default(),
            columns,
            sex,
            unit: sheet_options.unit,
            notes,
        })
    }

    pub fn has(&self, quantity: Quantity) -> bool {
        self.columns
            .iter()
            .any(|column| column.quantity == Some(quantity))
    }

    /// For an error: what the file holds.
    pub fn contents(&self) -> String {
        listed(self.columns.iter().map(|column| {
            column.quantity.map_or(
                "numbers that it does not name; set `quantity`".to_owned(),
                word,
            )
        }))
    }

    /// Reads one quantity, and records in `reading` how.
    pub fn read(&self, quantity: Quantity, reading: &mut Reading) -> Result<AgeGrid> {
        let columns: Vec<&Column> = self
            .columns
            .iter()
            .filter(|column| column.quantity == Some(quantity))
            .collect();
        let distinct = |name: fn(&Column) -> Option<String>| {
            columns
                .iter()
                .filter_map(|column| name(column))
                .collect::<BTreeSet<_>>()
        };
        let (labels, sheets) = (
            distinct(|column| Some(labels::key(&column.label))),
            distinct(|column| column.sheet.name.clone()),
        );
        ensure!(
            labels.len() == 1,
            "",
            "several columns could be read; set `column` to one of {}",
            listed(columns.iter().map(|column| &column.label))
        );
        let by_period = columns.iter().all(|column| {
            column
                .sheet
                .name
                .as_deref()
                .and_then(Period::parse)
                .is_some()
        });
        ensure!(
            sheets.len() <= 1 || by_period || self.heading.format == "ons",
            "",
            "several sheets could be read; set `sheet` to one of {}",
            listed(&sheets)
        );
        let (mut grid, is_rate) = (
            AgeGrid::default(),
            !matches!(quantity, Quantity::Deaths | Quantity::Exposures),
        );
        for column in &columns {
            let unit = if is_rate {
                self.unit.or(column.unit).unwrap_or(Unit::Decimal)
            } else {
                Unit::Decimal
            };
            let signs = self.read_column(column, unit, &mut grid)?;
            reading.units = if signs {
                Some(Unit::Percent)
            } else {
                is_rate.then_some(unit).or(reading.units)
            };
        }
        self.notes
            .iter()
            .for_each(|note| reading.notes.add(note.clone()));
        reading.format = self.heading.format;
        reading.sex = self.sex.or(reading.sex);
        reading.sheet = sheets.first().filter(|_| sheets.len() == 1).cloned();
        reading.quantities.get_or_insert_default().push(quantity);
        Ok(grid)
    }

    /// Returns whether the values had per cent signs.
    fn read_column(&self, column: &Column, unit: Unit, grid: &mut AgeGrid) -> Result<bool> {
        let (sheet, mut signed, mut unsigned) = (column.sheet, false, None);
        for row in column.rows.iter().copied() {
            if sex_at(column, row)?.is_some_and(|sex| Some(sex) != self.sex) {
                continue;
            }
            let (label_row, label_column) = column
                .age_column
                .map_or((column.header, column.index), |at| (row, at));
            let age = match labels::age(label_row.cell(label_column)) {
                Some(AgeLabel::Single(age)) => age,
                Some(AgeLabel::Group) => return Err(sheet.fault(label_row, label_column, GROUPS)),
                None => return Err(sheet.fault(label_row, label_column, "an age is needed here")),
            };
            let period = match column.period {
                Source::Fixed(period) => Some(period),
                Source::Unstated => None,
                Source::Column(at) => {
                    Some(Period::parse(&row.cell(at).text()).ok_or_else(|| {
                        sheet.fault(row, at, format!("{:?} is not a year", row.cell(at).text()))
                    })?)
                }
            };
            let value = sheet.number(row, column.index)?;
            signed |= value.is_some_and(|value| value.percent);
            unsigned = unsigned.or(value
                .filter(|value| !value.percent && value.value != 0.0)
                .map(|_| row));
            grid.insert(
                period,
                age,
                value.map(|value| value.in_unit(unit)),
                sheet.place(row, column.index),
            )?;
        }
        match unsigned.filter(|_| signed && self.unit.or(column.unit).is_none()) {
            Some(row) => Err(sheet.fault(row, column.index, "other cells have a per cent sign and this has none, so per cent or decimal is unclear; set `unit`")),
            None => Ok(signed),
        }
    }
}
