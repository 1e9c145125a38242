//! A booked trade is the contract that was quoted.

use chrono::{Days, NaiveDate};
use proptest::prelude::*;
use proptest::sample::select;

use super::cases::*;
use crate::support::*;

/// Ages so far apart that their total survival is far from one constant hazard within a year.
fn members() -> Value {
    let member =
        |age: u32| json!({"population": "lives", "age": age, "lives": 100, "payment": 10_000});
    json!([60, 72, 85, 93].map(member))
}

/// One of each product, with every term that can be left to the market left out.
fn products(lives: &Value, schedule: &Value) -> Vec<Value> {
    let swap = json!({"type": "survivor_swap", "last_year": 8})
        .with(lives.clone())
        .with(schedule.clone());
    let of_type = |kind: &str| swap.with(json!({"type": kind}));
    let on_swap = |kind: &str, terms: Value| {
        json!({"type": kind, "expiry_year": 2, "underlying": swap.with(json!({"first_year": 3}))})
            .with(terms)
    };
    let other =
        json!({"currency": "USD", "cohort": {"population": "lives", "age": 70, "lives": 1e6}});
    let start =
        json!({"start_date": schedule["start_date"], "currency": "USD", "population": "lives"});
    vec![
        swap.clone(),
        of_type("longevity_bond"),
        of_type("cap"),
        of_type("floor"),
        of_type("survivor_forward")
            .with(json!({"year": 8, "last_year": null, "frequency": null, "escalation": null})),
        json!({"type": "basis_swap", "last_year": 8, "pay": lives, "receive": other})
            .with(schedule.clone()),
        on_swap("future", json!({"notional": 1e7})),
        on_swap(
            "future_option",
            json!({"notional": 1e7, "right": "receiver"}),
        ),
        on_swap(
            "swaption",
            json!({"right": "payer", "settlement": "physical"}),
        ),
        on_swap(
            "swaption",
            json!({"right": "payer", "barrier": {"type": "up_and_out", "level": 0.3}}),
        ),
        on_swap(
            "collar",
            json!({"payer_strike": 0.3, "receiver_strike": -0.001}),
        ),
        on_swap("participating", json!({})),
        start.with(json!({"type": "q_forward", "reference_age": 74, "year": 5, "notional": 1e8})),
        start.with(
            json!({"type": "guaranteed_annuity_option", "age": 60, "expiry_year": 5, "last_age": 85,
                          "guaranteed_rate": 0.07, "fund_value": 1e6}),
        ),
    ]
}

#[track_caller]
fn assert_booked_as_quoted(today: NaiveDate, trade: &Value, state: &Value) {
    let asked = request(trade.clone(), state.clone())
        .with(json!({"valuation_date": today, "simulation": {"paths": 256, "seed": 5}}));
    let quoted = price(&asked);
    let path = format!("/v1/trades/{}", uuid::Uuid::new_v4());
    app().put(&path, &asked).ok();
    let setting = setting(&asked, &today.to_string());
    let booked = app().post(&format!("{path}/valuation"), &setting).ok();
    // The legs are worth about 1e7, and the rest are rates or shares.
    let figures = [
        ("value", 1e-5),
        ("annuity", 1e-5),
        ("fixed_rate", 1e-12),
        ("strike", 1e-12),
        ("exchange_factor", 1e-12),
        ("receiver_share", 1e-9),
    ];
    for (name, tolerance) in figures {
        let [then, now] = [&quoted, &booked].map(|reply| reply[name].as_f64().unwrap_or_default());
        assert!(
            (then - now).abs() <= tolerance,
            "{name} was {then}, and is {now}: {trade} on {}",
            state["model"]
        );
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn a_booking_reproduces_its_quote(
        today in dates(),
        wait in prop_oneof![Just(0u64), 1..400u64],
        frequency in select(vec!["annual", "half_yearly", "quarterly", "monthly"]),
        lag in 0..60u32,
        sampling_risk: bool,
    ) {
        let schedule = json!({"start_date": today + Days::new(wait), "frequency": frequency, "payment_lag_days": lag, "escalation": 0.03});
        let lives = json!({"currency": "USD", "members": members(), "sampling_risk": sampling_risk});
        for state in states() {
            for trade in products(&lives, &schedule) {
                assert_booked_as_quoted(today, &trade, &state);
            }
        }
    }
}

#[test]
fn a_monthly_swap_on_a_stored_scheme_that_dies_out_is_booked_as_quoted() {
    app()
        .put("/v1/schemes/dying-out", &json!({"members": members()}))
        .ok();
    let trade = json!({"type": "survivor_swap", "currency": "USD", "scheme": "dying-out", "last_year": 70, "frequency": "monthly"});
    for state in states() {
        assert_booked_as_quoted(date("2028-01-31"), &trade, &state);
    }
}

#[test]
fn deaths_by_month_share_out_a_years_fall_and_other_years_have_a_constant_hazard() {
    let shares = [0.0, 0.0, 0.5, 0.5, 0.5, 0.75, 0.75, 0.75, 0.9, 0.9, 0.9];
    let asked = |row: &[f64]| {
        let basis = json!({"survival": [0.8, 0.2], "deaths_by_month": [row]});
        let trade = swap(1, 2).with(json!({"frequency": "quarterly", "fixed_basis": basis}));
        try_price(&request(trade, dawson()).with(json!({"valuation_date": "2026-01-01"})))
    };
    let basis = asked(&shares).ok().column("/cashflows", "fixed_survival");
    let by_hand = [0.9, 0.85, 0.82, 0.8, 0.8 * 0.25f64.powf(90.0 / 365.0)];
    for (found, expected) in basis.into_iter().zip(by_hand) {
        assert_near(found, expected, 1e-15);
    }
    let pointer = "/trade/fixed_basis/deaths_by_month/0";
    asked(&shares[1..]).refused(pointer, &["months 1 to 11", "there are 10"]);
    asked(&[&shares[..10], &[0.8]].concat())
        .refused(&format!("{pointer}/10"), &["from 0.9 to 0.8"]);
}
