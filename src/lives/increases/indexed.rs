//! Increases that follow an index between a floor and a cap.

use chrono::{Datelike, NaiveDate};

use crate::base::error::{Locate, Result, ensure};
use crate::lives::rules::Increase;
use crate::numerics::normal;
use crate::rates::inflation::Month;
use crate::rates::inflation_outlook::{InflationOutlook, YearlyChange};

/// How far outside its limits rounding may put the increase that a quoted curve implies.
const QUOTE_ROUNDING: f64 = 1e-5;

/// The mean of the positive part of a normal variable.
fn positive_part(mean: f64, deviation: f64) -> f64 {
    if deviation == 0.0 {
        return mean.max(0.0);
    }
    let z = mean / deviation;
    mean * normal::cdf(z) + deviation * normal::density(z)
}

/// The mean of a normal variable that is held between limits: its own, plus a Bachelier floor less a cap.
pub fn held_between(mean: f64, deviation: f64, floor: Option<f64>, cap: Option<f64>) -> f64 {
    let gained = floor.map_or(0.0, |floor| positive_part(floor - mean, deviation));
    let lost = cap.map_or(0.0, |cap| positive_part(mean - cap, deviation));
    mean + gained - lost
}

/// The last `index_month` before the increase on `date`.
pub fn month_observed(rule: &Increase, date: NaiveDate) -> Month {
    let month = rule.index_month.unwrap_or(rule.month);
    Month::new(date.year() - i32::from(month >= rule.month), month)
}

/// The index's change for each increase, before any limit.
pub fn changes(
    rule: &Increase,
    dates: &[NaiveDate],
    index: &InflationOutlook,
) -> Result<Vec<YearlyChange>> {
    let change = |date: &NaiveDate| index.change_to(month_observed(rule, *date));
    dates
        .iter()
        .map(change)
        .collect::<Result<_>>()
        .under("/index")
}

/// The expected increase on each of `dates`, with limits on each year.
pub fn rises(rule: &Increase, dates: &[NaiveDate], index: &InflationOutlook) -> Result<Vec<f64>> {
    let Some(curve) = &rule.curve else {
        let limited = |change: YearlyChange| {
            held_between(change.forward, change.deviation, rule.floor, rule.cap)
        };
        return Ok(changes(rule, dates, index)?
            .into_iter()
            .map(limited)
            .collect());
    };
    let quoted = index.on_quoted_curve(curve).under("/curve")?;
    let limited = |rise: f64| held_between(rise, 0.0, rule.floor, rule.cap);
    for (date, change) in dates.iter().zip(changes(rule, dates, &quoted.unshifted())?) {
        // The fixings in a year that has begun may well lie outside the limits.
        ensure!(
            change.has_begun || (change.forward - limited(change.forward)).abs() <= QUOTE_ROUNDING,
            "/curve",
            "the quoted curve {curve:?} implies an increase of {:.5} on {date}, outside this rule's floor and cap",
            change.forward
        );
    }
    let changes = changes(rule, dates, &quoted)?;
    Ok(changes
        .iter()
        .map(|change| limited(change.forward))
        .collect())
}
