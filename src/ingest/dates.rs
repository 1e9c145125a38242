//! Dates as people write them.

use chrono::{Days, NaiveDate};

use super::options::DateOrder;
use super::sheet::{Cell, Row, Sheet};
use crate::base::error::Result;

const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

/// A spreadsheet's count of days, for the years 1954 to 2119.
fn from_serial(days: f64) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(1899, 12, 30)
        .filter(|_| (20_000.0..80_000.0).contains(&days))
        .map(|epoch| epoch + Days::new(days as u64))
}

/// The date that a cell gives if numbers come day first, and if they come month first.
fn readings(cell: &Cell) -> [Option<NaiveDate>; 2] {
    if let Cell::Date(date) = cell {
        return [Some(*date); 2];
    }
    let text = cell.text().to_lowercase();
    let month = text
        .split(|letter: char| !letter.is_alphabetic())
        .find_map(|word| MONTHS.iter().position(|month| word.starts_with(month)));
    let digits: Vec<&str> = text
        .split(|letter: char| !letter.is_ascii_digit())
        .filter(|run| !run.is_empty())
        .collect();
    let date = |year: &str, month: &str, day: &str| {
        let number: i32 = year.parse().ok().filter(|_| matches!(year.len(), 2 | 4))?;
        // Two digits follow the POSIX rule: 69 to 99 are last century.
        let year = if year.len() == 4 {
            number
        } else {
            1969 + (number - 69).rem_euclid(100)
        };
        NaiveDate::from_ymd_opt(year, month.parse().ok()?, day.parse().ok()?)
    };
    match (month.map(|index| (index + 1).to_string()), &digits[..]) {
        (Some(month), [year, day, ..]) if year.len() == 4 => [date(year, &month, day); 2],
        (Some(month), [day, year, ..]) => [date(year, &month, day); 2],
        (None, [packed]) if packed.len() == 8 => {
            [date(&packed[..4], &packed[4..6], &packed[6..]); 2]
        }
        (None, [_] | [_, _]) => [text.parse().ok().and_then(from_serial); 2],
        (None, [year, month, day, ..]) if year.len() == 4 => [date(year, month, day); 2],
        (None, [first, second, year, ..]) => [date(year, second, first), date(year, first, second)],
        _ => [None; 2],
    }
}

pub fn is_date(cell: &Cell) -> bool {
    cell.text().len() <= 40 && readings(cell) != [None; 2]
}

/// The dates in one column of `rows`, each of which `is_date`. One order must fit them all.
pub fn read(
    sheet: &Sheet,
    rows: &[&Row],
    column: usize,
    chosen: Option<DateOrder>,
) -> Result<Vec<NaiveDate>> {
    let both: Vec<[Option<NaiveDate>; 2]> =
        rows.iter().map(|row| readings(row.cell(column))).collect();
    let all = |order: DateOrder| {
        both.iter()
            .map(|pair| pair[order as usize])
            .collect::<Option<Vec<_>>>()
            .filter(|_| chosen.is_none_or(|chosen| chosen == order))
    };
    let fault = |index: Option<usize>, detail: &str| {
        let row = rows[index.unwrap_or(0)];
        sheet.fault(
            row,
            column,
            format!("{:?} {detail}", row.cell(column).text()),
        )
    };
    match (all(DateOrder::DayFirst), all(DateOrder::MonthFirst)) {
        (Some(one), Some(other)) if one != other => Err(fault(
            both.iter().position(|pair| pair[0] != pair[1]),
            "could have the day or the month first; set `date_order` to day_first or month_first",
        )),
        (Some(dates), _) | (_, Some(dates)) => Ok(dates),
        (None, None) => {
            let order = chosen.unwrap_or(DateOrder::DayFirst) as usize;
            Err(fault(
                both.iter().position(|pair| pair[order].is_none()),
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
                [NaiveDate::from_ymd_opt(2023, 10, 13); 2],
                "{text}"
            );
        }
        assert_eq!(
            readings(&Cell::from_text("13.10.23")),
            [NaiveDate::from_ymd_opt(2023, 10, 13), None]
        );
    }
}
