//! The demo's market data: a history with a state fitted to it, curves, a price index and credit terms.

use chrono::{Datelike, Months};
use rand::RngExt;
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use super::desk::{Desk, MONTHS, draws, rounded};
use crate::cli::output::Failure;

pub const POPULATION: &str = "demo-men";
pub const INDEX: &str = "demo-inflation";
pub const CREDIT: &str = "demo-credit";

const FIRST_AGE: u32 = 55;
const LAST_AGE: u32 = 94;
const YEARS_OF_HISTORY: i32 = 35;
const TENORS: [f64; 8] = [1.0, 2.0, 5.0, 10.0, 20.0, 30.0, 50.0, 100.0];
const ZERO_RATES: [f64; 8] = [0.029, 0.0295, 0.0305, 0.032, 0.0335, 0.0335, 0.032, 0.031];
/// Fixings before the start, which the first increases look back on.
const EARLIER_FIXINGS: u32 = 30;

/// What every booking and mark is made on.
pub fn market() -> Value {
    json!({"curves": {"GBP": "demo-gbp"}})
}

/// Gompertz's law, about as it stands in the history's last year.
pub fn hazard(age: f64) -> f64 {
    0.0105 * (0.105 * (age - 65.0)).exp()
}

/// Mortality falls along a random walk, fastest at the younger ages, and deaths are noisy about it.
fn history(last_year: i32) -> Value {
    let mut draws = draws(1);
    let mut log_level = 0.022 * f64::from(YEARS_OF_HISTORY);
    let (mut deaths, mut exposures) = (vec![], vec![]);
    for _ in 0..YEARS_OF_HISTORY {
        log_level += -0.022 + 0.018 * draws.sample::<f64, _>(StandardNormal);
        let (mut died, mut exposed) = (vec![], vec![]);
        for age in (FIRST_AGE..=LAST_AGE).map(f64::from) {
            let exposure = (300_000.0 * (-hazard(age) / 0.105 * 1.3).exp()).round();
            let sensitivity = 1.0 - 0.02 * (age - 65.0);
            let expected = exposure * hazard(age) * (sensitivity * log_level).exp();
            let noise: f64 = draws.sample(StandardNormal);
            died.push((expected + expected.sqrt() * noise).round());
            exposed.push(exposure);
        }
        deaths.push(died);
        exposures.push(exposed);
    }
    json!({"first_year": last_year - YEARS_OF_HISTORY + 1, "first_age": FIRST_AGE, "deaths": deaths, "exposures": exposures})
}

/// As it was known on the marking date `month`: prices up to two months before.
fn index(desk: &Desk, month: u32) -> Value {
    let first = desk.start - Months::new(EARLIER_FIXINGS);
    let fixings = (0..EARLIER_FIXINGS + month - 1).map(|count| {
        let date = first + Months::new(count);
        let level = 100.0 * 1.033_f64.powf(f64::from(count) / 12.0);
        json!({"month": format!("{}-{:02}", date.year(), date.month()), "value": rounded(level, 1)})
    });
    json!({"as_of": desk.date(month), "fixings": fixings.collect::<Value>(),
        "tenors": [1, 10, 30, 70], "rates": [0.033, 0.031, 0.03, 0.029], "volatility": 0.012})
}

fn zero_curve(desk: &Desk, month: u32, shift: f64) -> Value {
    let rates = ZERO_RATES.map(|rate| rounded(rate + shift, 5));
    json!({"type": "zero", "as_of": desk.date(month), "tenors": TENORS, "rates": rates, "compounding": "annual"})
}

pub async fn store(desk: &Desk) -> Result<(), Failure> {
    desk.put("histories/demo-history", history(desk.start.year() - 1))
        .await?;
    let fit = json!({"name": POPULATION, "history": "demo-history", "model": "lee_carter"});
    desk.post("calibrations", fit).await?;
    let credit = json!({"own": {"default_intensity": 0.008, "recovery": 0.4, "collateral_cost": 0.005},
        "counterparty": {"default_intensity": 0.015, "recovery": 0.4, "collateral_cost": 0.01}});
    desk.put(&format!("credit/{CREDIT}"), credit).await?;
    desk.put("curves/demo-usd", zero_curve(desk, 0, 0.006))
        .await?;
    let mut draws = draws(2);
    let mut shift = 0.0;
    for month in 0..=MONTHS {
        desk.put("curves/demo-gbp", zero_curve(desk, month, shift))
            .await?;
        desk.put(&format!("indices/{INDEX}"), index(desk, month))
            .await?;
        shift += 0.0012 * draws.sample::<f64, _>(StandardNormal);
    }
    Ok(())
}
