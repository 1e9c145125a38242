//! A small scheme, and a market for it. The populations are `men` and `women`, and the currency GBP.

use chrono::NaiveDate;

use crate::support::*;

pub const START: &str = "2024-05-31";

pub fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

/// Lee-Carter on Gompertz's law for ages 20 to 119, with death certain at 120, fitted long before `START`.
pub fn gompertz(level: f64, volatility: f64) -> Value {
    let by_age = |of: &dyn Fn(f64) -> f64| (20..120).map(|age| of(age.into())).collect::<Vec<_>>();
    let (a, b) = (
        by_age(&|age| level + 0.09 * age),
        by_age(&|age| 0.04 - 0.0003 * age),
    );
    json!({"model": "lee_carter", "first_age": 20, "a": a, "b": b, "k": 0, "drift": -0.8, "volatility": volatility, "year": 2011})
}

/// It rises by 2% to 4% a year, and is fixed up to March 2024.
pub fn index() -> Value {
    let fixing = |months: i32| {
        let value = 100.0 * (0.0025 * f64::from(months) + 0.005 * f64::from(months).sin()).exp();
        json!({"month": format!("{}-{:02}", 2018 + months / 12, months % 12 + 1), "value": value})
    };
    json!({"fixings": (0..75).map(fixing).collect::<Vec<_>>(), "tenors": [1, 10, 30], "rates": [0.04, 0.035, 0.03]})
}

pub fn pensioner(id: &str, birth_date: &str) -> Value {
    json!({"id": id, "status": "pensioner", "sex": "male", "birth_date": birth_date, "pensions": [{"amount": 12000}]})
}

/// One of each kind.
pub fn members() -> Value {
    let linked = json!([{"amount": 9000, "spouse_amount": 4500, "increase": "LPI5"}, {"amount": 3000, "spouse_amount": 2000, "increase": "fixed3"}]);
    json!([
        pensioner("A", "1957-09-07").with(
            json!({"pensions": linked, "rating": 1.3, "guarantee_end": "2027-02-15",
            "spouse": {"sex": "female", "birth_date": "1961-01-05"}})
        ),
        pensioner("007", "1944-02-29").with(json!({"pensions": linked, "sex": "female"})),
        pensioner("=1+1", "1938-11-30").with(json!({"status": "dependant", "sex": "female"})),
        pensioner("MAR1", "1972-06-17").with(
            json!({"status": "deferred", "retirement_date": "2037-06-17", "pensions": linked})
        ),
        pensioner("E", "1950-03-01").with(json!({"pensions": linked, "spouse": "none"})),
    ])
}

pub fn liability(members: Value) -> Value {
    json!({"type": "pension_liability", "currency": "GBP", "start_date": START, "last_year": 60,
        "membership": {"as_of": "2023-12-31", "members": members},
        "populations": {"male": "men", "female": "women"},
        "increases": {"fixed3": {"rate": 0.03, "month": 1},
                      "lpi5": {"index": "rpi", "floor": 0, "cap": 0.05, "month": 4, "index_month": 9}},
        "spouses": {"married": {"male": 0.85, "female": 0.75}, "age_difference": 3}})
}

pub fn pension_swap(members: Value) -> Value {
    let basis = json!({"male": gompertz(-9.9, 1.0), "female": gompertz(-10.3, 1.0)});
    liability(members)
        .with(json!({"type": "pension_swap", "fixed_basis": basis, "fixed_rate": 0.045}))
}

/// On certain mortality and inflation, at 3% continuously compounded.
pub fn on_market(trade: Value) -> Value {
    json!({"valuation_date": START, "trade": trade, "market": {
        "mortality": {"men": gompertz(-10.0, 0.0), "women": gompertz(-10.4, 0.0)},
        "curves": {"GBP": flat(0.03)}, "indices": {"rpi": index()}}})
}

pub fn with_shocks(request: &Value, correlation: f64) -> Value {
    let matrix = json!([[1, correlation], [correlation, 1]]);
    request.with(json!({"market": {"mortality": {"men": {"volatility": 2}, "women": {"volatility": 1.7}},
        "indices": {"rpi": {"volatility": 0.012}}, "correlation": {"populations": ["men", "women"], "matrix": matrix}}}))
}

/// One number from each cash flow.
pub fn each(reply: &Value, pointer: &str) -> Vec<f64> {
    let rows = reply["cashflows"].as_array().unwrap();
    rows.iter().map(|row| row.number(pointer)).collect()
}
