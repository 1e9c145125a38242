//! One trade on many members.

use crate::support::*;

fn on_members(trade: Value, members: Value) -> Value {
    trade.with(json!({"cohort": null, "members": members}))
}

fn member(population: &str, age: u32) -> Value {
    json!({"population": population, "age": age, "lives": 100, "payment": 1000})
}

#[test]
fn a_scheme_swap_is_the_sum_of_its_members_swaps_however_they_are_given() {
    let members = json!([
        {"population": "lives", "age": 65, "lives": 1.0, "payment": 12500.5, "name": "=Ann Müller"},
        {"population": "sample-ew-male", "age": 80, "lives": 3.0, "payment": 8000.0, "name": "B"},
        {"population": "lives", "age": 65, "lives": 2.0, "payment": 700.0, "name": "C"},
    ]);
    let trade = swap(1, 45).with(json!({"fixed_rate": 0.05, "frequency": "quarterly"}));
    let whole = price(&request(
        on_members(trade.clone(), members.clone()),
        dawson(),
    ));
    let alone = |member: &Value| {
        price(&request(trade.with(json!({"cohort": member})), dawson())).number("/value")
    };
    assert_near(
        whole.number("/value"),
        members.as_array().unwrap().iter().map(alone).sum(),
        1e-7,
    );
    let sheet = "Name,Age,Population,Annual pension (GBP),Lives,Postcode\n=Ann Müller,65,lives,12500.5,1,A\nB,80,sample-ew-male,8000,3,B\nC,65,lives,700,2,C\n";
    for file in [
        sheet.as_bytes().to_vec(),
        workbook(&[("Notes", "Members at the year end"), ("List", sheet)]),
    ] {
        let read = app().upload("/v1/schemes/three-members", file).ok()["read"].clone();
        assert!(read["members"] == 3 && read["notes"].to_string().contains("Postcode"));
        assert_eq!(
            app().get("/v1/schemes/three-members").ok()["members"],
            members
        );
    }
    let stored = price(&request(
        trade.with(json!({"cohort": null, "scheme": "three-members"})),
        dawson(),
    ));
    assert_eq!(stored["value"], whole["value"]);
    try_price(&request(trade.with(json!({"members": members})), dawson()))
        .refused("/trade/cohort", &["exactly one"]);
    try_price(&request(
        on_members(trade, json!([member("lives", 65), member("lives", 1)])),
        dawson(),
    ))
    .refused("/trade/members/1", &["ages 1 to"]);
}

#[test]
fn a_members_sheet_must_say_each_population() {
    let sheet = "age,sex,pension\n65,M,100\n70,F,200\n";
    app()
        .upload("/v1/schemes/by-sex", sheet)
        .problem(422, &["`population`", "`column`"]);
    app()
        .upload("/v1/schemes/by-sex?population=men", sheet)
        .problem(422, &["two sexes"]);
    app()
        .upload(
            "/v1/schemes/by-sex?population=men",
            "age,pension\n65.5,100\n",
        )
        .problem(422, &["row 2", "whole years"]);
    app()
        .upload(
            "/v1/schemes/by-sex?population=men",
            "age,monthly pension\n65,100\n",
        )
        .problem(422, &["a year"]);
    app().upload("/v1/schemes/by-sex?column=sex", sheet).ok();
    assert_eq!(
        app().get("/v1/schemes/by-sex").ok()["members"][1]["population"],
        "F"
    );
}

#[test]
fn populations_move_together_as_their_correlation_says() {
    for state in [dawson(), gamma(0.001), fitted("lee_carter")] {
        let trade = |second: &str| {
            option(
                "swaption",
                json!({"right": "payer", "underlying": {"cohort": null, "members": [member("lives", 65), member(second, 65)]}}),
            )
        };
        let two = request(trade("twin"), state.clone())
            .with(json!({"market": {"mortality": {"twin": state}}}));
        try_price(&two).refused("/market/correlation", &["twin"]);
        let at = |correlation: f64| {
            price(&two.with(json!({"market": {"correlation": {"populations": ["twin", "lives"], "matrix": [[1, correlation], [correlation, 1]]}}})))
        };
        let one = price(&request(trade("lives"), state));
        assert_balanced(&[(1.0, &at(1.0)), (-1.0, &one)]);
        // An at-the-money value goes as the deviation of the sum.
        assert_near(at(0.28).number("/value") / one.number("/value"), 0.8, 0.02);
    }
}

#[test]
fn cohorts_of_one_population_share_its_shocks() {
    let value = |members: Value| {
        price(&request(
            option(
                "swaption",
                json!({"right": "payer", "underlying": {"cohort": null, "members": members}}),
            ),
            dawson(),
        ))
        .number("/value")
    };
    let (young, old) = (member("lives", 60), member("lives", 75));
    assert_near(
        value(json!([young, old])) / (value(json!([young])) + value(json!([old]))),
        1.0,
        0.01,
    );
}

#[test]
fn sampling_risk_is_binomial() {
    // Two lives with certain rates: the caplet on 1.5 survivors pays a half when both live.
    let cap = swap(10, 10)
        .with(json!({"type": "cap", "strike_survival": vec![0.75; 10], "sampling_risk": true}));
    let one = json!({"population": "lives", "age": 65});
    for trade in [
        cap.with(json!({"cohort": {"lives": 2, "payment": 1}})),
        on_members(cap.clone(), json!([one, one])),
    ] {
        let reply =
            price(&request(trade, certain(0.0)).with(json!({"simulation": {"paths": 100_000}})));
        assert_near(
            reply.number("/value"),
            0.5 * (-0.4 - 0.3f64).exp(),
            4.0 * error_of(&reply),
        );
    }
    let small = swap(1, 30).with(
        json!({"cohort": {"lives": 20}, "fixed_rate": 0, "frequency": "quarterly", "sampling_risk": true}),
    );
    assert_balanced(&[
        (1.0, &price(&request(small.clone(), dawson()))),
        (
            -1.0,
            &price(&by_monte_carlo(&request(small, dawson()), 5000)),
        ),
    ]);
    try_price(&request(
        cap.with(json!({"cohort": {"lives": 2.5}})),
        dawson(),
    ))
    .refused("/trade/cohort/lives", &["whole"]);
}
