//! What a netting set's collateral covers of a pension swap.

use super::deal::*;
use crate::support::*;

#[test]
fn calls_are_on_the_value_or_on_experience_with_a_share_of_the_fee_apart() {
    let deal = Deal::book(app(), "covered", &members(20), json!({}));
    let first = deal.mark("2013-02-10");
    assert_eq!(first["collateral"], first["value"]);
    assert!(first["fee_collateral"].is_null());

    let csa = json!({"own": {}, "counterparty": {}, "fee_share": 0.25});
    let store = |csa: &Value| {
        app().put(
            "/v1/netting-sets/covered",
            &json!({"currency": "GBP", "csa": csa}),
        )
    };
    store(&csa).refused("/csa/fee_share", &["experience_value"]);
    store(&csa.with(json!({"covers": "experience_value"}))).ok();
    let mut held_apart = 0.0;
    for day in ["2013-02-11", "2013-03-11"] {
        let (mark, priced) = (deal.mark(day), deal.value(day));
        assert_near(
            mark.number("/collateral"),
            priced.number("/experience_value"),
            1e-6,
        );
        assert_near(
            mark.number("/fee_collateral"),
            -0.25 * priced.number("/fee_leg"),
            1e-6,
        );
        held_apart += mark.number("/fee_call");
        assert_near(held_apart, mark.number("/fee_collateral"), 1e-6);
    }
    let request =
        json!({"valuation_date": "2013-03-11", "market": market(), "simulation": {"paths": 16}});
    let simulated = app()
        .post("/v1/netting-sets/covered/exposure", &request)
        .ok();
    assert_near(simulated.number("/paths/0/margin_calls/0"), 0.0, 1e-5);
}

#[test]
fn on_paths_the_provider_is_left_exposed_to_the_fee_that_is_not_posted() {
    let trade = swap_on(json!({"as_of": START, "members": members(20)}))
        .with(json!({"side": "receive_fixed"}));
    let market = market().with(json!({"mortality": {"all": {"shocks": "sample-ew-male"}}}));
    let priced = price(&json!({"valuation_date": START, "trade": trade, "market": market}));
    let csa =
        json!({"own": {}, "counterparty": {}, "covers": "experience_value", "fee_share": 0.25});
    let simulated = simulate(
        &json!({"valuation_date": START, "trades": [trade], "market": market, "csa": csa, "simulation": {"paths": 200}}),
    );
    for year in [0, 1, 10] {
        let flows = &priced["cashflows"].as_array().unwrap()[12 * year..];
        let fees: f64 = flows
            .iter()
            .map(|flow| FEE / (1.0 + FEE) * flow.number("/fixed") * flow.number("/discount_factor"))
            .sum();
        let expected = 0.75 * fees * (0.03 * year as f64).exp();
        assert_near(
            simulated.number(&format!("/profile/{year}/expected_exposure")),
            expected,
            1e-9 * expected,
        );
    }
}
