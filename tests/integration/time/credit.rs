//! CVA and DVA integrate default against exposure, whatever grid the profile is on.

use chrono::Days;
use proptest::prelude::*;
use proptest::sample::select;

use super::cases::*;
use crate::support::*;

fn credit() -> Value {
    json!({"credit": {"own": {"default_intensity": 0.01}, "counterparty": {"default_intensity": 0.02, "recovery": 0.4}}})
}

fn on_both_sides(terms: &Option<Value>) -> Option<Value> {
    terms
        .as_ref()
        .map(|terms| json!({"own": terms, "counterparty": terms}))
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn halving_the_grid_moves_cva_and_dva_by_less_than_their_errors(
        start in dates(), days in 0..500u64, calls in select(vec!["none", "annual", "quarterly", "weekly"]),
    ) {
        let today = start + Days::new(days);
        let terms = (calls != "none").then(|| json!({"call_frequency": calls, "threshold": 1e4}));
        for state in states() {
            let asked = as_exposure(&request_on(today, swap_from(start, 1, 5), &state, today)).with(credit());
            // Another seed, so that the two share no paths.
            let [coarse, fine] = [2, 4].map(|steps| {
                let simulation = json!({"steps_per_year": steps / 2, "seed": steps, "paths": 2048});
                simulate(&asked.with(json!({"csa": on_both_sides(&terms), "simulation": simulation})))
            });
            for figure in ["cva", "dva"].map(|name| [&coarse[name], &fine[name]]) {
                assert!(figure[0].number("/value") > 0.0);
                let error = error_of(figure[0]).hypot(error_of(figure[1]));
                assert_near(figure[0].number("/value"), figure[1].number("/value"), 4.0 * error);
            }
        }
    }
}

/// With one small Gaussian factor, a q-forward's value is Brownian until its year ends: after t years, discounted, its
/// deviation is s root(t). Exposure is the mean positive part of its move since the last call.
#[test]
fn cva_matches_the_integral_of_a_brownian_exposure_under_any_calls() {
    let hazard = 0.01f64;
    let state = json!({"model": "lee_carter", "year": 2019, "first_age": 0, "a": vec![hazard.ln(); 100], "b": vec![1; 100],
                       "k": 0, "drift": 0, "volatility": 0.005});
    let forward = json!({"type": "q_forward", "currency": "USD", "population": "lives", "reference_age": 66, "year": 3, "notional": 1e10});
    let deviation = 1e10 * hazard * (-hazard).exp() * 0.005;
    let asked = exposure_of(json!([forward]), state)
        .with(credit())
        .with(json!({"valuation_date": "2026-01-01"}));
    let asked = on_curve(&asked, flat(0.0)).with(json!({"simulation": {"paths": 40_000}}));
    for (calls, between) in [
        ("none", 3.0),
        ("annual", 1.0),
        ("quarterly", 0.25),
        ("monthly", 1.0 / 12.0),
        ("weekly", 7.0 / 365.0),
    ] {
        let density = |time: f64| {
            let exposure = deviation * (time % between / std::f64::consts::TAU).sqrt();
            0.6 * 0.02 * (-0.03 * time).exp() * exposure
        };
        let expected: f64 = (0..100_000)
            .map(|slice| density((f64::from(slice) + 0.5) * 3e-5) * 3e-5)
            .sum();
        let terms = (calls != "none").then(|| json!({"call_frequency": calls}));
        let cva = &simulate(&asked.with(json!({"csa": on_both_sides(&terms)})))["cva"];
        // Dates are whole days, which shifts one in a week by 2%.
        assert_near(
            cva.number("/value"),
            expected,
            4.0 * error_of(cva) + 0.02 * expected,
        );
    }
}

#[test]
fn a_trade_with_days_to_run_bears_default_for_those_days_alone() {
    let start = date("2026-03-10");
    let forward = swap_from(start, 1, 1).with(json!({"fixed_rate": -0.5}));
    let today = date("2027-02-18");
    let asked = request_on(today, forward, &fitted("cbd"), today);
    let cva = simulate(&as_exposure(&asked).with(credit())).number("/cva/value");
    let defaults_first = 0.02 / 0.03 * -(-0.03 * 20.0 / 365.0f64).exp_m1();
    assert_near(
        cva / (0.6 * defaults_first * price(&asked).number("/value")),
        1.0,
        1e-4,
    );
}
