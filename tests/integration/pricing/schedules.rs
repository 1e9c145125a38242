//! Payment dates and amounts.

use crate::support::*;

fn bond(terms: Value) -> Value {
    swap(1, 2)
        .with(json!({"type": "longevity_bond", "cohort": {"lives": 1, "payment": 1200}}))
        .with(terms)
}

fn dates(start: &str, terms: Value) -> Vec<String> {
    let reply = price(&request(bond(terms), certain(0.0)).with(json!({"valuation_date": start})));
    reply["cashflows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["date"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn a_start_on_29_february_or_31_august_keeps_its_stated_dates() {
    assert_eq!(
        dates("2024-02-29", json!({"last_year": 5})),
        [
            "2025-02-28",
            "2026-02-28",
            "2027-02-28",
            "2028-02-29",
            "2029-02-28"
        ]
    );
    assert_eq!(
        dates("2026-08-31", json!({"frequency": "half_yearly"})),
        ["2027-02-28", "2027-08-31", "2028-02-29", "2028-08-31"]
    );
    assert_eq!(
        dates("2026-08-31", json!({"frequency": "quarterly"}))[..4],
        ["2026-11-30", "2027-02-28", "2027-05-31", "2027-08-31"]
    );
    let reply = price(
        &request(bond(json!({"last_year": 5})), certain(0.0))
            .with(json!({"valuation_date": "2024-02-29"})),
    );
    assert_eq!(
        reply.column("/cashflows", "time"),
        [1.0, 2.0, 3.0, 4.0, 5.0]
    );
}

#[test]
fn instalments_go_by_actual_days_with_a_constant_hazard() {
    let days = [31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
    let by_hand: f64 = days
        .iter()
        .map(|day| 100.0 * (-(0.03 + 0.02 * 0.9) * f64::from(*day) / 365.0).exp())
        .sum();
    let reply = price(
        &request(
            bond(json!({"last_year": 1, "frequency": "monthly"})),
            certain(0.1),
        )
        .with(json!({"valuation_date": "2027-01-01"})),
    );
    assert_near(reply.number("/value"), by_hand, 1e-10);
}

#[test]
fn a_lag_delays_the_payment_and_not_the_count() {
    let reply = price(&request(
        bond(json!({"last_year": 1, "payment_lag_days": 61})),
        certain(0.0),
    ));
    assert_eq!(reply["cashflows"][0]["date"], "2028-02-17");
    assert_near(
        reply.number("/value"),
        1200.0 * (-0.02 - 0.03 * (1.0 + 61.0 / 366.0f64)).exp(),
        1e-10,
    );
}

#[test]
fn payments_can_escalate_or_follow_a_schedule() {
    let value = |terms: Value| {
        price(&request(
            bond(json!({"first_year": 2, "last_year": 3}).with(terms)),
            certain(0.0),
        ))
        .number("/value")
    };
    let by_hand = 1200.0 * (1.1 * (-0.1f64).exp() + 1.21 * (-0.15f64).exp());
    assert_near(value(json!({"escalation": 0.1})), by_hand, 1e-10);
    assert_near(
        value(json!({"payment_schedule": [1.1, 1.21]})),
        by_hand,
        1e-10,
    );
    try_price(&request(bond(json!({"payment_schedule": [1]})), dawson()))
        .refused("/trade/payment_schedule", &["need 2 entries"]);
    try_price(&request(
        bond(json!({"payment_schedule": [1, 1], "escalation": 0})),
        dawson(),
    ))
    .refused("/trade/payment_schedule", &["not both"]);
}

#[test]
fn a_later_start_counts_survival_from_then_and_discounts_from_today() {
    let reply = price(&request(
        bond(json!({"last_year": 1, "start_date": "2028-12-18"})),
        certain(0.0),
    ));
    assert_near(
        reply.number("/value"),
        1200.0 * (-0.02 - 0.09f64).exp(),
        1e-10,
    );
}
