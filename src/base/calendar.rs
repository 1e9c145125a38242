//! Contract time: anniversaries fall on whole numbers, and parts of a year go by actual days.

use chrono::{Datelike, Months, NaiveDate};

pub const MONTH_NAMES: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Always counted from `start`, so that a start on the 29th to 31st returns to its day after a short month.
pub fn add_months(start: NaiveDate, months: i32) -> NaiveDate {
    let span = Months::new(months.unsigned_abs());
    // Dates have four-digit years and terms are bounded, far inside chrono's range.
    if months >= 0 {
        start + span
    } else {
        start - span
    }
}

pub fn anniversary(start: NaiveDate, years: i32) -> NaiveDate {
    add_months(start, 12 * years)
}

/// The anniversaries of `start` that `date` has reached, and the share that has gone of the year after them.
pub fn years_and_share(start: NaiveDate, date: NaiveDate) -> (i32, f64) {
    let mut whole = date.year() - start.year();
    if anniversary(start, whole) > date {
        whole -= 1;
    }
    let opens = anniversary(start, whole);
    let days = (anniversary(start, whole + 1) - opens).num_days();
    (whole, (date - opens).num_days() as f64 / days as f64)
}

/// The time of `date` on a clock that starts at `start`; negative before it.
pub fn years_between(start: NaiveDate, date: NaiveDate) -> f64 {
    let (whole, share) = years_and_share(start, date);
    f64::from(whole) + share
}

/// 1 January after `year`.
pub fn day_after(year: i32) -> NaiveDate {
    anniversary(NaiveDate::default(), year + 1 - NaiveDate::default().year())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn date(text: &str) -> NaiveDate {
        text.parse().unwrap()
    }

    #[test]
    fn a_leap_day_start_returns_in_leap_years() {
        let start = date("2024-02-29");
        assert_eq!(anniversary(start, 1), date("2025-02-28"));
        assert_eq!(anniversary(start, 4), date("2028-02-29"));
        assert_eq!(years_between(start, date("2025-02-28")), 1.0);
        assert_eq!(
            years_between(start, date("2028-02-28")),
            3.0 + 365.0 / 366.0
        );
    }

    #[test]
    fn time_runs_backward_before_the_start() {
        assert_eq!(years_between(date("2027-03-01"), date("2026-03-01")), -1.0);
        assert_eq!(
            years_between(date("2027-03-01"), date("2027-02-28")),
            -1.0 + 364.0 / 365.0
        );
        assert_eq!(day_after(2011), date("2012-01-01"));
    }
}
