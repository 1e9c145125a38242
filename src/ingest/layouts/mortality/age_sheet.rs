//! Finds the columns of values by age in a sheet, long or wide, wherever its headers are.

use std::ops::Range;
use std::rc::Rc;

use super::column::{Column, Naming, Table, Unread};
use super::frame::{Frame, counts_up};
use super::functions;
use super::heading::Heading;
use super::lines::{Extent, Line, Lines};
use super::meanings::{self, Meaning};
use super::publishers::ons;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::ages::is_age;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::headers::Headers;
use crate::ingest::cells::labels::roles::{self, Role};
use crate::ingest::cells::labels::{summaries, titles};
use crate::ingest::cells::sheet::{HEADER_ROWS, Sheet};
use crate::ingest::options::{Check, Field, Quantity, Sex, SheetOptions};

const MOST_COLUMNS: usize = 700;

/// The narrowest kind of area first, since a file of regions may also name their country.
const AREA_HEADERS: [&str; 7] = [
    "region",
    "area",
    "geo",
    "country",
    "countrycode",
    "countryname",
    "popname",
];

const ANOTHER_TABLE: &str =
    "another table starts here; set `header_row` and `columns` to the one to read";

struct AgeSheet<'a> {
    sheet: &'a Sheet,
    /// The header's position among the sheet's rows.
    at: usize,
    frame: Frame,
    headers: Headers,
    heading: Rc<Heading>,
    meanings: Vec<Meaning>,
    is_pivot: bool,
}

/// Empty for a sheet with no values by age, such as a page of notes.
pub fn columns<'a>(sheet: &'a Sheet, options: &SheetOptions) -> Result<Vec<Column<'a>>> {
    let Some(found) = Frame::find(sheet) else {
        return Ok(vec![]);
    };
    let rows = sheet.rows();
    let widest = rows[found.at.saturating_sub(6)..found.first_data]
        .iter()
        .max_by_key(|row| row.cells.len());
    ensure!(
        widest.is_none_or(|row| row.cells.len() <= MOST_COLUMNS),
        "",
        "the header in row {} is over the limit of {MOST_COLUMNS} columns",
        rows[found.at].number
    );
    let first_rows = &rows[found.first_data..rows.len().min(found.first_data + 5)];
    let keys = found.found.keys(&rows[found.at], first_rows);
    let headers = Headers::around(sheet, found.at, found.first_data, &keys);
    let near_header = &rows[headers.top.saturating_sub(1)..headers.end];
    let age_sheet = AgeSheet {
        sheet,
        at: found.at,
        frame: found.found,
        heading: Rc::new(Heading::above(sheet, headers.top, found.at)),
        meanings: meanings::of(sheet, found.at, &headers, found.found),
        is_pivot: near_header
            .iter()
            .flat_map(|row| &row.cells)
            .any(|cell| summaries::marks_a_pivot(&cell.text())),
        headers,
    };
    age_sheet.check_none_to_the_left(first_rows)?;
    let mut columns = vec![];
    let starts = age_sheet.table_starts(&keys);
    for (number, key) in keys.iter().enumerate() {
        let span = starts[number]..starts.get(number + 1).copied().unwrap_or(usize::MAX);
        columns.extend(age_sheet.table(*key, span, options)?);
    }
    Ok(columns)
}

impl<'a> AgeSheet<'a> {
    fn header(&self) -> &'a Row {
        &self.sheet.rows()[self.at]
    }

    /// A table starts at its ages, or at a column of years or sexes just before them.
    fn table_starts(&self, keys: &[usize]) -> Vec<usize> {
        let start = |pair: &[usize]| {
            let is_key = |column: &usize| self.meanings[*column].role.is_key();
            (pair[0] + 1..pair[1])
                .rev()
                .take_while(is_key)
                .last()
                .unwrap_or(pair[1])
        };
        [0].into_iter().chain(keys.windows(2).map(start)).collect()
    }

    /// The table's own column of that role, or else the first to its left. One that the caller gave comes first.
    fn key_column(&self, role: Role, span: &Range<usize>) -> Option<usize> {
        let of_role = (0..self.meanings.len().min(span.end))
            .filter(|column| self.meanings[*column].role == role);
        of_role.min_by_key(|column| {
            (
                self.meanings[*column].naming != Naming::Told,
                !span.contains(column),
            )
        })
    }

    /// The column that says which country or region each row is of.
    fn area_column(&self) -> Option<usize> {
        let is_named = |name: &&str| {
            let has_name = |column: &usize| self.header().cell(*column).key() == **name;
            let is_free = |column: &usize| self.meanings[*column].naming != Naming::Told;
            (0..self.meanings.len()).filter(is_free).find(has_name)
        };
        let told = self.sheet.told_column(Field::Area);
        told.or_else(|| AREA_HEADERS.iter().find_map(is_named))
    }

    fn table(
        &self,
        key: usize,
        span: Range<usize>,
        options: &SheetOptions,
    ) -> Result<Vec<Column<'a>>> {
        let own_columns = span.start..span.end.min(self.meanings.len());
        let area_column = self.area_column();
        let beside_keys = |column: &usize| {
            *column != key && Some(*column) != area_column && !self.meanings[*column].role.is_key()
        };
        let others: Vec<usize> = own_columns.filter(beside_keys).collect();
        if others.is_empty() {
            return Ok(vec![]);
        }
        let by_birth = self.key_column(Role::BirthYear, &span);
        let year_column = match self.frame.has_ages_across {
            true => Some(key),
            false => self.key_column(Role::Year, &span).or(by_birth),
        };
        let sex_column = self.key_column(Role::Sex, &span);
        let extent = Extent {
            at: self.at,
            headers: &self.headers,
            frame: Frame { key, ..self.frame },
            columns: span,
            year_column,
            sex_column,
            is_pivot: self.is_pivot,
            spares_errors: options.overrules(Check::Errors),
        };
        let lines = Lines::read(self.sheet, &extent)?;
        let function_column = others
            .iter()
            .copied()
            .find(|column| functions::are_named_in(&lines.lines, *column));
        let (values, unread) =
            self.sort_columns(&others, &lines.lines, function_column.is_some())?;
        let age_column = (!self.frame.has_ages_across).then_some(key);
        let keys = [
            ("age", age_column),
            ("year", year_column),
            ("sex", sex_column),
            ("area", area_column),
            ("function", function_column),
        ];
        let table = Rc::new(Table {
            sheet: self.sheet,
            heading: self.heading.clone(),
            header: self.header(),
            age_column,
            area_column,
            keys: keys
                .into_iter()
                .filter_map(|(word, column)| Some((word, column?)))
                .collect(),
            birth_label: self.birth_label(key, year_column, by_birth),
            lines,
            unread,
            is_pivot: self.is_pivot,
        });
        let all_lines = Rc::new(table.lines.lines.clone());
        let mut columns: Vec<Column> = values
            .iter()
            .map(|index| self.column(&table, *index, &all_lines))
            .collect();
        if columns
            .iter()
            .all(|column| column.quantity == columns[0].quantity)
        {
            for column in &mut columns {
                column.unit = column.unit.or(self
                    .heading
                    .unit_of_bands
                    .filter(|_| self.takes_titles_unit(column.index)));
            }
        }
        match function_column {
            Some(function_column) => Ok(functions::split(&columns, function_column)),
            None => Ok(columns),
        }
    }

    /// The words that head the years and make them years of birth.
    fn birth_label(
        &self,
        key: usize,
        year_column: Option<usize>,
        by_birth: Option<usize>,
    ) -> Option<String> {
        if let Some(column) = year_column {
            let told = || "birth_year".to_owned();
            return (by_birth == year_column).then(|| {
                self.headers
                    .over(column)
                    .last()
                    .cloned()
                    .unwrap_or_else(told)
            });
        }
        let over_years = self
            .meanings
            .iter()
            .filter(|meaning| meaning.labelling.period.is_some());
        let mut texts = over_years
            .flat_map(|meaning| &meaning.labelling.texts)
            .chain(self.headers.over(key));
        let names_births = |text: &&String| {
            let mut parts = text.split(['\\', '/']);
            titles::names_cohorts(text)
                || titles::naming(text, titles::names_generations).is_some()
                || parts.any(|part| roles::exact(part) == Role::BirthYear)
        };
        texts.find(names_births).cloned()
    }

    /// The columns of values, and the other columns of figures, each with why it is not one.
    fn sort_columns(
        &self,
        others: &[usize],
        lines: &[Line],
        has_functions: bool,
    ) -> Result<(Vec<usize>, Vec<Unread>)> {
        let of = |column: &usize| &self.meanings[*column];
        let is_told = |column: &usize| of(column).naming == Naming::Told;
        let has_told = self.meanings.iter().any(|meaning| {
            meaning.naming == Naming::Told && matches!(meaning.role, Role::Values(_))
        });
        let is_grid = others
            .iter()
            .any(|column| of(column).labelling.is_in_a_grid);
        let is_the_value = |column: &usize| {
            matches!(
                self.header().cell(*column).key().as_str(),
                "value" | "obsvalue" | "valor"
            )
        };
        let has_the_value = has_functions && others.iter().any(is_the_value);
        let (mut values, mut unread) = (vec![], vec![]);
        for column in others {
            let Meaning {
                labelling,
                role,
                naming,
                ..
            } = of(column);
            let is_figure = |cell: &Cell| cell.is_numeric() || cell.is_formula();
            let has_figures = lines.iter().any(|line| is_figure(line.row.cell(*column)));
            let is_age_across = self.frame.has_ages_across && is_age(self.header().cell(*column));
            let is_expected = is_age_across
                || labelling.is_in_a_grid
                || (matches!(role, Role::Values(_)) && *naming != Naming::Described);
            let summary = labelling
                .summary(self.is_pivot)
                .filter(|_| others.len() > 1);
            let cause = if is_told(column) {
                None
            } else if has_told {
                Some("not in `columns`".to_owned())
            } else if let Some(summary) = summary {
                Some(format!("{summary:?} marks a summary of other columns"))
            } else if labelling.texts.is_empty() && !is_age_across {
                self.check_is_no_table(*column)?;
                Some("no header".to_owned())
            } else if (is_grid && labelling.period.is_none())
                || (self.frame.has_ages_across && !is_age_across)
            {
                Some("beside the grid, and not of it".to_owned())
            } else if has_the_value && !is_the_value(column) || self.is_by_product(*role) {
                Some("not needed".to_owned())
            } else {
                None
            };
            match cause {
                None if has_figures || is_expected => values.push(*column),
                Some(cause) if has_figures => unread.push(Unread {
                    name: labelling.name(*column),
                    cause,
                }),
                _ => {}
            }
        }
        Ok((values, unread))
    }

    /// Beyond a gap to the left of the ages there may be a table whose own ages have a header that is not known.
    fn check_none_to_the_left(&self, first_rows: &[Row]) -> Result<()> {
        let key = self.frame.key;
        let is_after_a_gap =
            key > 1 && self.headers.over(key - 1).is_empty() && self.sheet.told().is_none();
        let mut headed = (0..key).filter(|column| !self.headers.over(*column).is_empty());
        match headed.find(|column| is_after_a_gap && counts_up(first_rows, *column)) {
            Some(column) => Err(self.sheet.fault(self.header(), column, ANOTHER_TABLE)),
            None => Ok(()),
        }
    }

    /// A column with no header may be of a second table, whose header is in another row.
    fn check_is_no_table(&self, column: usize) -> Result<()> {
        let mut rows = self.sheet.rows().iter().take(HEADER_ROWS);
        match rows.find(|row| roles::names_ages(&row.cell(column).text())) {
            Some(row) if self.sheet.told().is_none() => {
                Err(self.sheet.fault(row, column, ANOTHER_TABLE))
            }
            _ => Ok(()),
        }
    }

    fn has_role(&self, test: impl Fn(Role) -> bool) -> bool {
        self.meanings.iter().any(|meaning| test(meaning.role))
    }

    fn has_survivors(&self) -> bool {
        self.has_role(|role| {
            matches!(
                role,
                Role::LifeTableFigure | Role::Values(Quantity::Survivors)
            )
        })
    }

    /// Whether it is one of the figures that a life table derives from its death rates.
    fn is_by_product(&self, role: Role) -> bool {
        let has_rates =
            || self.has_role(|role| matches!(role, Role::Values(Quantity::Q | Quantity::Rates)));
        role == Role::LifeTableFigure
            || (matches!(role, Role::Count(_)) && (self.has_survivors() || has_rates()))
    }

    /// Over a whole life table, "per 100,000" is of its survivors.
    fn takes_titles_unit(&self, index: usize) -> bool {
        self.meanings[index].role == Role::Unknown || !self.has_survivors()
    }

    fn column(&self, table: &Rc<Table<'a>>, index: usize, lines: &Rc<Vec<Line<'a>>>) -> Column<'a> {
        let Meaning {
            labelling,
            role,
            naming,
            lettered_sex,
        } = &self.meanings[index];
        let label = &labelling.label;
        let is_other = roles::names_other_figures(label)
            || (roles::names_factors(label)
                && self.heading.quantity != Some(Quantity::Improvement));
        let (quantity, naming) = match role {
            Role::Values(quantity) | Role::Count(quantity) => (Some(*quantity), *naming),
            _ => (
                self.heading.quantity.filter(|_| !is_other),
                Naming::Inherited,
            ),
        };
        // A pivot table heads its only column of values "Total", whatever they are of.
        let own_sex = labelling
            .sex(*lettered_sex)
            .filter(|sex| !self.is_pivot || *sex != Sex::Total);
        let sex_above = || {
            ons::sex_above(self.sheet, self.headers.end - 1, index)
                .or(ons::sex_above(self.sheet, self.at, index))
        };
        Column {
            table: table.clone(),
            index,
            lines: lines.clone(),
            labelling: labelling.clone(),
            period: labelling.period.or(self.heading.period),
            sex: own_sex.or_else(sex_above).or(self.heading.sex),
            quantity,
            naming,
            unit: labelling
                .unit
                .or(self.heading.unit.filter(|_| self.takes_titles_unit(index))),
        }
    }
}
