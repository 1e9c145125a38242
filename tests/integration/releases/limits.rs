//! The limit on work counts a request's own paths, steps and trades, as it did in 0.2.0, however fine the method.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::support::*;

/// What one more path counts for, read from the refusals of `paths` and of twice as many.
fn work_of_a_path(route: &str, request: &Value, paths: u32) -> f64 {
    let needed = |paths: u32| {
        let asked = request.with(json!({"simulation": {"paths": paths}}));
        let refusal = app().post(route, &asked).problem(422, &["path-steps"]);
        let mut words = refusal["detail"].as_str().unwrap().split(' ');
        words.find_map(|word| word.parse::<f64>().ok())
    };
    (needed(2 * paths).unwrap() - needed(paths).unwrap()) / f64::from(paths)
}

fn on_ages(trade: Value, ages: std::ops::Range<u32>) -> Value {
    let members: Vec<Value> = ages
        .map(|age| json!({"population": "lives", "age": age}))
        .collect();
    trade.with(json!({"cohort": null, "members": members}))
}

#[test]
fn a_start_in_mid_year_counts_for_no_more_than_one_on_the_anniversary() {
    for date in ["2025-01-01", "2025-07-02"] {
        let trade = on_ages(swap(1, 20), 55..69).with(json!({"sampling_risk": true}));
        let asked = request(trade, fitted("lee_carter"))
            .with(json!({"valuation_date": date, "method": "monte_carlo"}));
        // A year of a cohort counts for 1, and its deaths for 3.
        let expected = 1.0 + 14.0 * 20.0 * 4.0;
        assert_near(
            work_of_a_path("/v1/price", &asked, 4_000_000),
            expected,
            0.01,
        );
    }
}

#[test]
fn a_cap_counts_for_its_payments_though_each_is_valued_in_mid_step() {
    let terms = json!({"type": "cap", "frequency": "monthly"});
    let cap = on_ages(swap(1, 20), 65..68).with(terms);
    let found = work_of_a_path("/v1/price", &request(cap, fitted("cbd")), 5_000_000);
    assert_near(found, 1.0 + 3.0 * 240.0, 0.01);
}

#[test]
fn swaps_that_are_valued_in_lots_count_for_the_greater_of_drawing_and_valuing() {
    let members = vec![json!({"population": "lives", "age": 65}); 100];
    let terms =
        json!({"cohort": null, "members": members, "sampling_risk": true, "frequency": "monthly"});
    let asked = exposure_of(json!(vec![swap(1, 50).with(terms); 60]), dawson())
        .with(json!({"simulation": {"steps_per_year": 12}}));
    let drawing = 1.0 + 60.0 * 600.0 * (1.0 + 3.0 * 100.0);
    let stepping = 2.0 * 601.0;
    assert_near(
        work_of_a_path("/v1/exposure", &asked, 400),
        drawing + stepping,
        0.01,
    );
}

/// It states 2 billion path-steps, and the dates of the credit integral add four times that.
#[test]
fn the_dates_of_the_credit_integral_do_not_get_an_exposure_refused() {
    let credit = json!({"default_intensity": 0.02});
    let body = exposure_of(json!(vec![swap(1, 50); 100]), dawson())
        .with(json!({
            "csa": {"counterparty": {"margin_period_days": 10}},
            "credit": {"own": credit, "counterparty": credit},
            "simulation": {"paths": 200_000, "steps_per_year": 1},
        }))
        .to_string();
    let mut caller = TcpStream::connect(app().url.trim_start_matches("http://")).unwrap();
    let head = format!(
        "POST /v1/exposure HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    caller.write_all((head + &body).as_bytes()).unwrap();
    // A refusal comes at once. The result would take a minute, so the caller leaves.
    caller
        .set_read_timeout(Some(Duration::from_secs(2)))
        .unwrap();
    let silence = caller.read(&mut [0]).unwrap_err();
    assert_eq!(silence.kind(), ErrorKind::WouldBlock);
}
