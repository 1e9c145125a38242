//! The standard annex's form of call.

use super::set::*;
use crate::support::*;

fn terms() -> Value {
    json!({
        "own": {"threshold": 10, "independent_amount": 20, "minimum_transfer": 40},
        "counterparty": {"threshold": 30, "independent_amount": 100, "minimum_transfer": 5}
    })
}

fn isda(terms: Value) -> Value {
    terms.with(json!({"form": "isda"}))
}

#[test]
fn independent_amounts_net_and_a_return_needs_the_returners_minimum() {
    let values = [100.0, 110.0, 80.0, -20.0, -200.0];
    let calls = |name: &str, csa: Value| {
        let set = Set::new(app(), name, csa);
        let calls: Vec<f64> = DAYS
            .iter()
            .zip(values)
            .map(|(date, value)| set.call(date, value))
            .collect();
        set.assert_replays("", DAYS[4]);
        calls
    };
    // Their target is max(0, value + 100 - 20 - 30): 150, 160, 130, 30 and 0. Our returns of 30 are under our 40.
    // Ours is max(0, -value + 20 - 100 - 10), which is 110 on the last day.
    assert_figures(
        &calls("isda", isda(terms())),
        &[150.0, 10.0, 0.0, -130.0, -110.0],
    );
    // Theirs is 170, 180, 150, 100 and 100. Ours is 20, 20, 20, 30 and 210, and is under our 40 until the last.
    assert_figures(
        &calls("additive", terms()),
        &[170.0, 10.0, -30.0, -50.0, -210.0],
    );
    assert_eq!(
        app().get("/v1/netting-sets/additive").ok()["csa"]["form"],
        Value::Null
    );
}

#[test]
fn a_side_that_is_left_out_returns_any_amount_and_one_not_triggered_posts_nothing() {
    let theirs = json!({"independent_amount": 50, "minimum_transfer": 40, "triggers": [{"on": "mtm", "at_least": 100}]});
    let set = Set::new(app(), "isda-one-way", isda(json!({"counterparty": theirs})));
    let calls = [
        set.call(DAYS[0], 90.0),
        set.call(DAYS[1], 120.0),
        set.call(DAYS[2], 119.0),
    ];
    assert_figures(&calls, &[0.0, 170.0, -1.0]);

    let halved = json!({"currency": "USD", "csa": isda(json!({"own": {"fraction": 0.5}}))});
    app()
        .put("/v1/netting-sets/isda-halved", &halved)
        .refused("/csa/own/fraction", &["isda"]);
}

#[test]
fn exposure_and_cva_follow_the_form() {
    let csa = json!({"own": {"independent_amount": 80}, "counterparty": {"threshold": 30, "independent_amount": 100}});
    let exposure = |csa: Value| {
        simulate(&json!({
            "trades": [forward("people")], "valuation_date": START, "market": still_market(), "csa": csa,
            "credit": {"own": {"default_intensity": 0}, "counterparty": {"default_intensity": 0.02}},
            "simulation": {"paths": 2}
        }))
    };
    // It is worth 500 for two years, against 500 + 100 - 80 - 30.
    let annex = exposure(isda(csa.clone()));
    assert_near(annex.number("/profile/1/expected_collateral"), 490.0, 1e-9);
    assert_near(
        annex.number("/cva/value"),
        10.0 * (1.0 - (-0.04f64).exp()),
        1e-3,
    );
    // Once it is paid, their 20 is inside their threshold. In the other form both amounts stay.
    assert_near(annex.number("/profile/2/expected_collateral"), 0.0, 1e-9);
    assert_near(
        exposure(csa).number("/profile/2/expected_collateral"),
        20.0,
        1e-9,
    );
}

#[test]
fn a_backtest_follows_the_form() {
    let csa = json!({"own": {"threshold": 10, "independent_amount": 20}, "counterparty": {"threshold": 30, "independent_amount": 100}});
    let request = json!({
        "history": made_up_history(), "calibration": {"model": "lee_carter", "ages": [55, 89]}, "start_year": 2000,
        "years": 3, "age": 65, "lives": 10_000, "fixed_rate": 0.02, "curve": flat(0.05), "csa": isda(csa)
    });
    let reply = app().post("/v1/backtests", &request).ok();
    let values = reply.column("/marks", "mtm");
    let held: Vec<f64> = values
        .iter()
        .map(|value| (value + 50.0).max(0.0) - (-value - 90.0).max(0.0))
        .collect();
    assert!(held[0] < 0.0);
    assert_figures(&reply.column("/marks", "collateral"), &held);
}

#[test]
fn a_par_rate_refuses_the_terms_on_which_the_forms_differ() {
    let rate = |csa: Value| {
        let credit = json!({"own": {"default_intensity": 0.02}, "counterparty": {"default_intensity": 0.01}});
        let more = json!({"credit": credit, "csa": csa, "simulation": {"paths": 128}});
        app().post(
            "/v1/counterparty-rates",
            &request(swap(1, 3), dawson()).with(more),
        )
    };
    let thresholds = json!({"own": {"threshold": 1e4}, "counterparty": {"threshold": 2e4}});
    assert_eq!(
        rate(isda(thresholds.clone())).ok()["swap_rate"],
        rate(thresholds).ok()["swap_rate"]
    );
    rate(isda(terms())).refused("/csa/own/independent_amount", &["/v1/exposure"]);
}
