//! Dates as people write them.

use chrono::{Days, Months, NaiveDate};

use super::cell::{Cell, Row};
use super::sheet::Sheet;
use super::words::words;
use crate::base::error::Result;
use crate::ingest::options::DateOrder;

const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

/// The date that a cell gives under each order of day and month.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Readings {
    day_first: Option<NaiveDate>,
    month_first: Option<NaiveDate>,
}

impl Readings {
    fn in_any_order(date: Option<NaiveDate>) -> Self {
        Self {
            day_first: date,
            month_first: date,
        }
    }

    fn in_order(self, order: DateOrder) -> Option<NaiveDate> {
        match order {
            DateOrder::DayFirst => self.day_first,
            DateOrder::MonthFirst => self.month_first,
        }
    }
}

/// A spreadsheet's count of days, for the years 1954 to 2119.
fn from_serial(days: f64) -> Option<NaiveDate> {
    let epoch = NaiveDate::from_ymd_opt(1899, 12, 30)?;
    (20_000.0..80_000.0)
        .contains(&days)
        .then(|| epoch + Days::new(days as u64))
}

fn from_digits(year: &str, month: &str, day: &str) -> Option<NaiveDate> {
    let number: i32 = year.parse().ok()?;
    let year = match year.len() {
        4 => number,
        // The POSIX rule: 69 to 99 are last century.
        2 => 1969 + (number - 69).rem_euclid(100),
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month.parse().ok()?, day.parse().ok()?)
}

/// From 1, for a text that has a month's English name.
pub fn month_in(text: &str) -> Option<u32> {
    let lower = text.to_lowercase();
    let mut words = lower.split(|letter: char| !letter.is_alphabetic());
    let index = words.find_map(|word| MONTHS.iter().position(|month| word.starts_with(month)))?;
    Some(index as u32 + 1)
}

/// The date that stands for a whole month.
pub fn month_end(year: i32, month: u32) -> Option<NaiveDate> {
    let first = NaiveDate::from_ymd_opt(year, month, 1)?;
    first.checked_add_months(Months::new(1))?.pred_opt()
}

fn month_from_digits(year: &str, month: &str) -> Option<NaiveDate> {
    month_end(year.parse().ok()?, month.parse().ok()?)
}

fn readings(cell: &Cell) -> Readings {
    if let Cell::Date(date) = cell {
        return Readings::in_any_order(Some(*date));
    }
    let text = cell.text().to_lowercase();
    let named_month = month_in(&text).map(|month| month.to_string());
    let digits: Vec<&str> = text
        .split(|letter: char| !letter.is_ascii_digit())
        .filter(|run| !run.is_empty())
        .collect();
    let date = match (named_month, &digits[..]) {
        (Some(month), [year, day, ..]) if year.len() == 4 => from_digits(year, &month, day),
        (Some(month), [day, year, ..]) => from_digits(year, &month, day),
        (Some(month), [year]) if year.len() == 4 && words(&text).len() == 2 => {
            month_from_digits(year, &month)
        }
        (None, [year, month]) if year.len() == 4 && text == format!("{year}-{month}") => {
            month_from_digits(year, month)
        }
        (None, [packed]) if packed.len() == 8 => {
            from_digits(&packed[..4], &packed[4..6], &packed[6..])
        }
        (None, [_] | [_, _]) => text.parse().ok().and_then(from_serial),
        (None, [year, month, day, ..]) if year.len() == 4 => from_digits(year, month, day),
        (None, [first, second, year, ..]) => {
            return Readings {
                day_first: from_digits(year, second, first),
                month_first: from_digits(year, first, second),
            };
        }
        _ => None,
    };
    Readings::in_any_order(date)
}

pub fn is_date(cell: &Cell) -> bool {
    cell.text().len() <= 40 && readings(cell) != Readings::in_any_order(None)
}

/// The dates in one column of `rows`, each of which `is_date`. One order must fit them all.
pub fn read(
    sheet: &Sheet,
    rows: &[&Row],
    column: usize,
    chosen: Option<DateOrder>,
) -> Result<Vec<NaiveDate>> {
    let places: Vec<(&Row, usize)> = rows.iter().map(|row| (*row, column)).collect();
    read_each(sheet, &places, chosen)
}

/// The same for cells anywhere, each a row and a column.
pub fn read_each(
    sheet: &Sheet,
    places: &[(&Row, usize)],
    chosen: Option<DateOrder>,
) -> Result<Vec<NaiveDate>> {
    let cells: Vec<Readings> = places
        .iter()
        .map(|(row, column)| readings(row.cell(*column)))
        .collect();
    let all_in = |order: DateOrder| -> Option<Vec<NaiveDate>> {
        if chosen.is_some_and(|chosen| chosen != order) {
            return None;
        }
        cells.iter().map(|cell| cell.in_order(order)).collect()
    };
    let fault = |index: Option<usize>, detail: &str| {
        let (row, column) = places[index.unwrap_or(0)];
        let text = row.cell(column).text();
        sheet.fault(row, column, format!("{text:?} {detail}"))
    };
    match (all_in(DateOrder::DayFirst), all_in(DateOrder::MonthFirst)) {
        (Some(one), Some(other)) if one != other => Err(fault(
            cells
                .iter()
                .position(|cell| cell.day_first != cell.month_first),
            "could have the day or the month first; set `date_order` to day_first or month_first",
        )),
        (Some(dates), _) | (_, Some(dates)) => Ok(dates),
        (None, None) => {
            let order = chosen.unwrap_or(DateOrder::DayFirst);
            Err(fault(
                cells.iter().position(|cell| cell.in_order(order).is_none()),
                "does not fit the order of day and month that `date_order` or another row gives",
            ))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_date() {
        let spellings = [
            "2023-10-13",
            "2023/10/13 00:00",
            "13 October 2023",
            "Friday, Oct 13th, 2023",
            "13-Oct-23",
            "20231013",
            "45212",
            "2023-10-13T00:00:00Z",
        ];
        for text in spellings {
            assert_eq!(
                readings(&Cell::from_text(text)),
                Readings::in_any_order(NaiveDate::from_ymd_opt(2023, 10, 13)),
                "{text}"
            );
        }
        assert_eq!(
            readings(&Cell::from_text("13.10.23")),
            Readings {
                day_first: NaiveDate::from_ymd_opt(2023, 10, 13),
                month_first: None
            }
        );
    }
}
