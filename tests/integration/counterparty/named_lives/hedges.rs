//! A scheme's own swap beside hedges on an index.

use super::scheme::*;
use crate::support::*;

fn request(today: &str, sampling_risk: bool) -> Value {
    let liability = small_liability().with(json!({"sampling_risk": sampling_risk}));
    Basis::OLD
        .setting(today)
        .with(json!({"liability": liability}))
}

fn compare(request: &Value) -> Reply {
    app().post("/v1/hedges/compare", request)
}

#[test]
fn a_bespoke_swap_removes_all_the_risk_for_its_fee_and_an_index_swap_none_of_the_sampling_risk() {
    let today = "2029-08-20";
    let hedges = json!({"swap": quote(), "index": {"currency": "GBP", "cohort": {"population": "men", "age": 85}}});
    let [without, with] = [false, true]
        .map(|sampling_risk| compare(&request(today, sampling_risk).with(hedges.clone())).ok());
    let swap = price(
        &Basis::OLD
            .setting(today)
            .with(json!({"trade": swap_on(&small_liability())})),
    );
    for found in [&without, &with] {
        assert_eq!(found["strategies"][1]["name"], "swap");
        assert_near(
            found.number("/liability_value"),
            swap.number("/floating_leg"),
            1e-6,
        );
        assert_near(
            found.number("/strategies/1/mean"),
            1.04 * swap.number("/annuity"),
            1e-6,
        );
        assert_near(found.number("/strategies/1/variance_removed"), 1.0, 1e-12);
    }
    assert_eq!(with["strategies"][2]["name"], "index_swap");
    assert!(without.number("/strategies/2/variance_removed") > 0.8);
    assert!(with.number("/strategies/2/variance_removed") < 0.2);
}

#[test]
fn without_a_quote_the_swap_costs_the_expected_pensions() {
    let found = compare(&request(START, true)).ok();
    assert_near(
        found.number("/strategies/1/mean"),
        found.number("/liability_value"),
        1e-6,
    );
}

#[test]
fn q_forwards_hedge_the_shocks_and_leave_the_sampling_risk() {
    let offer =
        |population: &str| json!({"population": population, "reference_age": 88, "year": 4});
    let removed = |sampling_risk: bool| {
        let request = request("2029-08-20", sampling_risk)
            .with(json!({"q_forwards": [offer("men"), offer("women")]}));
        app()
            .post("/v1/hedges/q-forwards", &request)
            .ok()
            .number("/variance_removed")
    };
    assert!(removed(false) > 0.7);
    assert!(removed(true) < 0.2);
}

#[test]
fn a_choice_that_does_not_suit_the_liability_is_refused() {
    let on_members = request(START, false);
    compare(&on_members.with(json!({"expiry_year": 5})))
        .refused("/expiry_year", &["named members"]);
    compare(&on_members.with(json!({"liability": {"type": "pension_swap"}})))
        .refused("/liability/type", &[]);
    let unknown = quote().with(json!({"fixed_basis": {"male": "nothing"}}));
    compare(&on_members.with(json!({"swap": unknown})))
        .refused("/swap/fixed_basis/male", &["nothing"]);

    let cohort =
        json!({"currency": "GBP", "last_year": 10, "cohort": {"population": "men", "age": 65}});
    let on_cohorts = Basis::OLD.setting(START).with(json!({"liability": cohort}));
    compare(&on_cohorts).refused("/expiry_year", &["needs"]);
    compare(&on_cohorts.with(json!({"expiry_year": 5, "swap": quote()})))
        .refused("/swap", &["pension_liability"]);
}
