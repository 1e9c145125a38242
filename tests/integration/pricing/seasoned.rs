//! Trades that started before the valuation date.

use crate::support::*;

fn started(start: &str, trade: Value) -> Value {
    trade.with(json!({"start_date": start, "cohort": {"name": "scheme-a"}}))
}

fn seen(trade: Value, state: Value, observations: &[(&str, f64)]) -> Value {
    let observations: Vec<Value> = observations
        .iter()
        .map(|(date, survival)| json!({"date": date, "survival": survival}))
        .collect();
    request(trade, state).with(json!({"market": {"experience": {"scheme-a": observations}}}))
}

fn bond(first_year: u32, last_year: u32) -> Value {
    swap(first_year, last_year).with(json!({"type": "longevity_bond"}))
}

#[test]
fn its_floating_leg_is_a_new_one_on_those_still_alive() {
    for state in [
        dawson(),
        dawson().with(json!({"year": 2020})),
        gamma(0.001),
        fitted("m7"),
    ] {
        let old = price(&seen(
            started("2023-12-18", bond(1, 30)),
            state.clone(),
            &[(TODAY, 0.96)],
        ));
        let new = price(&request(
            bond(1, 27).with(json!({"cohort": {"age": 68, "lives": 9600}})),
            state.clone(),
        ));
        assert_balanced(&[(1.0, &old), (-1.0, &new)]);
        assert_eq!(old.warns("undated"), state.get("year").is_none());
        assert_eq!(old["cashflows"][0]["year"], 4);
    }
}

#[test]
fn the_time_since_the_last_observation_is_projected_and_said_to_be() {
    let observations = [
        ("2025-06-18", 0.97),
        ("2027-01-01", 0.5),
        ("2024-06-18", 0.99),
    ];
    let reply = price(&seen(
        started("2023-06-18", bond(1, 4)),
        certain(0.0),
        &observations,
    ));
    assert_near(
        reply.number("/value"),
        1e8 * 0.97 * (-0.02 * 2.0 - 0.03 * 182.0 / 365.0f64).exp(),
        1e-6,
    );
    assert!(
        reply.warns("on 2025-06-18, is projected")
            && reply.warns("after the valuation date are left out")
    );
}

#[test]
fn a_payment_counted_but_not_yet_made_takes_what_was_observed() {
    let trade = started("2025-12-01", bond(1, 1)).with(json!({"payment_lag_days": 30}));
    let reply = price(&seen(
        trade,
        dawson(),
        &[("2026-12-01", 0.98), (TODAY, 0.9)],
    ));
    assert_near(
        reply.number("/value"),
        1e8 * 0.98 * (-0.03 * 13.0 / 365.0f64).exp(),
        1e-6,
    );
}

#[test]
fn missing_or_impossible_experience_is_an_error_that_names_the_cohort() {
    let trade = started("2023-12-18", swap(1, 30));
    try_price(&request(trade.clone(), dawson()))
        .refused("/trade/cohort/name", &["scheme-a", "2023-12-18"]);
    try_price(&seen(trade.clone(), dawson(), &[("2027-01-01", 0.9)]))
        .refused("/trade/cohort/name", &["scheme-a"]);
    try_price(&request(
        trade.with(json!({"cohort": {"name": null}})),
        dawson(),
    ))
    .refused("/trade/cohort/name", &["\"lives\" aged 65"]);
    try_price(&seen(
        trade.clone(),
        dawson(),
        &[("2025-01-01", 0.9), (TODAY, 0.95)],
    ))
    .refused("/market/experience/scheme-a/1/survival", &["rises"]);
    try_price(&seen(
        trade,
        dawson(),
        &[("2023-01-01", 0.99), (TODAY, 0.95)],
    ))
    .refused("/market/experience/scheme-a/0", &["start"]);
}

#[test]
fn terms_left_to_default_are_warned_of_or_refused() {
    let defaulted = price(&seen(
        started("2023-12-18", swap(1, 30)),
        dawson(),
        &[(TODAY, 0.96)],
    ));
    assert!(defaulted.warns("no fixed_rate") && defaulted.warns("without a fixed_basis"));
    try_price(&seen(
        started("2020-12-18", swap(1, 30)),
        fitted("lee_carter"),
        &[(TODAY, 0.9)],
    ))
    .refused("/trade/fixed_basis", &["agreed then"]);
}

#[test]
fn a_trade_on_or_past_its_last_date_is_worth_nothing() {
    for start in ["2016-12-18", "2000-01-01"] {
        let old = swap(6, 10).with(json!({"start_date": start}));
        let cap = old.with(json!({"type": "cap"}));
        let options = [
            ("swaption", json!({"right": "payer"})),
            ("future", json!({"notional": 1})),
        ]
        .map(|(kind, terms)| option(kind, terms).with(json!({"underlying": old})));
        for trade in [old.clone(), cap].into_iter().chain(options) {
            let reply = price(&request(trade, dawson()));
            assert!(reply.number("/value") == 0.0 && reply.warns("has ended"));
        }
    }
    let eve = price(&seen(
        started("2016-12-19", bond(1, 10)),
        certain(0.0),
        &[(TODAY, 0.8)],
    ));
    assert_near(eve.number("/value"), 0.8e8 * (-0.05 / 365.0f64).exp(), 1e-6);
    let extinct = price(&seen(
        started("2020-12-18", swap(1, 10).with(json!({"fixed_rate": 0}))),
        dawson(),
        &[(TODAY, 0.0)],
    ));
    assert_eq!(extinct.number("/value"), -extinct.number("/annuity"));
}

#[test]
fn a_swaption_is_its_intrinsic_value_at_expiry_and_then_what_was_settled() {
    let value = |start: &str, terms: Value| {
        let trade = option(
            "swaption",
            json!({"right": "payer", "strike": 0.02, "underlying": started(start, swap(6, 35))}),
        )
        .with(terms);
        try_price(&seen(trade, dawson(), &[(TODAY, 0.94)]))
    };
    let entered = |start: &str| {
        price(&seen(
            started(start, swap(6, 35).with(json!({"fixed_rate": 0.02}))),
            dawson(),
            &[(TODAY, 0.94)],
        ))
    };
    assert_balanced(&[
        (
            1.0,
            &value("2021-12-18", json!({"settlement": "cash"})).ok(),
        ),
        (-1.0, &entered("2021-12-18")),
    ]);
    assert_eq!(
        value("2021-12-18", json!({"right": "receiver"}))
            .ok()
            .number("/value"),
        0.0
    );
    assert_eq!(
        value("2020-06-01", json!({"settlement": "cash"}))
            .ok()
            .number("/value"),
        0.0
    );
    value("2020-06-01", json!({})).refused("/trade/exercised", &["physically"]);
    value("2020-06-01", json!({"exercised": "receiver"}))
        .refused("/trade/exercised", &["must hold"]);
    value("2024-06-01", json!({"exercised": "payer"}))
        .refused("/trade/exercised", &["not expired"]);
    assert_balanced(&[
        (
            1.0,
            &value("2020-06-01", json!({"exercised": "payer", "side": "sell"})).ok(),
        ),
        (1.0, &entered("2020-06-01")),
    ]);
    let barrier = |kind: &str, touched: Value| {
        value(
            "2024-06-01",
            json!({"barrier": json!({"type": kind, "level": -0.5}).with(json!({"touched": touched}))}),
        )
    };
    barrier("down_and_out", Value::Null).refused("/trade/barrier/touched", &["has passed"]);
    assert_eq!(
        barrier("down_and_out", json!(true)).ok().number("/value"),
        0.0
    );
    for alive in [
        barrier("down_and_in", json!(true)),
        barrier("down_and_out", json!(false)),
    ] {
        assert_balanced(&[
            (1.0, &alive.ok()),
            (-1.0, &value("2024-06-01", json!({})).ok()),
        ]);
    }
}

#[test]
fn later_marks_average_to_the_expected_mtm_of_the_exposure() {
    let trade = started(TODAY, swap(1, 50).with(json!({"fixed_rate": 0.1})));
    let dated = dawson().with(json!({"as_of": TODAY}));
    let exposure = request(json!({}), dated.clone())
        .with(json!({"trade": null, "trades": [trade], "simulation": {"paths": 100_000}}));
    let profile = app().post("/v1/exposure", &exposure).ok()["profile"].clone();
    let mark = |date: &str, state: &Value, survival: f64| {
        price(
            &seen(trade.clone(), state.clone(), &[(date, survival)])
                .with(json!({"valuation_date": date})),
        )
        .number("/value")
    };
    let agrees = |year: usize, mean: f64| {
        assert_near(
            mean,
            profile[year].number("/expected_mtm"),
            4.0 * profile[year].number("/expected_mtm_standard_error"),
        )
    };
    // After one year, with the state brought up to date: Simpson's rule over the shock that was realised.
    let (mut total, mut weights) = (0.0, 0.0);
    for node in 0..=20 {
        let shock = 0.83 + 0.015 * f64::from(node);
        let weight = f64::from(2 + 2 * (node % 2))
            * (702.8983 * (shock / 0.98).ln() + 731.6289 * ((2.0 - shock) / 1.02).ln()).exp();
        total += weight
            * mark(
                "2027-12-18",
                &dawson().with(json!({"as_of": "2027-12-18", "level": shock})),
                (1.0 - 0.00994f64).powf(shock),
            );
        weights += weight;
    }
    agrees(1, total / weights);
    // After five, on the same state: a mark is linear in observed survival, so its mean is the mark at the mean.
    agrees(
        5,
        mark(
            "2031-12-18",
            &dated,
            price(&request(trade.clone(), dated.clone())).number("/cashflows/4/expected_survival"),
        ),
    );
}
