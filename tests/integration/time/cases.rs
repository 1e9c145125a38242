//! Random dates and states. The fitted states have a clock that starts on 1 January 2025.

use chrono::{Days, NaiveDate};
use proptest::prelude::*;

use crate::support::*;

pub fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

pub fn day_after(date: NaiveDate) -> NaiveDate {
    date + Days::new(1)
}

/// Up to 14 years after the clock starts. Half are the eves of year ends, mid-years and leap days.
pub fn dates() -> impl Strategy<Value = NaiveDate> {
    let any = (0..5000u64).prop_map(|days| date("2025-01-01") + Days::new(days));
    let awkward = [
        "2025-12-31",
        "2026-01-01",
        "2027-07-02",
        "2028-02-28",
        "2028-02-29",
        "2033-12-31",
    ];
    prop_oneof![any, proptest::sample::select(awkward.map(date).to_vec())]
}

/// One of each model, and one whose clock starts in mid-year.
pub fn states() -> Vec<Value> {
    let from_may = dawson().with(json!({"as_of": "2023-05-17"}));
    MODELS
        .into_iter()
        .map(fitted)
        .chain([
            from_may,
            generational(),
            li_lee(0).with(json!({"innovations": {"fit": null}})),
        ])
        .collect()
}

/// On a basis that no state or date moves.
pub fn swap_from(start: NaiveDate, first_year: u32, last_year: u32) -> Value {
    let terms = json!({"start_date": start, "fixed_basis": "annuity-2000-male", "cohort": {"name": "seen"}});
    swap(first_year, last_year).with(terms)
}

/// With the cohort last observed on `observed`, when all were alive.
pub fn request_on(today: NaiveDate, trade: Value, state: &Value, observed: NaiveDate) -> Value {
    let experience = json!({"seen": [{"date": observed, "survival": 1}]});
    let setting = json!({"valuation_date": today, "market": {"experience": experience}});
    request(trade, state.clone())
        .with(setting)
        .with(json!({"simulation": {"paths": 4096, "seed": 2}}))
}

pub fn as_exposure(request: &Value) -> Value {
    request.with(json!({"trade": null, "trades": [request["trade"]], "sample_paths": 0}))
}
