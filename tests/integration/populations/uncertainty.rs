//! Prices and paths that count the error in a fit's parameters.

use crate::pensions::scheme::{liability, members, on_market};
use crate::support::*;

fn bootstrapped(model: &str) -> Value {
    fitted_with(json!({"model": model, "bootstrap": {"samples": 20, "seed": 1}}))
}

fn uncertain(request: &Value) -> Value {
    request.with(json!({"market": {"parameter_uncertainty": true}}))
}

/// The state with each of its replicates in place of its own parameters.
fn refits(state: &Value) -> Vec<Value> {
    let replicates = state["replicates"].as_array().unwrap().iter();
    replicates
        .map(|refit| refit.with(json!({"year": state["year"], "closure": state["closure"]})))
        .collect()
}

#[test]
fn a_leg_is_worth_its_mean_over_the_replicates_and_the_fixed_leg_does_not_move() {
    for model in ["lee_carter", "cbd", "apc", "beta_shock", "gamma"] {
        let state = bootstrapped(model);
        let asked = request(swap(1, 22), state.clone());
        let legs = refits(&state)
            .into_iter()
            .map(|refit| price(&request(swap(1, 22), refit)).number("/floating_leg"));
        let found = price(&uncertain(&asked));
        assert_near(
            found.number("/floating_leg") / (legs.sum::<f64>() / 20.0),
            1.0,
            1e-12,
        );
        assert_eq!(found["annuity"], price(&asked)["annuity"]);
        let simulated = try_price(&by_monte_carlo(&uncertain(&asked), 20_000));
        if model == "gamma" {
            simulated.refused(
                "/market/parameter_uncertainty",
                &["say nothing of its trend"],
            );
        } else {
            let error = simulated.ok().number("/swap_rate_standard_error");
            assert_near(
                simulated.ok().number("/swap_rate"),
                found.number("/swap_rate"),
                4.0 * error,
            );
        }
    }
    try_price(&uncertain(&request(swap(1, 22), fitted("cbd"))))
        .refused("/market/mortality/lives", &["bootstrap"]);
}

/// Lee-Carter with b = 0.03 and shocks of 1, whose replicates' drifts have a variance of 1/25.
fn with_known_uncertainty() -> Value {
    let model = |drift: f64| json!({"model": "lee_carter", "first_age": 60, "a": vec![-5.0; 60], "b": vec![0.03; 60], "k": 0, "drift": drift, "volatility": 1});
    let half_gap = 0.02f64.sqrt();
    model(-0.5)
        .with(json!({"year": 2025, "replicates": [model(-0.5 - half_gap), model(-0.5 + half_gap)]}))
}

#[test]
fn the_trend_is_learned_at_the_pace_that_the_bootstrap_gives() {
    let forward = json!({"type": "q_forward", "currency": "USD", "population": "lives", "reference_age": 70, "year": 20, "notional": 1e6});
    let asked = exposure_of(json!([forward]), with_known_uncertainty())
        .with(json!({"valuation_date": "2026-01-01", "simulation": {"paths": 40_000}}));
    let [certain, learning] = [asked.clone(), uncertain(&asked)]
        .map(|asked| simulate(&asked).column("/profile", "expected_exposure"));
    // After t years the mean of k(20) has a variance of t x 45^2 / (25 x (25 + t)), in place of t.
    for year in [1, 10, 19] {
        let expected = 45.0 / (25.0 * (25.0 + year as f64)).sqrt();
        assert_near(learning[year] / certain[year] / expected, 1.0, 0.02);
    }
}

#[test]
fn an_option_gains_from_it_and_still_decays_to_nothing() {
    let underlying = json!({"start_date": "2026-03-01", "fixed_basis": {"survival": vec![0.9; 35]}, "cohort": {"name": "seen"}});
    let trade = option(
        "swaption",
        json!({"right": "payer", "underlying": underlying}),
    );
    let on = |date: &str| {
        let setting = json!({"valuation_date": date, "market": {"experience": {"seen": [{"date": date, "survival": 1}]}}});
        let asked = request(trade.clone(), with_known_uncertainty()).with(setting);
        [asked.clone(), uncertain(&asked)].map(|asked| price(&asked).number("/value"))
    };
    let ([certain, learning], [_, on_the_eve]) = (on("2026-03-01"), on("2031-02-28"));
    assert!(learning > 1.3 * certain, "{learning} {certain}");
    // One day's news of 1,826.
    assert!(on_the_eve < 0.03 * learning, "{on_the_eve} {learning}");
}

#[test]
fn named_members_take_it_from_their_state_or_from_their_bases_lender() {
    let on = |state: &Value| {
        let mut asked = on_market(liability(members()))
            .with(json!({"valuation_date": "2026-01-01", "market": {"deaths": []}}));
        asked["market"]["mortality"] = json!({"men": state, "women": state});
        asked
    };
    let leg = |asked: &Value| price(asked).number("/floating_leg");
    let state = fitted_with(json!({"model": "lee_carter", "bootstrap": {"samples": 10}}));
    let older: Vec<Value> = members()
        .as_array()
        .unwrap()
        .iter()
        .filter(|member| member["id"] != "MAR1")
        .cloned()
        .collect();
    let of_older =
        |state: &Value| on(state).with(json!({"trade": {"membership": {"members": older}}}));
    let mean = refits(&state)
        .iter()
        .map(|refit| leg(&of_older(refit)))
        .sum::<f64>()
        / 10.0;
    assert_near(leg(&uncertain(&of_older(&state))) / mean, 1.0, 5e-4);

    // A basis keeps its trend, so its value moves by convexity alone, and its risk widens.
    let basis = on(&generational().with(json!({"shocks": with_known_uncertainty(), "year": 2025})));
    let at_risk = |asked: &Value| {
        price(&asked.with(json!({"measures": ["value_at_risk"], "simulation": {"paths": 2000}})))
            .number("/value_at_risk/value")
    };
    assert_near(leg(&uncertain(&basis)) / leg(&basis), 1.0, 5e-3);
    assert!(at_risk(&uncertain(&basis)) > 1.4 * at_risk(&basis));
}
