//! Generational bases: their rates, their shocks, and the names inside them.

use proptest::prelude::*;

use crate::support::*;

/// Makeham's law from age 50, closed at 110.
fn table() -> Value {
    let q = |age: i32| if age == 110 { 1.0 } else { table_q(age) };
    json!({"first_age": 50, "q": (50..=110).map(q).collect::<Vec<_>>()})
}

fn table_q(age: i32) -> f64 {
    0.001 + 0.003 * (0.085 * f64::from(age - 50)).exp()
}

/// Ages 66 and 67, in 2021 and 2022.
const SCALE: [[f64; 2]; 2] = [[0.03, 0.02], [0.015, -0.005]];

fn basis() -> Value {
    let scale = json!({"first_age": 66, "first_year": 2021, "improvement": SCALE});
    json!({"model": "generational", "table": table(), "scale": scale, "year": 2020})
}

fn q_by_hand(age: i32, year: i32, loading: f64) -> f64 {
    let rate = |year: i32| SCALE[usize::from(year > 2021)][usize::from(age > 66)];
    let improvement: f64 = (2021..=year).map(|year| 1.0 - rate(year)).product();
    (loading * table_q(age) * improvement).min(1.0)
}

/// Its level and drift are far from the basis's, and must not matter.
fn lee_carter(year: i32) -> Value {
    json!({"model": "lee_carter", "first_age": 60, "a": [-1, -1], "b": [0.01, 0.04], "k": 9, "drift": -3, "volatility": 2, "year": year})
}

/// Expected survival to each year's end.
fn survival(state: &Value, date: &str, age: i32, years: u32) -> Vec<f64> {
    let trade =
        swap(1, years).with(json!({"cohort": {"age": age}, "fixed_basis": "annuity-2000-male"}));
    let request = request(trade, state.clone()).with(json!({"valuation_date": date}));
    price(&request).column("/cashflows", "expected_survival")
}

fn refusal(state: Value) -> Reply {
    try_price(&request(swap(1, 10), state))
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn survival_is_the_product_of_each_days_rate(age in 55..100, days in 0..3000u64, loading in 0.5..3.0) {
        let start = "2020-01-01".parse::<chrono::NaiveDate>().unwrap() + chrono::Days::new(days);
        let found = survival(&basis().with(json!({"loading": loading})), &start.to_string(), age, 9);
        let mut alive = 1.0;
        for (year, found) in (0..).zip(found) {
            let [opens, closes] = [year, year + 1].map(|years| start + chrono::Months::new(12 * years));
            let days = (closes - opens).num_days();
            for day in opens.iter_days().take(days as usize) {
                let q = q_by_hand(age + year as i32, chrono::Datelike::year(&day), loading);
                alive *= (1.0 - q).powf(1.0 / days as f64);
            }
            assert_near(found, alive, 1e-11);
        }
    }
}

#[test]
fn shocks_multiply_the_hazard_by_a_walk_that_began_in_their_own_year() {
    // Age 70 takes the loading of 61, the nearest fitted; 2027 is 16 steps after 2011.
    let deviation = 0.04 * 2.0 * 16f64.sqrt();
    let hazard = -(1.0 - q_by_hand(70, 2027, 1.0)).ln();
    let term = |node: i32| {
        let z = f64::from(node) / 10.0;
        let density = (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
        density / 10.0 * (-hazard * (deviation * z).exp()).exp()
    };
    let state = basis().with(json!({"shocks": lee_carter(2011)}));
    assert_near(
        survival(&state, "2027-01-01", 70, 1)[0],
        (-90..=90).map(term).sum(),
        1e-9,
    );
}

#[test]
fn a_states_own_central_path_under_its_shocks_is_that_state() {
    let ages = 60..=99;
    let level = |age: i32| -4.6 + 0.09 * f64::from(age - 60);
    let loading = |age: i32| 0.04 - 0.0007 * f64::from(age - 60);
    let fitted = lee_carter(2015).with(json!({
        "a": ages.clone().map(level).collect::<Vec<_>>(), "b": ages.clone().map(loading).collect::<Vec<_>>(),
        "k": 0, "drift": -0.6, "volatility": 1.2}));
    let row = |step: i32| {
        let hazard = |age: i32| (level(age) - 0.6 * f64::from(step) * loading(age)).exp();
        ages.clone().map(hazard).collect::<Vec<_>>()
    };
    let rates = json!({"first_year": 2016, "first_age": 60, "rates": (1..=60).map(row).collect::<Vec<_>>()});
    let lent = json!({"model": "generational", "rates": rates, "shocks": fitted});
    for trade in [swap(1, 30), option("swaption", json!({"right": "payer"}))] {
        let value = |state: &Value| {
            let setting = json!({"valuation_date": "2027-05-17", "simulation": {"paths": 1024}, "measures": ["sensitivities"]});
            price(&request(trade.clone(), state.clone()).with(setting))
        };
        let (own, on_basis) = (value(&fitted), value(&lent));
        for figure in [
            "/value",
            "/annuity",
            "/sensitivities/mortality",
            "/sensitivities/trend",
        ] {
            assert_near(
                on_basis.number(figure),
                own.number(figure),
                1e-8 * own.number("/annuity"),
            );
        }
    }
}

#[test]
fn every_model_with_a_walk_lends_it_and_paths_agree_with_the_lattice() {
    for model in MODELS {
        let state = basis().with(json!({"shocks": fitted(model)}));
        if model == "gamma" {
            refusal(state).refused("/market/mortality/lives/shocks", &["gamma"]);
            continue;
        }
        let request = request(swap(1, 25), state);
        let simulated = price(&by_monte_carlo(&request, 1024));
        let error = simulated.number("/standard_error");
        assert!(error > 0.0, "{model}");
        assert_near(
            simulated.number("/floating_leg"),
            price(&request).number("/floating_leg"),
            4.0 * error,
        );
    }
}

#[test]
fn adjustments_count_from_the_year_of_the_table_with_shocks_or_without() {
    let still = lee_carter(2011).with(json!({"volatility": 0}));
    let adjustments =
        json!([{"type": "added_improvement", "rate": 0.01}, {"type": "trend_share", "share": 0}]);
    for shocks in [Value::Null, still] {
        let state = basis().with(json!({"shocks": shocks, "risk_adjustment": adjustments}));
        let expected = (1.0 - table_q(70)).powf(0.99f64.powi(7));
        assert_near(survival(&state, "2027-01-01", 70, 1)[0], expected, 1e-12);
    }
}

#[test]
fn a_forecast_starts_after_both_the_table_and_the_shocks() {
    for (shocks_year, first_year) in [(2011, 2021), (2024, 2025)] {
        let state = basis().with(json!({"shocks": lee_carter(shocks_year)}));
        let request = json!({"mortality": state, "ages": [70], "years": 3, "quantiles": [0.8413], "simulation": {"paths": 4000}});
        let forecast = app().post("/v1/forecasts", &request).ok();
        assert_eq!(forecast["years"][0], first_year);
        let central = q_by_hand(70, first_year + 2, 1.0);
        assert_near(forecast.number("/ages/0/q/central/2"), central, 1e-14);
        let high = forecast.number("/ages/0/q/quantiles/0/2");
        let deviation = 0.08 * f64::from(first_year + 2 - shocks_year).sqrt();
        assert_near(
            ((1.0 - high).ln() / (1.0 - central).ln()).ln(),
            deviation,
            0.1 * deviation,
        );
    }
}

#[test]
fn projected_rates_carry_their_last_year_on_and_a_missing_cell_is_refused_when_needed() {
    let rates = json!({"first_year": 2026, "first_age": 65, "q": [[0.1, 0.0, 0.3], [0.05, 0.15, 0.25]], "missing": [[2026, 66]]});
    let state = json!({"model": "generational", "rates": rates, "loading": 2});
    assert_near(
        survival(&state, "2026-01-01", 65, 3)[2],
        0.8 * 0.7 * 0.5,
        1e-14,
    );
    let priced = |date: &str, age: u32, years: u32| {
        let trade = swap(1, years).with(json!({"cohort": {"age": age}}));
        try_price(&request(trade, state.clone()).with(json!({"valuation_date": date})))
    };
    priced("2026-01-01", 66, 1).problem(422, &["age 66 in 2026", "missing"]);
    priced("2025-12-01", 65, 1).problem(422, &["start in 2026", "2025"]);
    priced("2027-01-01", 65, 4).problem(422, &["ages 65 to 67"]);
}

#[test]
fn a_basis_that_cannot_be_meant_is_refused() {
    let at = |field: &str| format!("/market/mortality/lives{field}");
    let changed = |changes: Value| refusal(basis().with(changes));
    changed(json!({"year": null})).refused(&at("/year"), &["year"]);
    changed(json!({"year": 2015})).refused(&at("/scale"), &["starts in 2021", "2016"]);
    changed(json!({"table": null})).refused(&at(""), &["`rates`"]);
    changed(json!({"shocks": "sample-us-male"})).refused(&at("/shocks"), &["`year`"]);
    changed(json!({"shocks": "sample-basis-male"})).refused(&at("/shocks"), &["generational"]);
    changed(json!({"shocks": "nothing"})).refused(&at("/shocks"), &["nothing"]);
    changed(json!({"shocks": lee_carter(2011).with(json!({"b": [1]}))}))
        .refused(&at("/shocks/b"), &[]);
    changed(json!({"shocks": lee_carter(2011), "year": 2030})).problem(422, &["2031-01-01"]);
}

#[test]
fn every_name_inside_a_stored_basis_is_pinned() {
    let put = |path: &str, body: &Value| app().put(&format!("/v1/{path}"), body).ok();
    put("tables/pinned-basis", &table());
    put("scales/pinned-basis", &basis()["scale"]);
    let shocks = dawson().with(json!({"table": "pinned-basis", "year": 2019}));
    let state =
        basis().with(json!({"table": "pinned-basis", "scale": "pinned-basis", "shocks": shocks}));
    put("mortality/pinned-basis", &state);
    let before = survival(&state, TODAY, 65, 5);
    put(
        "tables/pinned-basis",
        &table().with(json!({"first_age": 45})),
    );
    put(
        "scales/pinned-basis",
        &json!({"first_age": 0, "improvement": [[0.1]]}),
    );

    let stored = app().get("/v1/mortality/pinned-basis").ok();
    for name in [
        &stored["table"],
        &stored["scale"],
        &stored["shocks"]["table"],
    ] {
        assert_eq!(name, "pinned-basis@1");
    }
    assert_eq!(survival(&json!("pinned-basis"), TODAY, 65, 5), before);
    assert_ne!(survival(&state, TODAY, 65, 5), before);
}

#[test]
fn a_splice_takes_each_table_up_to_its_age() {
    let young = json!({"first_age": 60, "q": [0.1, 0.2, 0.3]});
    let old = json!({"first_age": 62, "q": [0.4, 0.5, 1.0]});
    let splice = |last_age: Value| {
        let first = json!({"table": young}).with(json!({"last_age": last_age}));
        app().put(
            "/v1/tables/spliced",
            &json!({"splice": [first, {"table": old}]}),
        )
    };
    splice(json!(62)).ok();
    assert_eq!(
        app().get("/v1/tables/spliced").ok().numbers("/q"),
        [0.1, 0.2, 0.3, 0.5, 1.0]
    );
    splice(json!(60)).refused("/splice/1/table", &["61", "62 to 64"]);
    splice(json!(63)).refused("/splice/0/table", &["60 to 62"]);
    splice(Value::Null).refused("/splice/0/last_age", &["last_age"]);
}

#[test]
fn a_basis_serves_for_hedges_and_implied_adjustments() {
    let schemas = app().get("/openapi.json").ok()["components"]["schemas"].clone();
    for (path, name) in [
        ("hedges/compare", "Compare"),
        ("hedges/q-forwards", "QForward"),
        ("exposure", "Exposure"),
    ] {
        let example = schemas[format!("{name}Request")]["examples"][0].to_string();
        let on_basis = example
            .replace("sample-us-male", "sample-basis-male")
            .replace("sample-ew-male", "sample-basis-female");
        let request = on_basis
            .parse::<Value>()
            .unwrap()
            .with(json!({"simulation": {"paths": 1000}}));
        let reply = app().post(&format!("/v1/{path}"), &request).ok();
        assert!(
            reply["inputs"].to_string().contains("sample-improvement"),
            "{path}"
        );
    }
    let quotes = json!([{"swap_rate": 0.03, "trade": swap(1, 40)}]);
    let implied = setting(&request(json!({}), json!("sample-basis-male")), TODAY)
        .with(json!({"population": "lives", "quotes": quotes, "name": "implied-basis"}));
    app().post("/v1/risk-adjustments", &implied).ok();
    let repriced = price(&request(swap(1, 40), json!("implied-basis")));
    assert_near(repriced.number("/swap_rate"), 0.03, 1e-8);
}
