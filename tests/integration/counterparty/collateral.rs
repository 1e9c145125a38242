//! Collateral terms, credit terms and the CSV of an exposure.

use crate::support::*;

fn hedge(more: Value) -> Value {
    exposure_of(json!([swap(1, 30)]), dawson()).with(more)
}

#[test]
fn a_margin_period_leaves_exposure_under_full_collateral_as_its_square_root() {
    let exposure = |days: u32| {
        let csa = json!({"own": {}, "counterparty": {"margin_period_days": days}});
        simulate(&hedge(json!({"csa": csa, "simulation": {"paths": 10_000}})))
            .number("/average_exposure/value")
    };
    assert_eq!(exposure(0), 0.0);
    assert!(exposure(10) > 0.0);
    assert_near(exposure(40) / exposure(10), 2.0, 0.04);
    assert_near(exposure(90) / exposure(10), 3.0, 0.06);
}

#[test]
fn swapping_the_sides_mirrors_the_exposure() {
    let terms = [
        json!({"threshold": 1e6, "minimum_transfer": 2e5, "rounding": 1e4, "margin_period_days": 10}),
        json!({"fraction": 0.5, "independent_amount": 3e5}),
    ];
    let credit = [
        json!({"default_intensity": 0.02, "recovery": 0.4, "collateral_cost": 0.01}),
        json!({"default_intensity": 0.01, "collateral_cost": 0.004}),
    ];
    let from = |us: usize, side: &str| {
        let sides = |both: &[Value; 2]| json!({"own": both[us], "counterparty": both[1 - us]});
        simulate(&hedge(
            json!({"trades": [swap(1, 30).with(json!({"side": side}))], "csa": sides(&terms), "credit": sides(&credit)}),
        ))
    };
    let (ours, theirs) = (from(0, "pay_fixed"), from(1, "receive_fixed"));
    let mirrored = [
        ("/cva/value", "/dva/value", 1.0),
        ("/dva/value", "/cva/value", 1.0),
        ("/collateral_cost/value", "/collateral_cost/value", -1.0),
        (
            "/profile/9/expected_exposure",
            "/profile/9/expected_negative_exposure",
            -1.0,
        ),
        ("/paths/3/margin_calls/1", "/paths/3/margin_calls/1", -1.0),
    ];
    for (one, other, sign) in mirrored {
        assert!(ours.number(one) != 0.0, "{one}");
        assert_near(ours.number(one), sign * theirs.number(other), 1e-4);
    }
}

#[test]
fn cva_and_collateral_cost_of_a_certain_payment_match_a_calculation_by_hand() {
    let bond = json!({"type": "longevity_bond", "currency": "USD", "cohort": {"population": "lives", "age": 65}, "first_year": 10, "last_year": 10});
    let steps = json!([{"until": 4, "rate": 0.02}, {"until": 10, "rate": 0.05}]);
    let credit = json!({"own": {"default_intensity": 0}, "counterparty": {"default_intensity": steps, "recovery": 0.4, "collateral_cost": 0.01}});
    let asked = exposure_of(json!([bond]), certain(0.0))
        .with(json!({"credit": credit, "csa": {"counterparty": {"fraction": 0.25}}}));
    let (reply, value) = (simulate(&asked), (-0.5f64).exp());
    let [early, whole] = [0.08f64, 0.38].map(|integral| (-integral).exp());
    assert_near(
        reply.number("/cva/value"),
        0.6 * 0.75 * value * (1.0 - whole),
        1e-12,
    );
    assert_near(
        reply.number("/collateral_cost/value"),
        -0.01 * 0.25 * value * ((1.0 - early) / 0.02 + (early - whole) / 0.05),
        1e-12,
    );
    assert_eq!(reply.number("/dva/value"), 0.0);
    let longer = asked.with(json!({"trades": [bond.with(json!({"last_year": 11}))]}));
    app().post("/v1/exposure", &longer).refused(
        "/credit/counterparty/default_intensity",
        &["past the term structure"],
    );
}

#[test]
fn the_standard_error_of_cva_is_its_spread_across_seeds() {
    let credit =
        json!({"own": {"default_intensity": 0.01}, "counterparty": {"default_intensity": 0.02}});
    assert_error_is_spread(|seed| {
        let reply = simulate(&hedge(
            json!({"credit": credit, "simulation": {"paths": 500, "seed": seed}}),
        ));
        (
            reply.number("/cva/value"),
            reply.number("/cva/standard_error"),
        )
    });
}

#[test]
fn each_kind_of_trigger_calls_for_collateral_from_the_year_it_holds() {
    // At a certain hazard of 0.02, 769 of 10,000 have died after 4 years and 952 after 5; survival is 0.887 after 6.
    let intensity = json!([{"until": 7, "rate": 0.01}, {"until": 20, "rate": 0.03}]);
    let credit = json!({"own": {"default_intensity": 0.05}, "counterparty": {"default_intensity": intensity}});
    let bond = swap(12, 12).with(json!({"type": "longevity_bond"}));
    for (trigger, year) in [
        (
            json!({"on": "mtm", "at_least": 1e8 * (-0.24f64 - 0.03 * 9.5).exp()}),
            3,
        ),
        (json!({"on": "deaths", "at_least": 900}), 5),
        (json!({"on": "longevity_index", "at_most": 0.89}), 6),
        (json!({"on": "credit_spread", "at_least": 0.03}), 7),
    ] {
        let csa = json!({"counterparty": {"triggers": [trigger]}, "longevity_index": {"population": "lives", "age": 70}});
        let reply = simulate(
            &exposure_of(json!([bond]), certain(0.0)).with(json!({"csa": csa, "credit": credit})),
        );
        assert_eq!(
            reply
                .numbers("/paths/0/collateral")
                .iter()
                .position(|held| *held > 0.0),
            Some(year),
            "{trigger}"
        );
    }
}

#[test]
fn terms_that_cannot_be_simulated_are_refused() {
    for (more, pointer) in [
        (
            json!({"csa": {"own": {"triggers": [{"on": "deaths"}]}}}),
            "/csa/own/triggers/0",
        ),
        (
            json!({"csa": {"own": {"triggers": [{"on": "credit_spread", "at_least": 0.02}]}}}),
            "/credit",
        ),
        (
            json!({"csa": {"own": {"threshold": [{"from": "2030-01-01", "value": 1}]}}}),
            "/csa/own/threshold",
        ),
        (
            json!({"csa": {"own": {"margin_period_days": 30}}, "simulation": {"steps_per_year": 12}}),
            "/simulation/steps_per_year",
        ),
        (
            json!({"credit": {"own": {"default_intensity": 150}, "counterparty": {"default_intensity": 0}}}),
            "/credit/own/default_intensity",
        ),
        (json!({"quantiles": [95]}), "/quantiles"),
    ] {
        app()
            .post("/v1/exposure", &hedge(more))
            .refused(pointer, &[]);
    }
}

#[test]
fn stored_credit_terms_are_used_by_version() {
    let terms = |rate: f64| json!({"own": {"default_intensity": 0}, "counterparty": {"default_intensity": rate}});
    for rate in [0.01, 0.03] {
        app().put("/v1/credit/dealer", &terms(rate)).ok();
    }
    let cva = |credit: Value| simulate(&hedge(json!({"credit": credit}))).number("/cva/value");
    assert_eq!(
        [cva(json!("dealer@1")), cva(json!("dealer"))],
        [cva(terms(0.01)), cva(terms(0.03))]
    );
    let resolved = simulate(&hedge(json!({"credit": "dealer"})))["inputs"]["resolved"].clone();
    assert!(
        resolved
            .as_array()
            .unwrap()
            .iter()
            .any(|used| used["name"] == "dealer" && used["version"] == 2)
    );
}

#[test]
fn the_csv_has_the_profile_and_keeps_a_name_as_text() {
    for (name, cell) in [
        ("=SUM(A1:A9)", "'=SUM(A1:A9)"),
        ("\t@x", "'\t@x"),
        ("007", "'007"),
        ("Müller; \"A\",\n=1", "Müller; \"A\",\n=1"),
    ] {
        let asked = hedge(json!({"name": name, "quantiles": [0.99], "simulation": {"paths": 200}}));
        let reply = app().post("/v1/exposure?format=csv", &asked);
        assert!(
            reply.headers["content-type"]
                .to_str()
                .unwrap()
                .starts_with("text/csv")
        );
        let rows: Vec<std::collections::HashMap<String, String>> =
            csv::Reader::from_reader(reply.text.as_bytes())
                .deserialize()
                .map(Result::unwrap)
                .collect();
        assert_eq!((rows.len(), rows[5]["name"].as_str()), (31, cell));
        assert_near(
            rows[5]["mtm_quantile_0.99"].parse().unwrap(),
            simulate(&asked).number("/profile/5/mtm_quantiles/0"),
            1e-6,
        );
    }
}

#[test]
fn an_old_states_news_is_not_part_of_todays_margin_period() {
    let asked = exposure_of(json!([swap(1, 30)]), dawson().with(json!({"year": 2016})));
    let exposure = simulate(
        &asked.with(json!({"csa": {"own": {}, "counterparty": {"margin_period_days": 10}}})),
    )
    .column("/profile", "expected_exposure");
    assert_near(exposure[0] / exposure[1], 1.0, 0.1);
}

#[test]
fn a_trigger_counts_the_deaths_of_the_cohort_named() {
    let bond = |name: &str, lives: u32| {
        swap(12, 12)
            .with(json!({"type": "longevity_bond", "cohort": {"name": name, "lives": lives}}))
    };
    let csa = json!({"counterparty": {"triggers": [{"on": "deaths", "at_least": 900}]}});
    let asked = exposure_of(json!([bond("few", 10), bond("many", 10_000)]), certain(0.0))
        .with(json!({"csa": csa}));
    app()
        .post("/v1/exposure", &asked)
        .refused("/csa/deaths_cohort", &[]);
    let held = simulate(&asked.with(json!({"csa": {"deaths_cohort": "many"}})))
        .numbers("/paths/0/collateral");
    assert_eq!(held.iter().position(|held| *held > 0.0), Some(5));
}
