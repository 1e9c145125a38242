//! Swaps marked through history.

use crate::support::*;

fn backtest(history: Value, more: Value) -> Value {
    let terms = json!({"history": history, "calibration": {"model": "lee_carter", "ages": [55, 89]}, "start_year": 2000, "years": 20, "age": 65, "lives": 10_000, "curve": flat(0.05)});
    app().post("/v1/backtests", &terms.with(more)).ok()
}

#[test]
fn changing_later_data_leaves_earlier_marks_as_they_were() {
    let mut changed = made_up_history();
    // From 2010 on, a tenth fewer die.
    for deaths in changed["deaths"].as_array_mut().unwrap()[25..]
        .iter_mut()
        .flat_map(|year| year.as_array_mut().unwrap())
    {
        *deaths = json!(0.9 * deaths.as_f64().unwrap());
    }
    let [before, after] = [made_up_history(), changed].map(|history| {
        backtest(history, json!({}))["marks"]
            .as_array()
            .unwrap()
            .clone()
    });
    assert_eq!(
        (&before[10]["date"], &before[..=10]),
        (&json!("2010-01-01"), &after[..=10])
    );
    assert!(after[11].number("/mtm") > before[11].number("/mtm") + 10.0);
}

#[test]
fn a_mark_is_the_seasoned_swap_on_that_years_fit() {
    let csa = json!({"own": {"fraction": 0.5}, "counterparty": {"fraction": 0.5}});
    let reply = backtest(
        made_up_history(),
        json!({"csa": csa, "window_years": 12, "fixed_rate": -0.05, "credit_shocks": [{"from_year": 2019, "spread_bp": 100}]}),
    );
    let (history, mark) = (made_up_history(), &reply["marks"][7]);
    let hazard: f64 = (0..7)
        .map(|year| history.number(&format!("/deaths/{}/{}", 15 + year, 10 + year)) / 2e5)
        .sum();
    assert_near(mark.number("/realised_survival"), (-hazard).exp(), 1e-12);
    assert_near(
        mark.number("/net_payment"),
        1e4 * ((-hazard).exp() - 0.95 * mark.number("/fixed_survival")),
        1e-8,
    );
    let fit = json!({"history": history, "model": "lee_carter", "years": [1995, 2006]});
    let fresh = request(
        swap(1, 13).with(json!({"cohort": {"age": 72}})),
        app().post("/v1/calibrations", &fit).ok()["state"].clone(),
    );
    let forecast = price(&fresh.with(json!({"valuation_date": "2007-01-01"})))
        .column("/cashflows", "expected_survival");
    let fixed = reply.column("/marks", "fixed_survival");
    let payment = |year: usize| {
        1e4 * ((-hazard).exp() * forecast[year] - 0.95 * fixed[8 + year])
            * (-0.05 * (year + 1) as f64).exp()
    };
    assert_near(mark.number("/mtm"), (0..13).map(payment).sum(), 1e-6);
    assert_eq!(
        (mark.number("/collateral"), mark.number("/shocked_mtm/0")),
        (0.5 * mark.number("/mtm"), mark.number("/mtm"))
    );
    assert_near(
        reply.number("/marks/19/shocked_mtm/0") / reply.number("/marks/19/mtm"),
        (-0.01f64).exp(),
        1e-12,
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_swap_on_english_men_aged_65_in_1980_moves_into_the_hedgers_favour() {
    app()
        .upload(
            "/v1/histories/england-wales-male",
            std::fs::read(repository("../shared/data/ew_male_1961_2011.csv")).unwrap(),
        )
        .ok();
    let example =
        app().get("/openapi.json").ok()["components"]["schemas"]["BacktestRequest"]["examples"][0]
            .clone();
    let reply = app().post("/v1/backtests", &example).ok();
    assert_near(reply.number("/marks/0/mtm"), 0.0, 1e-8);
    for mark in &reply["marks"].as_array().unwrap()[8..25] {
        assert!(
            mark.number("/net_payment") > 0.0
                && mark.number("/mtm") > mark.number("/shocked_mtm/0")
                && mark.number("/shocked_mtm/0") > 0.0,
            "{mark}"
        );
    }
}
