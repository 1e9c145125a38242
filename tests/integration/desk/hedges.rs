//! Basis risk, and hedges side by side.

use crate::support::*;

fn liability(last_year: u32) -> Value {
    swap(1, last_year).with(json!({"type": null}))
}

fn hedging(route: &str, state: Value, terms: Value) -> Reply {
    app().post(
        &format!("/v1/hedges/{route}"),
        &setting(&request(json!({}), state), TODAY).with(terms),
    )
}

#[test]
fn sweetings_terms_match_a_calculation_by_hand() {
    // In units of 0.001: the index has variance 4/3, and the hedger is twice it plus a part of the same variance apart from it.
    let series = |values: [f64; 4]| json!({"surprises": values.map(|value| value / 1e3)});
    let asked = json!({"hedger": series([3.0, 1.0, -1.0, -3.0]), "index": series([1.0, 1.0, -1.0, -1.0]), "second_hedger": series([-0.5, -0.5, 0.5, 0.5]), "risk_aversion": 3});
    let reply = app().post("/v1/hedges/basis-risk", &asked).ok();
    let expected = [
        ("/hedge_ratio", 2.0),
        ("/correlation", 0.8f64.sqrt()),
        ("/perfect_hedge_premium", 1e-5),
        ("/basis_risk_premium", 2e-6),
        ("/hedger_maximum_premium", 8e-6),
        ("/speculator_minimum_premium", 4e-6),
        ("/second_hedge_ratio", -0.5),
    ];
    expected
        .into_iter()
        .for_each(|(field, value)| assert_near(reply.number(field) / value, 1.0, 1e-12));
    assert_eq!(
        (
            &reply["speculator_will_trade"],
            &reply["hedgers_will_trade"]
        ),
        (&json!(true), &json!(false))
    );
    app()
        .post(
            "/v1/hedges/basis-risk",
            &asked.with(json!({"index": series([1.0; 4])})),
        )
        .refused("/index", &["do not vary"]);
    app()
        .post(
            "/v1/hedges/basis-risk",
            &asked.with(json!({"index": {"surprises": [0.1, 0.2, 0.3]}})),
        )
        .refused("/index/surprises", &["has 4"]);
}

#[test]
fn a_grid_from_a_history_is_that_of_its_surprises() {
    let history = made_up_history();
    app().put("/v1/histories/basis", &history).ok();
    let q = |year: usize, age: usize| {
        1.0 - (-history.number(&format!("/deaths/{year}/{}", age - 55)) / 2e5).exp()
    };
    for (forecast, first) in [("no_change", 1), ("trend", 2)] {
        let expected = |year: usize, age: usize| {
            q(year - 1, age)
                * if first == 1 {
                    1.0
                } else {
                    (q(year - 1, age) / q(0, age)).powf(1.0 / (year - 1) as f64)
                }
        };
        let surprises = |age: usize| json!({"surprises": (first..20).map(|year| expected(year, age) - q(year, age)).collect::<Vec<_>>()});
        let given = app()
            .post(
                "/v1/hedges/basis-risk",
                &json!({"hedger": surprises(80), "index": surprises(60), "risk_aversion": 2}),
            )
            .ok();
        let ages = json!({"history": "basis", "ages": [60, 80]});
        let asked = json!({"hedger": ages, "index": ages, "risk_aversion": 2, "years": [1985, 2004], "forecast": forecast});
        let grid = app().post("/v1/hedges/basis-risk", &asked).ok()["grid"].clone();
        assert_near(
            grid.number("/2/hedge_ratio"),
            given.number("/hedge_ratio"),
            1e-9,
        );
        assert_eq!(
            (
                grid.number("/2/hedger_age"),
                grid.number("/2/observations"),
                &grid[3]["speculator_will_trade"]
            ),
            (80.0, f64::from(20 - first as u8), &json!(true))
        );
    }
}

#[test]
fn an_index_that_is_certain_hedges_nothing_under_random_rates() {
    let certain = json!({"model": "cbd", "first_age": 20, "last_age": 124, "k": [-3.8, 0.1], "drift": [-0.02, 0.0002],
                         "covariance": [[0, 0], [0, 0]], "link": "logit", "year": 2026});
    let cir = json!({"rate": null, "compounding": null, "type": "cir", "short_rate": 0.03, "mean_reversion": 0.2, "long_run_rate": 0.05, "volatility": 0.1});
    let market = json!({"mortality": {"index": certain}, "curves": {"USD": cir},
                        "correlation": {"populations": ["lives", "index"], "matrix": [[1, 0], [0, 1]]}});
    let asked = json!({"liability": liability(20), "expiry_year": 5, "market": market, "simulation": {"paths": 1000},
                       "index": {"currency": "USD", "cohort": {"population": "index", "age": 65}}});
    let reply = hedging("compare", dawson(), asked).ok();
    let swap = reply["strategies"].as_array().unwrap().last().unwrap();
    assert_eq!(swap["name"], "index_swap");
    assert_eq!(
        (swap.number("/multiple"), swap.number("/variance_removed")),
        (0.0, 0.0)
    );
}

#[test]
fn each_strategy_costs_its_price_and_leaves_the_same_mean() {
    let index = json!({"currency": "USD", "cohort": {"population": "index", "age": 65}});
    let market = json!({"mortality": {"index": dawson()}, "correlation": {"populations": ["lives", "index"], "matrix": [[1, 0.8], [0.8, 1]]}});
    let reply = hedging(
        "compare",
        dawson(),
        json!({"liability": liability(35), "expiry_year": 5, "index": index, "market": market}),
    )
    .ok();
    let named = |name: &str| {
        reply["strategies"]
            .as_array()
            .unwrap()
            .iter()
            .find(|one| one["name"] == name)
            .unwrap()
    };
    for strategy in reply["strategies"].as_array().unwrap() {
        let error = strategy.number("/mean_standard_error")
            + strategy["cost_standard_error"].as_f64().unwrap_or(0.0);
        assert_near(
            strategy.number("/mean"),
            reply.number("/liability_value"),
            4.0 * error + 1e-3,
        );
    }
    let swaption = price(&request(
        option("swaption", json!({"right": "payer"})),
        dawson(),
    ));
    assert_near(
        named("swaption").number("/cost"),
        swaption.number("/value"),
        4.0 * (error_of(&swaption) + named("swaption").number("/cost_standard_error")),
    );
    // An index with a correlation of 0.8 removes its square, and exchanging one cohort for its like removes nothing.
    for (name, removed, tolerance) in [
        ("unhedged", 0.0, 0.0),
        ("swap", 1.0, 1e-12),
        ("forwards", 1.0, 1e-12),
        ("forward_swap", 1.0, 1e-3),
        ("index_swap", 0.64, 0.02),
        ("basis_swap", 0.0, 0.04),
    ] {
        assert_near(named(name).number("/variance_removed"), removed, tolerance);
    }
    // Options that are sure to be exercised are the forward swap.
    let deep = hedging(
        "compare",
        dawson(),
        json!({"liability": liability(20), "expiry_year": 10, "strike": -0.5, "simulation": {"paths": 1000}}),
    )
    .ok();
    let removed = deep.column("/strategies", "variance_removed");
    [4, 5]
        .into_iter()
        .for_each(|option| assert_near(removed[option], removed[2], 1e-9));
    assert_eq!(
        [
            named("collar").number("/cost"),
            named("participating").number("/cost")
        ],
        [0.0; 2]
    );
}

#[test]
fn a_swap_on_a_small_scheme_hedges_its_own_deaths() {
    let small = liability(20).with(json!({"cohort": {"lives": 50}, "sampling_risk": true}));
    let reply = hedging(
        "compare",
        certain(0.0),
        json!({"liability": small, "expiry_year": 3, "simulation": {"paths": 1000}}),
    )
    .ok();
    assert_near(reply.number("/strategies/1/variance_removed"), 1.0, 1e-12);
    hedging(
        "compare",
        certain(0.0),
        json!({"liability": liability(20), "expiry_year": 3}),
    )
    .problem(422, &[]);
}

#[test]
fn q_forwards_on_each_year_replicate_a_short_liability() {
    // The liability is 1e8 (d1 p1 + d2 p1 p2), so to first order its notionals are 1e8 (1 + p2 d2 / d1) and 1e8 p1.
    let offers = json!([{"population": "lives", "reference_age": 65, "year": 1}, {"population": "lives", "reference_age": 66, "year": 2}]);
    let reply = hedging(
        "q-forwards",
        gamma(0.0001),
        json!({"liability": liability(2), "q_forwards": offers}),
    )
    .ok();
    let survival = reply
        .column("/q_forwards", "fixed_rate")
        .iter()
        .map(|q| 1.0 - q)
        .collect::<Vec<_>>();
    assert_near(
        reply.number("/q_forwards/0/notional") / 1e8,
        1.0 + survival[1] * (-0.03f64).exp(),
        1e-3,
    );
    assert_near(
        reply.number("/q_forwards/1/notional") / 1e8,
        survival[0],
        1e-3,
    );
    assert!(
        reply["q_forwards"][0]["side"] == "receive_fixed"
            && reply.number("/variance_removed") > 0.9999
    );
    hedging(
        "q-forwards",
        gamma(0.0001),
        json!({"liability": liability(2), "q_forwards": [offers[0], offers[0]]}),
    )
    .refused("/q_forwards/1", &["twice"]);
}
