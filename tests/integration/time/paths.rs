//! Simulated paths have the right mean, and populations move together as their correlation says.

use chrono::{Days, NaiveDate};
use proptest::prelude::*;

use super::cases::*;
use crate::support::*;

/// On each date of the profile, what the trade is expected to be worth is the value of what it has yet to pay.
#[track_caller]
fn assert_martingale(asked: &Value) {
    let valuation = price(asked);
    let exposure = simulate(&as_exposure(asked).with(json!({"simulation": {"steps_per_year": 2}})));
    let rows = valuation["cashflows"].as_array().unwrap();
    for point in exposure["profile"].as_array().unwrap() {
        let is_unpaid = |row: &&Value| row["date"].as_str() > point["date"].as_str();
        let unpaid: f64 = rows
            .iter()
            .filter(is_unpaid)
            .map(|row| row.number("/present_value"))
            .sum();
        let discount = (-0.03 * point.number("/time")).exp();
        let error = point
            .number("/expected_mtm_standard_error")
            .hypot(error_of(&valuation));
        let tolerance = 4.5 * error + 1e-7 * valuation.number("/annuity");
        assert_near(discount * point.number("/expected_mtm"), unpaid, tolerance);
    }
}

proptest! {
    #![proptest_config(seeded(5))]

    #[test]
    fn value_plus_payments_is_a_martingale(start in dates(), days in 0..700u64, lag in 0..200u32, sampling_risk: bool) {
        let today = start + Days::new(days);
        let wide = beta(json!({"mean": 0.98, "variance": 0.02})).with(json!({"year": 2010}));
        for state in states().into_iter().chain([wide]) {
            let terms = json!({"fixed_rate": 0.05, "frequency": "half_yearly", "payment_lag_days": lag, "sampling_risk": sampling_risk});
            let swap = swap_from(start, 1, 12).with(terms).with(json!({"cohort": {"age": 80}}));
            let asked = request_on(today, swap.clone(), &state, start + Days::new(days / 2));
            assert_martingale(&asked);
            assert_martingale(&with_trade(&asked, swap.with(json!({"type": "cap", "fixed_rate": null, "last_year": 4}))));
            assert_balanced(&[(1.0, &price(&asked)), (-1.0, &price(&by_monte_carlo(&asked, 16_384)))]);
        }
    }
}

/// The deviation of a basis swap's value after five years, between people aged 75 on two states.
fn basis_risk(today: NaiveDate, paid: &Value, received: &Value, correlation: f64) -> f64 {
    let leg = |population: &str| json!({"currency": "USD", "cohort": {"population": population, "age": 75, "lives": 1e8}});
    let trade = json!({"type": "basis_swap", "last_year": 20, "pay": leg("lives"), "receive": leg("others")});
    let correlation =
        json!({"populations": ["lives", "others"], "matrix": [[1, correlation], [correlation, 1]]});
    let market = json!({"market": {"mortality": {"others": received}, "correlation": correlation}, "quantiles": [0.16, 0.84]});
    let reply = simulate(&as_exposure(&request_on(today, trade, paid, today)).with(market));
    let quantiles = reply.numbers("/profile/5/mtm_quantiles");
    0.5 * (quantiles[1] - quantiles[0])
}

#[test]
fn two_copies_of_any_state_at_correlation_one_move_as_one() {
    let today = date("2031-09-09");
    for state in states() {
        let [same, half, independent] =
            [1.0, 0.5, 0.0].map(|correlation| basis_risk(today, &state, &state, correlation));
        assert!(same < 1e-6 * independent, "{same} of {independent}");
        // The variance of a difference is in proportion to 1 less the correlation.
        assert_near(half / independent, 0.5f64.sqrt(), 0.05);
    }
}

/// A q-forward on a birth year that is yet to reach the model's ages has the cohort effect's news too.
#[test]
fn copies_share_the_news_of_birth_years_and_different_models_only_their_first_factor() {
    let today = date("2027-03-01");
    let deviation = |other: &Value| {
        let forward = |population: &str, side: &str| {
            json!({"type": "q_forward", "currency": "USD", "population": population, "reference_age": 56, "year": 10,
                   "notional": 1e9, "side": side})
        };
        let correlation = json!({"populations": ["lives", "others"], "matrix": [[1, 1], [1, 1]]});
        let asked = exposure_of(
            json!([
                forward("lives", "pay_fixed"),
                forward("others", "receive_fixed")
            ]),
            fitted("m7"),
        );
        let setting = json!({"valuation_date": today, "market": {"mortality": {"others": other}, "correlation": correlation}});
        simulate(&asked.with(setting)).number("/profile/9/expected_mtm_standard_error")
            * 4000f64.sqrt()
    };
    assert!(deviation(&fitted("m7")) < 1e-3);
    assert!(deviation(&fitted("plat")) > 1e4);
}

#[test]
fn states_whose_clocks_differ_share_the_news_of_the_same_days() {
    let state = |as_of: &str| fitted("lee_carter").with(json!({"year": null, "as_of": as_of}));
    let [same, independent] = [1.0, 0.0].map(|correlation| {
        basis_risk(
            date("2031-09-09"),
            &state("2030-01-01"),
            &state("2030-07-15"),
            correlation,
        )
    });
    assert!(same < 0.08 * independent, "{same} of {independent}");
}
