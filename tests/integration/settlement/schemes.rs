//! A swap on a `scheme` takes a list of deaths in place of an experience for each member.

use super::deal::death;
use crate::support::*;

const START: &str = "2024-12-18";
const DIED: &str = "2026-03-01";

fn members() -> Vec<Value> {
    let member = |number: u32| json!({"name": format!("p{number}"), "population": "p", "age": 65 + number % 5, "payment": 1000 * (1 + number)});
    (0..20).map(member).collect()
}

fn seasoned(lives: Value) -> Value {
    let survival: Vec<f64> = (1..=20).map(|year| 0.97_f64.powi(year)).collect();
    let trade = json!({"type": "survivor_swap", "currency": "USD", "start_date": START, "last_year": 20, "payment_lag_days": 30,
        "fixed_rate": 0.01, "fixed_basis": {"survival": survival}});
    json!({"valuation_date": TODAY, "trade": trade.with(lives), "market": {"mortality": {"p": generational()}, "curves": {"USD": flat(0.03)}}})
}

/// The first three have died, and the rest were last seen alive on `seen`.
fn experience(seen: &str) -> Value {
    let of = |number: u32| {
        if number < 3 {
            json!([{"date": DIED, "survival": 0}])
        } else {
            json!([{"date": seen, "survival": 1}])
        }
    };
    Value::Object(
        (0..20)
            .map(|number| (format!("p{number}"), of(number)))
            .collect(),
    )
}

#[test]
fn the_deaths_alone_give_the_value_that_every_members_experience_does() {
    let request = seasoned(json!({"members": members()}));
    let expected =
        price(&request.with(json!({"market": {"experience": experience(TODAY)}}))).number("/value");
    let deaths: Vec<Value> = (0..3)
        .map(|number| death(&format!("p{number}"), DIED, "2026-04-01"))
        .collect();
    assert_near(
        price(&request.with(json!({"market": {"deaths": deaths}}))).number("/value"),
        expected,
        1e-7,
    );

    app()
        .put("/v1/schemes/listed", &json!({"members": members()}))
        .ok();
    let file = "name,date,notified\np0,2026-03-01,2026-04-01\np1,2026-03-01,2026-04-01\np2,2026-03-01,2026-04-01\np3,2026-12-01,2026-12-19";
    app()
        .send("POST", "/v1/schemes/listed/deaths", &[], file.as_bytes())
        .ok();
    assert_near(
        price(&seasoned(json!({"scheme": "listed"}))).number("/value"),
        expected,
        1e-7,
    );
}

#[test]
fn experience_of_only_some_members_is_said_plainly() {
    let request = seasoned(json!({"members": members()}));
    let only_the_dead = json!({"p0": experience(TODAY)["p0"]});
    try_price(&request.with(json!({"market": {"experience": only_the_dead}}))).refused(
        "/trade/members/1/name",
        &["only 1 of its 20", "list of deaths"],
    );
    assert!(
        price(&request.with(json!({"market": {"experience": experience(START)}})))
            .warns("17 of the 20")
    );
}

#[test]
fn a_group_cannot_die_by_one_notice() {
    let mut members = members();
    members[0]["lives"] = json!(10);
    let request = seasoned(json!({"members": members}))
        .with(json!({"market": {"deaths": [death("p0", DIED, DIED)]}}));
    try_price(&request).refused("/market/deaths/0/id", &["group"]);
}
