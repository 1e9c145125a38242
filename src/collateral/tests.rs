use serde_json::json;

use super::agreement::Csa;
use super::call::Account;
use super::triggers::Readings;
use crate::base::calendar::add_months;

/// The calls on monthly values, from 1 January 2030.
fn calls(csa: serde_json::Value, values: &[f64]) -> Vec<f64> {
    let start = "2030-01-01".parse().unwrap();
    let dates: Vec<_> = (0..values.len() as i32)
        .map(|month| add_months(start, month))
        .collect();
    let csa: Csa = serde_json::from_value(csa).unwrap();
    let mut account = Account::default();
    let mut calls = vec![];
    for (rules, mtm) in csa.rules(&dates, 1).unwrap().iter().zip(values) {
        let call = account.call(rules, (*mtm).into(), &Readings::default());
        calls.push(call.first());
    }
    calls
}

#[test]
fn margin_calls_match_examples_worked_by_hand() {
    // Targets 50, 90, 201, 190, 123 and 50: too small twice, rounded up, too small, rounded down, and whole.
    let terms =
        json!({"threshold": 100, "independent_amount": 50, "minimum_transfer": 45, "rounding": 10});
    assert_eq!(
        calls(
            json!({"counterparty": terms}),
            &[0.0, 140.0, 251.0, 240.0, 173.0, -500.0]
        ),
        [50.0, 0.0, 160.0, 0.0, -80.0, -80.0]
    );
    // When the sign turns, one side's collateral goes back and the other's comes in.
    assert_eq!(
        calls(
            json!({"own": {"fraction": 0.5}, "counterparty": {}}),
            &[30.0, -40.0, 0.0]
        ),
        [30.0, -50.0, 20.0]
    );
    let by_date = json!({"threshold": [{"from": "2029-01-01", "value": 10}, {"from": "2030-03-01", "value": 0}]});
    assert_eq!(
        calls(json!({"own": by_date}), &[-25.0; 3]),
        [-15.0, 0.0, -10.0]
    );
    assert_eq!(
        calls(
            json!({"counterparty": {"call_frequency": "quarterly"}}),
            &[1.0, 2.0, 3.0, 4.0]
        ),
        [1.0, 0.0, 0.0, 3.0]
    );
    // A trigger on the value calls for all of it, where a threshold would call for the excess.
    assert_eq!(
        calls(
            json!({"counterparty": {"triggers": [{"on": "mtm", "at_least": 100}]}}),
            &[99.0, 100.0, 60.0]
        ),
        [0.0, 100.0, -100.0]
    );
}
