//! Files of the Society of Actuaries' table service: what its XML and CSV forms share, and the CSV form.

use super::age_grid::{AgeGrid, GROUPS};
use super::labels::{self, Period};
use super::listed;
use super::options::{SheetOptions, Unit};
use super::sheet::{Row, Sheet};
use crate::base::error::{Result, ensure, invalid};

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
            let index = wanted
                .parse()
                .ok()
                .filter(|number| (1..=count).contains(number));
            let index: usize = index.ok_or_else(|| {
                invalid(
                    "",
                    format!("for an SOA file `sheet` is the number of a table, from 1 to {count}"),
                )
            })?;
            self.tables = vec![self.tables.swap_remove(index - 1)];
        }
        Ok(self)
    }

    pub fn is_scale(&self) -> bool {
        let unstated =
            self.content_type.is_empty() && labels::mentions(&self.name, &["scale", "improvement"]);
        labels::mentions(&self.content_type, &["scale", "improvement"]) || unstated
    }

    /// The one table that is not select, as a grid by age.
    pub fn main_grid(&self, unit: Option<Unit>) -> Result<AgeGrid> {
        let grids: Vec<AgeGrid> = self
            .tables
            .iter()
            .filter(|table| !table.is_select())
            .map(|table| table.grid(unit))
            .collect::<Result<_>>()?;
        // An abridged table comes in parts, and that is the better thing to say of it.
        grids.iter().try_for_each(|grid| grid.rows().map(drop))?;
        ensure!(
            !grids.is_empty(),
            "",
            "the file has select rates but no ultimate table"
        );
        ensure!(
            grids.len() == 1,
            "",
            "the file has several tables; set `sheet` to one of {}",
            listed(1..=self.tables.len())
        );
        Ok(grids.into_iter().next().unwrap_or_default())
    }
}

impl SoaTable {
    fn has_axis(&self, position: usize, name: &str) -> bool {
        self.axes
            .get(position)
            .is_some_and(|axis| labels::key(axis).contains(name))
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
        let (by_year, turned) = (self.axes.len() == 2, self.has_axis(1, "age"));
        let known = self.axes.is_empty()
            || (self.has_axis(usize::from(turned), "age")
                && (self.axes.len() == 1
                    || (by_year && self.has_axis(usize::from(!turned), "year"))));
        ensure!(
            known,
            "",
            "the table runs by {}, and one by age, or by age and year, is needed",
            listed(&self.axes)
        );
        let (mut grid, unit) = (AgeGrid::default(), self.unit(unit)?);
        for SoaCell {
            row,
            column,
            value,
            place,
        } in &self.cells
        {
            let (age, year) = if turned {
                (*column, *row)
            } else {
                (*row, *column)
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
            grid.insert(
                by_year.then_some(Period(year, year)),
                age,
                value.map(|value| unit.to_decimal(value)),
                place.clone(),
            )?;
        }
        Ok(grid)
    }
}

fn label(row: &Row) -> String {
    labels::key(&row.cell(0).text())
}

pub fn is_soa(sheet: &Sheet) -> bool {
    sheet
        .rows
        .iter()
        .take(100)
        .any(|row| label(row) == "rowcolumn")
}

pub fn from_sheet(sheet: &Sheet) -> Result<SoaFile> {
    let mut file = SoaFile {
        format: "soa_csv",
        ..SoaFile::default()
    };
    let (mut table, mut header) = (SoaTable::default(), None::<&Row>);
    let position = |row: &Row, column: usize| match sheet.number(row, column)? {
        Some(number) if number.value.fract() == 0.0 => Ok(number.value as i32),
        _ => Err(sheet.fault(row, column, "a whole number is needed here")),
    };
    for row in &sheet.rows {
        let (value, age) = (row.cell(1).text(), labels::age(row.cell(0)));
        match (label(row).as_str(), header) {
            ("tablename", _) => file.name = value,
            ("contenttype", _) => file.content_type = value,
            ("table", Some(_)) => {
                file.tables.push(std::mem::take(&mut table));
                header = None;
            }
            ("scalingfactor", _) => table.scaling_factor = value,
            ("rowcolumnifapplicableid", _) => {
                table.axes = row.cells[1..].iter().map(|cell| cell.text()).collect()
            }
            ("rowcolumn", _) => header = Some(row),
            (_, Some(_)) if age == Some(labels::AgeLabel::Group) => {
                return Err(sheet.fault(row, 0, GROUPS));
            }
            (_, Some(header)) if row.cells.iter().any(|cell| cell.is_numeric()) => {
                let at = if let Some(labels::AgeLabel::Single(age)) = age {
                    age
                } else {
                    position(row, 0)?
                };
                for column in 1..row.cells.len().max(2) {
                    let value = sheet
                        .number(row, column)?
                        .map(|number| number.in_unit(Unit::Decimal));
                    table.cells.push(SoaCell {
                        row: at,
                        column: position(header, column)?,
                        value,
                        place: sheet.place(row, column),
                    });
                }
            }
            _ => {}
        }
    }
    file.tables.push(table);
    Ok(file)
}
