//! A price index's monthly levels, with a row for each month, as the ONS and FRED lay them out.

use chrono::{Datelike, NaiveDate};

use crate::base::error::{Result, ensure};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::sheet::{HEADER_ROWS, Sheet, named_column};
use crate::ingest::cells::words::{holds, key};
use crate::ingest::cells::{dates, guide};
use crate::ingest::messages::{in_runs, listed, refusal};
use crate::ingest::options::{DateOrder, Field};
use crate::ingest::reading::Reading;

/// The ONS puts every year and quarter above the months.
const ROWS_ABOVE_MONTHS: usize = 10 * HEADER_ROWS;
const OF_PUBLICATION: [&str; 4] = ["publi", "release", "announce", "issued"];

/// Where a sheet's months start.
pub struct MonthRows<'a> {
    pub sheet: &'a Sheet,
    /// The position of the first among the sheet's rows.
    first: usize,
    months: usize,
}

/// One row's month, by any of its days, and its cell of the level.
pub struct Level<'a> {
    pub month: NaiveDate,
    pub published: Option<NaiveDate>,
    pub row: &'a Row,
    pub column: usize,
}

fn is_month(cell: &Cell) -> bool {
    !cell.is_numeric() && dates::is_date(cell)
}

impl<'a> MonthRows<'a> {
    /// The first two rows in turn that each have a month and then a number, or the last row if it alone does.
    pub fn recognise(sheet: &'a Sheet) -> Option<Self> {
        let rows = sheet.rows();
        let heads = |column: usize, words: &[&str]| {
            let mut above = rows
                .iter()
                .take(HEADER_ROWS)
                .take_while(|row| !is_month(row.cell(column)) || !row.has_number());
            above.any(|row| row.filled().len() > 1 && holds(&row.cell(column).text(), words))
        };
        // Of several dates in a row, the headers tell the month measured from the day of its publication.
        let likeliest = |row: &Row| match row.columns_where(is_month).as_slice() {
            [only] => Some(*only),
            several => several.iter().copied().min_by_key(|column| {
                (
                    heads(*column, &OF_PUBLICATION),
                    !heads(*column, &["month", "period"]),
                )
            }),
        };
        let months_of = |row: &Row| {
            let column = sheet.told_column(Field::Date).or_else(|| likeliest(row))?;
            (dates::is_date(row.cell(column)) && row.has_number()).then_some(column)
        };
        (0..rows.len().min(ROWS_ABOVE_MONTHS)).find_map(|first| {
            let months = months_of(&rows[first])?;
            let goes_on = rows
                .get(first + 1)
                .is_none_or(|next| months_of(next) == Some(months));
            goes_on.then_some(Self {
                sheet,
                first,
                months,
            })
        })
    }

    /// A curve's sheet has a rate for each of many tenors on each date.
    pub fn is_narrow(&self) -> bool {
        self.sheet.rows()[self.first]
            .columns_where(Cell::is_numeric)
            .len()
            <= 4
    }

    fn lines_above(&self) -> impl Iterator<Item = &'a Row> {
        self.sheet.rows()[..self.first]
            .iter()
            .filter(|row| !row.has_number())
    }

    /// All that the lines above the figures say of one column.
    pub fn heading(&self, column: usize) -> String {
        let texts: Vec<String> = self
            .lines_above()
            .map(|row| row.cell(column).text())
            .collect();
        texts.join(" ").trim().to_owned()
    }

    /// The lines above the figures that have one cell.
    pub fn title(&self) -> String {
        let lone = self.lines_above().filter(|row| row.filled().len() == 1);
        lone.map(Row::text).collect::<Vec<_>>().join("\n")
    }

    fn column_of_levels(&self, wanted: Option<&str>, published: Option<usize>) -> Result<usize> {
        let mut columns = self.sheet.rows()[self.first].columns_where(Cell::is_numeric);
        columns.retain(|column| *column != self.months && Some(*column) != published);
        let names = listed(
            columns
                .iter()
                .map(|column| named_column(*column, &self.heading(*column))),
        );
        if let Some(wanted) = wanted {
            let is_headed = |column: usize| {
                self.lines_above()
                    .any(|row| row.cell(column).key() == key(wanted))
            };
            columns
                .retain(|column| is_headed(*column) || guide::column_at(wanted) == Some(*column));
        }
        ensure!(
            columns.len() == 1,
            "",
            "set `column` to the one that holds the index's levels, of {names}"
        );
        Ok(columns[0])
    }

    pub fn levels(
        &self,
        wanted: Option<&str>,
        order: Option<DateOrder>,
        reading: &mut Reading,
    ) -> Result<Vec<Level<'a>>> {
        let sheet = self.sheet;
        let width = sheet.rows()[self.first].cells.len();
        let is_publication = |column: &usize| {
            *column != self.months && holds(&self.heading(*column), &OF_PUBLICATION)
        };
        let published = (0..width)
            .filter(is_publication)
            .find(|column| is_month(sheet.rows()[self.first].cell(*column)));
        let column = self.column_of_levels(wanted, published)?;
        let mut rows = vec![];
        let mut others = vec![];
        for (at, row) in sheet.rows().iter().enumerate() {
            let label = row.cell(self.months);
            // A first month whose level cannot be read must not pass for a line of the header.
            let is_early =
                is_month(label) && !is_year_or_quarter(label) && !row.cell(column).is_missing();
            if is_early || (at >= self.first && dates::is_date(label)) {
                rows.push(row);
            } else if at >= self.first
                && row.cell(column).is_numeric()
                && !is_year_or_quarter(label)
            {
                return Err(sheet.is_not(row, self.months, "a month"));
            } else if at >= self.first || row.cell(column).is_numeric() {
                ensure!(
                    at >= self.first || is_year_or_quarter(label),
                    "",
                    "{}: this has a level, and no month",
                    sheet.place(row, self.months)
                );
                others.push(row.number as i32);
            }
        }
        if !others.is_empty() {
            let place = sheet.place_of(format_args!("rows {}", in_runs(&others)));
            reading.leave_out(place, "not of one month");
        }
        reading.use_columns(
            "month",
            named_column(self.months, &self.heading(self.months)),
        );
        reading.use_columns("level", named_column(column, &self.heading(column)));
        let order = order.or_else(|| order_shown_by_firsts(sheet, &rows, self.months));
        let months = dates::read(sheet, &rows, self.months, order)?;
        let published_on = |row: &'a Row| {
            let column = published.filter(|column| dates::is_date(row.cell(*column)))?;
            dates::read(sheet, &[row], column, order).ok()?.pop()
        };
        let level = |(row, month): (&'a Row, NaiveDate)| Level {
            month,
            published: published_on(row),
            row,
            column,
        };
        Ok(rows.into_iter().zip(months).map(level).collect())
    }
}

fn is_year_or_quarter(label: &Cell) -> bool {
    let key = label.key();
    let year = key.split_once('q').map_or(key.as_str(), |(year, _)| year);
    year.len() == 4 && year.parse::<u16>().is_ok()
}

/// Months that are written as their first days show which figure is the day.
fn order_shown_by_firsts(sheet: &Sheet, rows: &[&Row], column: usize) -> Option<DateOrder> {
    let gives_firsts = |order: &DateOrder| {
        let dates = dates::read(sheet, rows, column, Some(*order));
        dates.is_ok_and(|dates| dates.iter().all(|date| date.day() == 1))
    };
    let orders: Vec<DateOrder> = [DateOrder::DayFirst, DateOrder::MonthFirst]
        .into_iter()
        .filter(gives_firsts)
        .collect();
    orders.first().copied().filter(|_| orders.len() == 1)
}

/// The one sheet that has months.
pub fn find(sheets: &[Sheet]) -> Result<MonthRows<'_>> {
    let mut found: Vec<MonthRows> = sheets.iter().filter_map(MonthRows::recognise).collect();
    ensure!(
        found.len() <= 1,
        "",
        "several sheets hold months; set `sheet` to one of {}",
        listed(found.iter().filter_map(|found| found.sheet.name()))
    );
    found.pop().ok_or_else(|| refusal("no fixings were found: rows with a month, such as 2012-09 or 2012 SEP, and a level are needed"))
}
