//! Dates in a life, which need their day and their century.

use chrono::{Days, NaiveDate};

use super::fields::is_among;
use crate::base::calendar::MONTH_NAMES;
use crate::ingest::cells::cell::Cell;

const WEEKDAYS: &str =
    "mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday";

const NOT_A_DATE: &str = "this is not a date with a day, a month and a year";
const NO_SUCH_DAY: &str = "the calendar has no such day";
const NO_CENTURY: &str = "the year has two digits, so its century is unclear; save dates with four";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FullDate {
    /// Its day and month cannot be confused.
    Plain(NaiveDate),
    /// A spreadsheet's count of days, in a cell that has lost its format.
    Counted(NaiveDate),
    /// At least one order gives a date.
    InEitherOrder {
        day_first: Option<NaiveDate>,
        month_first: Option<NaiveDate>,
    },
}

type Outcome = Result<FullDate, &'static str>;

fn date_of(year: &str, month: &str, day: &str) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)
}

fn plain(year: &str, month: &str, day: &str) -> Outcome {
    date_of(year, month, day)
        .map(FullDate::Plain)
        .ok_or(NO_SUCH_DAY)
}

fn in_either_order(first: &str, second: &str, year: &str) -> Outcome {
    let (day_first, month_first) = (date_of(year, second, first), date_of(year, first, second));
    day_first.or(month_first).ok_or(NO_SUCH_DAY)?;
    Ok(FullDate::InEitherOrder {
        day_first,
        month_first,
    })
}

fn counted(days: f64) -> Outcome {
    let could_be_a_year = (1850.0..=2200.0).contains(&days);
    let epoch = NaiveDate::from_ymd_opt(1899, 12, 30);
    let date = epoch.filter(|_| (367.0..80_000.0).contains(&days) && !could_be_a_year);
    date.map(|epoch| FullDate::Counted(epoch + Days::new(days as u64)))
        .ok_or(NOT_A_DATE)
}

/// Midnight in another zone is written as an hour of the day before, so such a time leaves the day unclear.
fn without_time(text: &str) -> Result<&str, &'static str> {
    let Some(colon) = text.find(':') else {
        return Ok(text);
    };
    let date = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
    let time = &text[date.len()..];
    if time.ends_with('Z') && time.contains(|digit| ('1'..='9').contains(&digit)) {
        return Err(
            "the time is in UTC and is not midnight, so the day is unclear; save dates without a time",
        );
    }
    Ok(date.trim_end_matches([' ', 'T', ',']))
}

/// From 1. Any word that is not part of a date is refused.
fn named_month(text: &str) -> Result<Option<usize>, &'static str> {
    let mut month = None;
    for word in text
        .split(|letter: char| !letter.is_alphabetic())
        .filter(|word| !word.is_empty())
    {
        let word = word.to_lowercase();
        match MONTH_NAMES
            .iter()
            .position(|name| word.len() >= 3 && name.starts_with(&word))
        {
            Some(index) if month.is_none() => month = Some(index + 1),
            None if is_among(&word, "st nd rd th of") || is_among(&word, WEEKDAYS) => {}
            _ => return Err(NOT_A_DATE),
        }
    }
    Ok(month)
}

fn from_text(text: &str) -> Outcome {
    let text = without_time(text.trim_start_matches('\''))?;
    let runs: Vec<&str> = text
        .split(|letter: char| !letter.is_ascii_digit())
        .filter(|run| !run.is_empty())
        .collect();
    let lengths: Vec<usize> = runs.iter().map(|run| run.len()).collect();
    match (named_month(text)?, &lengths[..]) {
        (Some(month), [4, 1 | 2]) => plain(runs[0], &month.to_string(), runs[1]),
        (Some(month), [1 | 2, 4]) => plain(runs[1], &month.to_string(), runs[0]),
        (Some(_), [1 | 2, 2]) | (None, [1 | 2, 1 | 2, 2]) => Err(NO_CENTURY),
        (None, [4, 1 | 2, 1 | 2]) => plain(runs[0], runs[1], runs[2]),
        (None, [1 | 2, 1 | 2, 4]) => in_either_order(runs[0], runs[1], runs[2]),
        // No month is 18 to 21, so eight digits that start with a year cannot also end with one.
        (None, [8]) => {
            let digits = runs[0];
            plain(&digits[..4], &digits[4..6], &digits[6..])
                .or_else(|_| in_either_order(&digits[..2], &digits[2..4], &digits[4..]))
        }
        (None, [_] | [_, _]) => text.parse().map_or(Err(NOT_A_DATE), counted),
        _ => Err(NOT_A_DATE),
    }
}

/// The cause of a refusal repeats nothing of the cell.
pub fn read(cell: &Cell) -> Outcome {
    match cell {
        Cell::Date(date) => Ok(FullDate::Plain(*date)),
        Cell::Text(text) => from_text(text),
        Cell::Number(number) => from_text(&number.to_string()),
        _ => Err(NOT_A_DATE),
    }
}

pub fn looks_like_one(cell: &Cell) -> bool {
    read(cell) != Err(NOT_A_DATE)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read_text(text: &str) -> Outcome {
        read(&Cell::from_text(text))
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(300))]

        #[test]
        fn every_spelling_gives_its_date(days in 2201u64..60_000) {
            let date = NaiveDate::from_ymd_opt(1899, 12, 30).unwrap() + Days::new(days);
            for format in ["%Y-%m-%d", "%Y/%m/%d %T", "%Y%m%d", "%e %B %Y", "%d%b%Y", "%A, %B %e, %Y", "%Y-%m-%dT%TZ"] {
                let text = date.and_hms_opt(0, 0, 0).unwrap().format(format).to_string();
                prop_assert_eq!(read_text(&text), Ok(FullDate::Plain(date)), "{}", text);
            }
            for format in ["%d/%m/%Y", "%-d.%-m.%Y 12:00:00 AM", "%d%m%Y"] {
                let found = read_text(&date.format(format).to_string());
                let is_right = matches!(found, Ok(FullDate::InEitherOrder { day_first, .. }) if day_first == Some(date));
                prop_assert!(is_right, "{} gave {:?}", format, found);
            }
            prop_assert_eq!(read_text(&days.to_string()), Ok(FullDate::Counted(date)));
        }
    }

    #[test]
    fn a_part_of_a_date_is_refused() {
        for text in [
            "1946",
            "67",
            "1946-12",
            "Dec 1946",
            "194612",
            "Mayhew 3 1946",
        ] {
            assert_eq!(read_text(text), Err(NOT_A_DATE), "{text}");
        }
        assert_eq!(read_text("24/12/46"), Err(NO_CENTURY));
        assert_eq!(read_text("24-Dec-46"), Err(NO_CENTURY));
        assert_eq!(read_text("29/02/1947"), Err(NO_SUCH_DAY));
        assert!(read_text("1946-06-23T23:00:00Z").is_err());
    }
}
