//! With no news, a figure moves overnight by about a day's worth.

use chrono::{Days, Months, NaiveDate};
use proptest::prelude::*;

use super::cases::*;
use crate::support::*;

/// Two simulated figures may differ by their errors, and by a share of their size.
#[track_caller]
fn assert_close(pair: [(f64, f64); 2], share: f64) {
    let [(today, error), (tomorrow, next_error)] = pair;
    assert_near(
        tomorrow,
        today,
        4.0 * error.hypot(next_error) + share * today.abs(),
    );
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn a_new_swaps_rate_moves_by_a_day_of_its_yearly_change(today in dates(), monthly: bool, wang: bool) {
        for state in states() {
            // Only the gamma model gives Wang's transform without simulation.
            let adjustment = (wang && state["model"] == "gamma").then(|| json!({"type": "wang", "lambda": 0.3}));
            let state = state.with(json!({"risk_adjustment": adjustment}));
            let rate = |start: NaiveDate| {
                let trade = swap_from(start, 1, 30).with(json!({"frequency": if monthly { "monthly" } else { "annual" }}));
                price(&request_on(start, trade, &state, start)).number("/swap_rate")
            };
            let in_a_year = rate(today + Months::new(12)) - rate(today);
            // Birth years differ in their effect, and months in their length.
            assert_near(rate(day_after(today)), rate(today), (3.0 * in_a_year.abs() + 0.006) / 365.0);
        }
    }

    /// Its value grows at the short rate and loses each payment, over year ends and its own anniversaries too.
    #[test]
    fn a_seasoned_swap_earns_exactly_a_days_interest(today in dates(), days in prop_oneof![Just(364u64), Just(365), 1..700u64]) {
        let start = (today - Days::new(days)).max(date("2024-06-01"));
        for state in states() {
            let trade = swap_from(start, 1, 30).with(json!({"fixed_rate": 0.05, "frequency": "quarterly"}));
            let [now, next] = [today, day_after(today)].map(|day| price(&request_on(day, trade.clone(), &state, start)));
            let last_wait = |reply: &Value| *reply.column("/cashflows", "time").last().unwrap();
            let growth = (0.03 * (last_wait(&now) - last_wait(&next))).exp();
            let is_paid = now["cashflows"][0]["date"] == json!(day_after(today));
            let paid = if is_paid { now.number("/cashflows/0/amount") } else { 0.0 };
            assert_near(next.number("/value") + paid, growth * now.number("/value"), 1e-9 * now.number("/annuity"));
        }
    }
}

proptest! {
    #![proptest_config(seeded(5))]

    #[test]
    fn options_risk_and_exposure_do_not_jump(today in dates(), sampling_risk: bool) {
        for state in states() {
            let figures = |day: NaiveDate| {
                let swap = swap_from(day, 1, 15).with(json!({"sampling_risk": sampling_risk}));
                let on = |trade: &Value| request_on(day, trade.clone(), &state, day);
                let swaption = json!({"type": "swaption", "right": "payer", "expiry_year": 1, "underlying": swap.with(json!({"first_year": 2}))});
                let floorlet = swap.with(json!({"type": "floor", "first_year": 2, "last_year": 2}));
                let [swaption, floorlet] = [swaption, floorlet].map(|option| price(&on(&option)));
                let risk = price(&on(&swap).with(json!({"measures": ["value_at_risk", "sensitivities"]})));
                let exposure = simulate(&as_exposure(&on(&swap)));
                [
                    (swaption.number("/value"), error_of(&swaption)),
                    (floorlet.number("/value"), error_of(&floorlet)),
                    (risk.number("/value_at_risk/value"), risk.number("/value_at_risk/standard_error")),
                    (risk.number("/sensitivities/trend"), 0.0),
                    (exposure.number("/profile/1/expected_exposure"), exposure.number("/profile/1/expected_exposure_standard_error")),
                ]
            };
            for pair in figures(today).into_iter().zip(figures(day_after(today))) {
                assert_close(pair.into(), 0.003);
            }
        }
    }
}

#[test]
fn a_counterparty_rate_and_the_cost_of_capital_do_not_jump_at_a_year_end_or_in_mid_year() {
    let credit: Value = serde_json::from_str(&read("examples/six_factor_credit.json")).unwrap();
    for eve in ["2030-12-31", "2031-07-02"].map(date) {
        let figures = |day: NaiveDate| {
            let asked = request_on(day, swap_from(day, 1, 10), &fitted("lee_carter"), day);
            let simple = json!({"own": {"default_intensity": 0.03}, "counterparty": {"default_intensity": 0.0}});
            let rates = app()
                .post(
                    "/v1/counterparty-rates",
                    &asked.with(json!({"credit": simple, "forward_years": []})),
                )
                .ok();
            let terms = json!({"trade": null, "market": {"curves": null, "experience": null}, "credit": credit, "cost_of_capital": 0.06,
                               "cohort": {"population": "lives", "age": 65}, "liability_years": 5, "horizon_years": 3});
            let capital = app()
                .post("/v1/capital-costs", &asked.with(terms))
                .ok()
                .number("/profile/0/capital");
            // The 99.5% quantile of 4,096 normal draws has an error of 3%.
            [
                (
                    rates.number("/spread_bp"),
                    rates.number("/standard_error_bp"),
                ),
                (capital, 0.03 * capital),
            ]
        };
        for pair in figures(eve).into_iter().zip(figures(day_after(eve))) {
            assert_close(pair.into(), 0.003);
        }
    }
}
