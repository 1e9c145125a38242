use crate::support::*;

fn adjusted(state: &Value, adjustment: Value) -> Value {
    state.with(json!({"risk_adjustment": adjustment}))
}

#[test]
fn added_improvement_and_trend_share_act_as_their_definitions_say() {
    let leg = |state: Value| price(&request(swap(1, 30), state)).number("/floating_leg");
    let same = |one: Value, other: Value| assert_near(leg(one) / leg(other), 1.0, 1e-10);
    let (added, half) = (
        json!({"type": "added_improvement", "rate": 0.1}),
        json!({"type": "trend_share", "share": 0.5}),
    );
    same(adjusted(&certain(0.0), added.clone()), certain(0.1));
    same(adjusted(&certain(0.2), json!([half, added])), certain(0.19));
    same(
        adjusted(&gamma(0.001), half.clone()),
        gamma(0.001).with(json!({"trend": {"values": vec![0.0025; 111]}})),
    );
    let lee_carter = fitted("lee_carter");
    same(
        adjusted(&lee_carter, half.clone()),
        lee_carter.with(json!({"drift": lee_carter.number("/drift") / 2.0})),
    );
    try_price(&request(
        swap(1, 5),
        adjusted(&dawson(), json!([half, half])),
    ))
    .refused("/market/mortality/lives/risk_adjustment/1", &["once"]);
}

#[test]
fn an_adjustment_leaves_a_fitted_models_fixed_basis_at_its_best_estimate() {
    let plain = price(&request(swap(1, 30), fitted("cbd")));
    let priced = price(&request(
        swap(1, 30),
        adjusted(
            &fitted("cbd"),
            json!({"type": "added_improvement", "rate": 0.01}),
        ),
    ));
    assert_eq!(
        (plain.number("/swap_rate"), &priced["annuity"]),
        (0.0, &plain["annuity"])
    );
    assert!(priced.number("/swap_rate") > 0.01);
}

#[test]
fn wangs_transform_of_one_lognormal_hazard_shifts_its_index() {
    let state = |k: f64| json!({"model": "lee_carter", "first_age": 65, "a": [-2], "b": [1], "k": k, "drift": 0, "volatility": 0.3});
    for lambda in [-2.0, 0.25, 1.0] {
        let bond = swap(1, 1).with(json!({"type": "longevity_bond"}));
        let transformed = price(&request(
            bond.clone(),
            adjusted(&state(0.0), json!({"type": "wang", "lambda": lambda})),
        ));
        let [plain, shifted] =
            [0.0, -0.3 * lambda].map(|k| price(&request(bond.clone(), state(k))).number("/value"));
        // Ranking a finite block has a bias, which grows with lambda: `docs/models.md` states it.
        let bias = 0.003 * lambda * lambda * (shifted - plain).abs();
        assert_near(
            transformed.number("/value"),
            shifted,
            4.0 * error_of(&transformed) + bias,
        );
    }
}

#[test]
fn each_adjustment_is_recovered_from_the_rates_that_it_gives() {
    let adjustments = [
        ("added_improvement", "rate", 0.007),
        ("trend_share", "share", 0.6),
        ("wang", "lambda", 0.3),
    ];
    for state in [dawson(), gamma(0.001), fitted("lee_carter")] {
        for (kind, field, size) in adjustments {
            let truth = adjusted(&state, json!({"type": kind, field: size}));
            let asked = |trade: Value, state: &Value| {
                request(trade, state.clone()).with(json!({"simulation": {"paths": 2048}}))
            };
            let quotes = [10, 25].map(|years| json!({"trade": swap(1, years), "swap_rate": price(&asked(swap(1, years), &truth))["swap_rate"]}));
            let body = asked(json!({}), &state).with(
                json!({"trade": null, "population": "lives", "type": kind, "quotes": quotes}),
            );
            let solved = app().post("/v1/risk-adjustments", &body).ok();
            assert_near(
                solved["risk_adjustment"][field].as_f64().unwrap(),
                size,
                1e-7,
            );
            assert_near(
                price(&asked(swap(1, 25), &solved["state"])).number("/swap_rate"),
                quotes[1].number("/swap_rate"),
                1e-10,
            );
        }
    }
}

#[test]
fn quotes_that_no_adjustment_matches_are_reported() {
    let solve = |rates: &[f64], terms: Value| {
        let quotes: Vec<Value> = rates
            .iter()
            .map(|rate| json!({"trade": swap(1, 30), "swap_rate": rate}))
            .collect();
        app().post(
            "/v1/risk-adjustments",
            &request(json!({}), dawson())
                .with(json!({"trade": null, "population": "lives", "quotes": quotes}))
                .with(terms),
        )
    };
    let between = solve(&[0.08, 0.1], json!({})).ok();
    assert_eq!(between["risk_adjustment"]["type"], "added_improvement");
    assert_near(between.number("/quotes/0/model_rate"), 0.09, 1e-8);
    assert!(between.warns("100.00 basis points"));
    solve(&[3.0], json!({})).refused("/quotes", &["limit of 0.2"]);
    solve(&[0.1], json!({"population": "sample-us-male"})).refused("/quotes", &["do not depend"]);
}
