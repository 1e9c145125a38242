//! The contract's own words as plain loops over days, for certain Lee-Carter mortality and certain inflation.

use chrono::{Datelike, Months, NaiveDate};

use super::scheme::date;
use crate::support::*;

fn date_in(value: &Value) -> Option<NaiveDate> {
    value.as_str().map(date)
}

fn years_on(from: NaiveDate, years: i32) -> NaiveDate {
    let year = from.year() + years;
    from.with_year(year)
        .or(NaiveDate::from_ymd_opt(year, 2, 28))
        .unwrap()
}

/// The anniversaries of `from` that `day` has reached.
fn whole_years(from: NaiveDate, day: NaiveDate) -> i32 {
    let years = day.year() - from.year();
    years - i32::from(years_on(from, years) > day)
}

fn contract_time(start: NaiveDate, day: NaiveDate) -> f64 {
    let years = whole_years(start, day);
    let (opens, closes) = (years_on(start, years), years_on(start, years + 1));
    f64::from(years) + (day - opens).num_days() as f64 / (closes - opens).num_days() as f64
}

/// From `from` to each of `dates`.
fn survival(
    state: &Value,
    born: NaiveDate,
    rating: f64,
    from: NaiveDate,
    dates: &[NaiveDate],
) -> Vec<f64> {
    let (a, b, drift) = (
        state.numbers("/a"),
        state.numbers("/b"),
        state.number("/drift"),
    );
    let after_year = state["year"]
        .as_i64()
        .map(|year| date(&format!("{}-01-01", year + 1)));
    let clock = after_year.or(date_in(&state["as_of"])).unwrap();
    let (mut day, mut cumulative) = (from, 0.0);
    let to = |due: &NaiveDate| {
        while day < *due && cumulative < f64::INFINITY {
            let steps = f64::from(whole_years(clock, day) + 1);
            let hazard = match whole_years(born, day) as usize - 20 {
                100.. => f64::INFINITY,
                age => (a[age] + b[age] * drift * steps).exp(),
            };
            cumulative += rating * hazard / if day.leap_year() { 366.0 } else { 365.0 };
            day = day.succ_opt().unwrap();
        }
        f64::exp(-cumulative)
    };
    dates.iter().map(to).collect()
}

/// Of the index in the month that is `months` after January of year 0.
fn level(index: &Value, months: i32) -> f64 {
    let fixings = index["fixings"].as_array().unwrap();
    let month_of = |fixing: &Value| {
        let first_day = date(&format!("{}-01", fixing["month"].as_str().unwrap()));
        12 * first_day.year() + first_day.month0() as i32
    };
    let last = fixings.last().unwrap();
    if months <= month_of(last) {
        return fixings[(months - month_of(&fixings[0])) as usize].number("/value");
    }
    let years = f64::from(months - month_of(last)) / 12.0;
    let mut points = vec![(0.0, 0.0)];
    for (tenor, rate) in index
        .numbers("/tenors")
        .into_iter()
        .zip(index.numbers("/rates"))
    {
        points.push((tenor, tenor * (1.0 + rate).ln()));
    }
    let next = points
        .iter()
        .position(|point| point.0 >= years)
        .unwrap_or(points.len() - 1);
    let ((t0, y0), (t1, y1)) = (points[next - 1], points[next]);
    last.number("/value") * (y0 + (y1 - y0) * (years - t0) / (t1 - t0)).exp()
}

fn limit(rule: &Value, name: &str, absent: f64) -> f64 {
    rule[name].as_f64().unwrap_or(absent)
}

/// Before any floor or cap.
fn change(rule: &Value, index: &Value, day: NaiveDate) -> f64 {
    rule["rate"].as_f64().unwrap_or_else(|| {
        let mut months = 12 * day.year() + day.month0() as i32 - 1;
        while f64::from(months % 12 + 1) != rule.number("/index_month") {
            months -= 1;
        }
        level(index, months) / level(index, months - 12) - 1.0
    })
}

/// What a pension of 1 has become by each of `dates`.
fn growth(request: &Value, member: &Value, pension: &Value, dates: &[NaiveDate]) -> Vec<f64> {
    let (trade, index) = (&request["trade"], &request["market"]["indices"]["rpi"]);
    let Some(name) = pension["increase"].as_str() else {
        return vec![1.0; dates.len()];
    };
    let in_payment = &trade["increases"][name.to_lowercase()];
    let in_deferment = in_payment["in_deferment"]
        .as_str()
        .map_or(in_payment, |name| &trade["increases"][name]);
    let retirement = date_in(&member["retirement_date"]);
    let mut month = date_in(&trade["membership"]["as_of"])
        .unwrap()
        .with_day(1)
        .unwrap();
    let (mut factor, mut unlimited, mut years) = (1.0, 1.0, 0);
    let to = |due: &NaiveDate| {
        while month + Months::new(1) <= *due {
            month = month + Months::new(1);
            let is_deferred = retirement.is_some_and(|date| month <= date);
            let rule = if is_deferred {
                in_deferment
            } else {
                in_payment
            };
            if f64::from(month.month()) != rule.number("/month") {
                continue;
            }
            let (floor, cap) = (limit(rule, "floor", -1.0), limit(rule, "cap", 9.0));
            if rule["limits"] == "whole_period" {
                unlimited *= 1.0 + change(rule, index, month);
                years += 1;
                factor = f64::clamp(
                    unlimited,
                    (1.0 + floor).powi(years),
                    (1.0 + cap).powi(years),
                );
                continue;
            }
            let mut share = 1.0;
            if let Some(date) =
                retirement.filter(|_| !is_deferred && rule["first_increase"] == "proportionate")
            {
                let year = (month - years_on(month, -1)).num_days();
                share = (month - date).num_days().min(year) as f64 / year as f64;
            }
            factor *= 1.0 + share * change(rule, index, month).clamp(floor, cap);
        }
        factor
    };
    dates.iter().map(to).collect()
}

fn instalments_a_year(trade: &Value) -> u32 {
    match trade["frequency"].as_str() {
        Some("annual") => 1,
        Some("quarterly") => 4,
        _ => 12,
    }
}

/// The dates still to pay, and their discount factors at 3%.
pub fn payments(request: &Value) -> (Vec<NaiveDate>, Vec<f64>) {
    let trade = &request["trade"];
    let (start, today) = (
        date_in(&trade["start_date"]).unwrap(),
        date_in(&request["valuation_date"]).unwrap(),
    );
    let parts = instalments_a_year(trade);
    let earlier = u32::from(trade["timing"] == "advance");
    let numbers = 1..=parts * trade.number("/last_year") as u32;
    numbers
        .map(|number| start + Months::new((number - earlier) * 12 / parts))
        .filter(|due| *due > today)
        .map(|due| {
            (
                due,
                (-0.03 * (contract_time(start, due) - contract_time(start, today))).exp(),
            )
        })
        .unzip()
}

/// What the member and the spouse are expected to be paid on each date, on the fixed basis or on the market.
pub fn expected(request: &Value, member: &Value, on_fixed_basis: bool) -> Vec<[f64; 2]> {
    let trade = &request["trade"];
    let (dates, _) = payments(request);
    let start = date_in(&trade["start_date"]).unwrap();
    let alive_on = if on_fixed_basis {
        start
    } else {
        start.max(date_in(&request["valuation_date"]).unwrap())
    };
    let state = |sex: &str| match on_fixed_basis {
        true => &trade["fixed_basis"][sex],
        false => &request["market"]["mortality"][trade["populations"][sex].as_str().unwrap()],
    };
    let (sex, born) = (
        member["sex"].as_str().unwrap(),
        date_in(&member["birth_date"]).unwrap(),
    );
    let alive = survival(
        state(sex),
        born,
        member["rating"].as_f64().unwrap_or(1.0),
        alive_on,
        &dates,
    );

    let spouse = &member["spouse"];
    let (other_sex, years_younger) = if sex == "male" {
        ("female", 3)
    } else {
        ("male", -3)
    };
    let (chance, from) = match spouse {
        Value::Null => (trade["spouses"]["married"][sex].as_f64().unwrap(), start),
        _ => (f64::from(spouse != "none"), alive_on),
    };
    let spouse_born = date_in(&spouse["birth_date"]).unwrap_or(years_on(born, years_younger));
    let spouse_alive = survival(
        state(spouse["sex"].as_str().unwrap_or(other_sex)),
        spouse_born,
        1.0,
        from,
        &dates,
    );

    let mut paid = vec![[0.0; 2]; dates.len()];
    for pension in member["pensions"].as_array().unwrap() {
        for (place, factor) in growth(request, member, pension, &dates)
            .into_iter()
            .enumerate()
        {
            let instalment = factor / f64::from(instalments_a_year(trade));
            let is_guaranteed =
                date_in(&member["guarantee_end"]).is_some_and(|end| dates[place] <= end);
            if member["status"] != "deferred"
                || Some(dates[place]) > date_in(&member["retirement_date"])
            {
                paid[place][0] += instalment
                    * pension.number("/amount")
                    * if is_guaranteed { 1.0 } else { alive[place] };
            }
            if !is_guaranteed || trade["spouse_waits_for_guarantee"] != true {
                let amount = pension["spouse_amount"].as_f64().unwrap_or(0.0);
                paid[place][1] +=
                    instalment * amount * chance * spouse_alive[place] * (1.0 - alive[place]);
            }
        }
    }
    paid
}
