//! Index-linked increases under uncertain inflation.

use super::scheme::*;
use crate::support::*;

/// A deferred member whose pension is guaranteed, so that each payment on 31 May shows the increases alone.
fn factors(rule: Value, retirement_date: &str, index: Value) -> Vec<f64> {
    let member = pensioner("A", "1960-01-01").with(
        json!({"status": "deferred", "retirement_date": retirement_date,
        "guarantee_end": "2060-01-01", "pensions": [{"amount": 1, "increase": "lpi5"}]}),
    );
    let trade = liability(json!([member])).with(json!({"frequency": "annual", "last_year": 4, "increases": rule, "membership": {"as_of": START}}));
    each(
        &price(&on_market(trade).with(json!({"market": {"indices": {"rpi": index}}}))),
        "/pensions/total",
    )
}

/// Up by 1% in the six months to its last fixing, in March 2024, and then by 3% a year.
fn simple_index() -> Value {
    json!({"fixings": [{"month": "2023-09", "value": 100}, {"month": "2024-03", "value": 101}], "tenors": [10], "rates": [0.03], "volatility": 0.02})
}

/// The change to September 2024, which is half fixed, and that of each later year.
const CHANGES: [(f64, f64); 2] = [
    (0.025_038_048_1, 0.02 * std::f64::consts::FRAC_1_SQRT_2),
    (0.03, 0.02),
];

/// The mean of `payoff` of a normal variable, by the midpoint rule.
fn mean_of((mean, deviation): (f64, f64), payoff: impl Fn(f64) -> f64) -> f64 {
    let term = |node: i32| {
        let z = (f64::from(node) + 0.5) / 100.0;
        (-0.5 * z * z).exp() * payoff(mean + deviation * z)
    };
    (-700..700).map(term).sum::<f64>() / 100.0 / std::f64::consts::TAU.sqrt()
}

#[test]
fn each_increase_is_the_mean_of_a_normal_change_between_its_limits() {
    let [first, later] = CHANGES.map(|change| 1.0 + mean_of(change, |rise| rise.clamp(0.0, 0.05)));
    for (year, factor) in (0..).zip(factors(json!({}), "2023-01-01", simple_index())) {
        assert_near(factor, first * later.powi(year), 1e-6);
    }
}

#[test]
fn a_cap_on_the_whole_period_lets_a_low_year_make_room_for_a_high_one() {
    let rules = |limits| {
        let revaluation = json!({"index": "rpi", "month": 4, "index_month": 9, "floor": 0, "cap": 0.03, "limits": limits});
        json!({"lpi5": {"in_deferment": "revaluation"}, "revaluation": revaluation})
    };
    let compound = |first: f64| {
        mean_of(CHANGES[1], |second| {
            ((1.0 + first) * (1.0 + second)).clamp(1.0, 1.03 * 1.03)
        })
    };
    let at_retirement = mean_of(CHANGES[0], compound);
    let in_payment = 1.0 + mean_of(CHANGES[1], |rise| rise.clamp(0.0, 0.05));
    let found = factors(rules("whole_period"), "2026-04-30", simple_index());
    assert_eq!(found[0], 0.0);
    assert_near(found[1], at_retirement, 1e-7);
    assert_near(found[2], at_retirement * in_payment, 1e-6);
    assert!(factors(rules("each_year"), "2026-04-30", simple_index())[1] < at_retirement - 1e-3);
}

#[test]
fn a_rule_on_a_quoted_curve_takes_its_rates_and_not_the_volatility() {
    let index = |rate: f64| {
        simple_index().with(json!({"quoted_curves": {"lpi": {"tenors": [20], "rates": [rate]}}}))
    };
    let first = 1.01 * 1.028f64.sqrt();
    for (year, factor) in (0..).zip(factors(
        json!({"lpi5": {"curve": "lpi"}}),
        "2023-01-01",
        index(0.028),
    )) {
        assert_near(factor, first * 1.028f64.powi(year), 1e-12);
    }
    let trade = liability(members())
        .with(json!({"increases": {"lpi5": {"curve": "lpi"}}, "membership": {"as_of": START}}));
    let request = on_market(trade).with(json!({"market": {"indices": {"rpi": index(0.06)}}}));
    try_price(&request).refused(
        "/trade/increases/lpi5/curve",
        &["outside this rule's floor and cap"],
    );
}

#[test]
fn a_fixing_after_the_valuation_date_is_not_used() {
    let request = on_market(liability(members()));
    let mut later = request.clone();
    let fixings = later["market"]["indices"]["rpi"]["fixings"]
        .as_array_mut()
        .unwrap();
    fixings.push(json!({"month": "2024-06", "value": 150}));
    let reply = price(&later);
    assert_eq!(reply["value"], price(&request)["value"]);
    assert!(reply.warns("after the valuation date are left out"));
}
