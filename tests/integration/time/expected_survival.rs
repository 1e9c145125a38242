//! Expected survival in mid-year, against sums over each day and against plain simulation.

use chrono::{Datelike, Months, NaiveDate};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::cases::*;
use crate::support::*;

/// The years that one aged 65 on `start` spends at each age in each calendar year, counted day by day.
fn years_lived(start: NaiveDate, years: u32) -> Vec<((u32, i32), f64)> {
    let mut lived = std::collections::BTreeMap::new();
    for year in 0..years {
        let [opens, closes] = [year, year + 1].map(|year| start + Months::new(12 * year));
        for day in opens.iter_days().take_while(|day| *day < closes) {
            *lived.entry((65 + year, day.year())).or_insert(0.0) +=
                1.0 / (closes - opens).num_days() as f64;
        }
    }
    lived.into_iter().collect()
}

fn survival_to(years: u32, start: NaiveDate, state: &Value) -> f64 {
    let asked = request_on(start, swap_from(start, years, years), state, start);
    price(&asked).number("/cashflows/0/expected_survival")
}

fn level(age: u32) -> f64 {
    -4.5 + 0.1 * f64::from(age - 65)
}

fn levels() -> Vec<f64> {
    (55..100)
        .map(|age| -4.5 + 0.1 * f64::from(age - 65))
        .collect()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn each_day_takes_the_hazard_of_its_own_age_and_calendar_year(start in dates(), years in 1..30u32) {
        let sum = |hazard: &dyn Fn(u32, f64) -> f64| {
            let each = years_lived(start, years).into_iter();
            (-each.map(|((age, year), length)| length * hazard(age, f64::from(year - 2019))).sum::<f64>()).exp()
        };
        let lee_carter = json!({"model": "lee_carter", "year": 2019, "first_age": 55, "a": levels(), "b": vec![0.03; 45],
                                "k": 0, "drift": -0.7, "volatility": 0});
        assert_near(survival_to(years, start, &lee_carter), sum(&|age, steps| (level(age) - 0.021 * steps).exp()), 1e-12);

        let beta = certain(0.02).with(json!({"year": 2019}));
        assert_near(survival_to(years, start, &beta), sum(&|_, steps| 0.02 * 0.98f64.powf(steps)), 1e-12);

        let gamma = gamma(0.002).with(json!({"year": 2019, "table": {"first_age": 0, "q": vec![0.03; 150]}}));
        let hazard = |_, steps: f64| -(1.0 - 0.03f64.powf(1.0 + 0.005 * steps)).ln();
        assert_near(survival_to(years, start, &gamma), sum(&hazard), 1e-12);
    }
}

/// The cohort straddles two birth years, neither of them fitted. Its shocks are wide, so that their variance shows.
#[test]
fn an_old_state_keeps_the_variance_of_its_past_steps_and_of_both_birth_years() {
    let start = date("2026-05-20");
    let cohort = json!({"first_year": 1949, "values": [0, 0], "differenced": true, "mean": 0.01, "autoregression": 0, "volatility": 0.08});
    let state = json!({"model": "apc", "year": 2011, "first_age": 55, "a": levels(), "k": 0, "drift": -0.02, "volatility": 0.05,
                       "link": "log", "cohort": cohort});
    let lived = years_lived(start, 25);
    let mut stream = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let mut walk = |drift: f64, deviation: f64, steps: usize| -> [Vec<f64>; 2] {
        let draws: Vec<f64> = (0..steps).map(|_| stream.sample(StandardNormal)).collect();
        [1.0, -1.0].map(|sign| {
            let sizes = draws.iter().map(|z| drift + sign * deviation * z);
            sizes
                .scan(0.0, |sum, size| {
                    *sum += size;
                    Some(*sum)
                })
                .collect()
        })
    };
    let pairs: Vec<f64> = (0..40_000)
        .map(|_| {
            let (index, effect) = (walk(-0.02, 0.05, 41), walk(0.01, 0.08, 12));
            let survival = |side: usize| {
                let hazard = |age: u32, year: i32| {
                    (level(age)
                        + index[side][(year - 2012) as usize]
                        + effect[side][(year - age as i32 - 1951) as usize])
                        .exp()
                };
                (-lived
                    .iter()
                    .map(|((age, year), length)| length * hazard(*age, *year))
                    .sum::<f64>())
                .exp()
            };
            0.5 * (survival(0) + survival(1))
        })
        .collect();
    let mean = pairs.iter().sum::<f64>() / 40_000.0;
    let error = pairs
        .iter()
        .map(|pair| (pair - mean).powi(2))
        .sum::<f64>()
        .sqrt()
        / 40_000.0;
    assert!(error < 1e-4);
    assert_near(survival_to(25, start, &state), mean, 4.0 * error);
}

/// On a flat hazard h, a further improvement of x a year takes x times the years since today off each year's hazard.
#[test]
fn a_change_of_trend_counts_from_today_and_a_stored_one_from_the_clock() {
    let today = date("2026-01-01");
    let state = certain(0.0).with(json!({"year": 2015}));
    let bond = swap(3, 3).with(json!({"type": "longevity_bond"}));
    let value = |years: [i32; 3]| {
        1e8 * (-0.09
            - years
                .iter()
                .map(|years| 0.02 * 0.9f64.powi(*years))
                .sum::<f64>())
        .exp()
    };
    let scenario = json!({"scenarios": [{"name": "faster", "added_improvement": 0.1}]});
    let moved = price(&request_on(today, bond.clone(), &state, today).with(scenario));
    assert_near(moved.number("/scenarios/0/value"), value([1, 2, 3]), 1e-4);
    let stored = state.with(json!({"risk_adjustment": {"type": "added_improvement", "rate": 0.1}}));
    assert_near(
        price(&request_on(today, bond, &stored, today)).number("/value"),
        value([11, 12, 13]),
        1e-4,
    );
}
