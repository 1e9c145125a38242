//! The demo's book: swaps and forwards in two netting sets, with their experience and a year of marks.

use rand::RngExt;
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use super::desk::{Desk, MONTHS, draws, rounded};
use super::market::{CREDIT, POPULATION, hazard, market};
use crate::cli::output::Failure;

const TRADES: usize = 56;
const AGES: [u32; 3] = [65, 70, 75];
const LIVES: f64 = 5000.0;
/// Each set's name, and its counterparty's.
const SETS: [(&str, &str); 2] = [
    ("demo-bank", "Imaginary Bank (made up)"),
    ("demo-reinsurer", "Fictional Re (made up)"),
];

fn cohort_name(age: u32) -> String {
    format!("demo-men-{age}")
}

/// The share alive on each marking date after the first: a little more than expected, and uneven from month to month.
fn survival(age: u32) -> Vec<f64> {
    let mut draws = draws(age.into());
    let mut alive = LIVES;
    let months = (1..=MONTHS).map(|_| {
        let expected = 0.9 * alive * hazard(age.into()) / 12.0;
        let noise: f64 = draws.sample(StandardNormal);
        alive -= (expected + expected.sqrt() * noise).round().max(0.0);
        rounded(alive / LIVES, 4)
    });
    months.collect()
}

/// The trade of this number, with its id. Each is struck at par when it is booked.
fn trade(number: usize) -> (String, Value) {
    let age = AGES[number % AGES.len()];
    let side = if number.is_multiple_of(5) {
        "receive_fixed"
    } else {
        "pay_fixed"
    };
    let term = 10 + 5 * (number / 6 % 4);
    let cohort = json!({"name": cohort_name(age), "population": POPULATION, "age": age,
        "lives": LIVES, "payment": 200 * (1 + number % 7)});
    let (kind, last_payment) = match number % 8 {
        0 | 3 => ("forward", "year"),
        _ => ("swap", "last_year"),
    };
    let terms = json!({"type": format!("survivor_{kind}"), "currency": "GBP", "side": side, "cohort": cohort, last_payment: term});
    (format!("demo-{kind}-{number:02}"), terms)
}

async fn mark(desk: &Desk, month: u32) -> Result<(), Failure> {
    for (name, _) in SETS {
        let path = format!("netting-sets/{name}/marks/{}", desk.date(month));
        desk.put(&path, json!({"market": market()})).await?;
    }
    Ok(())
}

pub async fn store(desk: &Desk) -> Result<(), Failure> {
    let side = json!({"threshold": 25_000, "minimum_transfer": 5000, "rounding": 1000, "margin_period_days": 10});
    for (name, counterparty) in SETS {
        let terms = json!({"currency": "GBP", "counterparty": counterparty, "credit": CREDIT,
            "csa": {"own": side, "counterparty": side}});
        desk.put(&format!("netting-sets/{name}"), terms).await?;
    }
    for number in 1..=TRADES {
        let (id, terms) = trade(number);
        let (set, _) = SETS[number % SETS.len()];
        let booking = json!({"trade": terms, "netting_set": set, "valuation_date": desk.start, "market": market()});
        desk.put(&format!("trades/{id}"), booking).await?;
    }
    for age in AGES {
        let path = format!("experience/{}", cohort_name(age));
        desk.put(&path, json!({"start_date": desk.start})).await?;
    }
    mark(desk, 0).await?;
    for month in 1..=MONTHS {
        for age in AGES {
            let path = format!("experience/{}/observations", cohort_name(age));
            let survival = survival(age)[month as usize - 1];
            desk.post(
                &path,
                json!({"date": desk.date(month), "survival": survival}),
            )
            .await?;
        }
        mark(desk, month).await?;
    }
    Ok(())
}
