//! Annuity factors against geometric series, and against the identities of life contingencies.

use proptest::prelude::*;

use crate::support::*;

fn constant(q: f64) -> Value {
    let mut rates = vec![q; 150];
    rates.push(1.0);
    json!({"model": "generational", "table": {"first_age": 0, "q": rates}, "year": 2020})
}

fn annuity(state: Value, age: u32) -> Value {
    json!({"mortality": state, "year": 2027, "ages": [age], "rate": 0.05, "frequency": "monthly", "timing": "advance"})
}

fn ask(request: &Value) -> Reply {
    app().post("/v1/annuity-factors", request)
}

fn factor(request: &Value) -> f64 {
    ask(request).ok().number("/factors/0")
}

#[test]
fn a_constant_hazard_gives_a_geometric_series() {
    let request = annuity(constant(0.2), 10);
    let yearly: f64 = 0.8 / 1.05;
    let monthly = yearly.powf(1.0 / 12.0);
    let due = 1.0 / 12.0 / (1.0 - monthly);
    let second_life = json!({"mortality": constant(0.1), "ages": [3], "pays": "joint"});
    let cases = [
        (json!({}), due),
        (json!({"from_age": 5}), due),
        (
            json!({"timing": "arrears", "from_age": 13}),
            due * monthly * yearly.powi(3),
        ),
        (json!({"frequency": "annual"}), 1.0 / (1.0 - yearly)),
        (json!({"rate": null, "curve": flat(1.05f64.ln())}), due),
        (
            json!({"within_year": "woolhouse", "from_age": 13}),
            (1.0 / (1.0 - yearly) - 11.0 / 24.0) * yearly.powi(3),
        ),
        (
            json!({"within_year": "woolhouse", "timing": "arrears"}),
            yearly / (1.0 - yearly) + 11.0 / 24.0,
        ),
        (
            json!({"frequency": "annual", "second_life": second_life}),
            1.0 / (1.0 - 0.9 * yearly),
        ),
    ];
    for (changes, expected) in cases {
        assert_near(factor(&request.with(changes)), expected, 1e-11);
    }
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn joint_and_last_survivor_sum_to_the_two_single_lives(his in 40..116u32, hers in 40..116u32, woolhouse: bool) {
        let terms = json!({"within_year": woolhouse.then_some("woolhouse"), "frequency": "quarterly"});
        let man = annuity(json!("sample-basis-male"), his).with(terms.clone());
        let woman = annuity(json!("sample-basis-female"), hers).with(terms);
        let both = |pays: &str| factor(&man.with(json!({"second_life": {"mortality": "sample-basis-female", "ages": [hers], "pays": pays}})));
        assert_near(both("joint") + both("last_survivor"), factor(&man) + factor(&woman), 1e-11);
    }
}

#[test]
fn a_factor_is_the_floating_leg_of_a_swap_on_one_life() {
    for state in ["sample-basis-male", "sample-ew-male", "sample-us-male"] {
        let trade = swap(1, 60).with(json!({"cohort": {"lives": 1, "payment": 1}}));
        let priced =
            price(&request(trade, json!(state)).with(json!({"valuation_date": "2027-01-01"})));
        let terms = json!({"rate": 0.03f64.exp_m1(), "frequency": "annual", "timing": "arrears"});
        assert_near(
            factor(&annuity(json!(state), 65).with(terms)),
            priced.number("/floating_leg"),
            1e-7,
        );
    }
}

#[test]
fn what_has_no_factor_is_refused() {
    let request = annuity(json!("sample-basis-male"), 65);
    let open =
        json!({"model": "generational", "table": {"first_age": 65, "q": [0.1, 0.2]}, "year": 2020});
    ask(&annuity(open, 65)).refused("/ages/0", &["closure"]);
    ask(&request.with(json!({"ages": [65, 2]}))).refused("/ages/1", &["5 to 115"]);
    ask(&request.with(json!({"ages": [116]}))).refused("/ages/0", &["5 to 115"]);
    ask(&request.with(json!({"ages": [4_000_000_000u32]}))).refused("/ages/0", &["150"]);
    ask(&request.with(json!({"curve": "sample-flat-3"}))).refused("/rate", &["one of"]);
    ask(&request.with(json!({"year": 1990}))).refused("/mortality", &["clock"]);
    let second_life =
        json!({"mortality": "sample-basis-female", "ages": [60, 61], "pays": "joint"});
    ask(&request.with(json!({"second_life": second_life}))).refused("/second_life/ages", &["2"]);
}
