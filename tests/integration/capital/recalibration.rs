//! Value at risk when the model is fitted again on the year's deaths.

use crate::support::*;

const MEASURE: &str = "recalibrated_value_at_risk";

/// The day on which the made-up history's states start.
fn at_risk(trade: Value, state: Value) -> Value {
    request(trade, state).with(json!({"valuation_date": "2025-01-01", "measures": [MEASURE], "simulation": {"paths": 1000}}))
}

fn forward(year: u32) -> Value {
    json!({"type": "q_forward", "currency": "USD", "population": "lives", "reference_age": 70, "year": year, "notional": 1e6})
}

/// Of the value at risk, to that of the same paths without refitting.
fn ratio(request: &Value) -> f64 {
    let reply = price(request);
    reply.number(&format!("/{MEASURE}/value"))
        / reply.number(&format!("/{MEASURE}/with_fixed_trend"))
}

fn short_window() -> Value {
    json!({"model": "lee_carter", "years": [2005, 2024], "exclude_years": [2012], "method": "svd"})
}

/// A drift is the mean of n steps. One more moves it by that step's surprise over n + 1, in each year that is left.
/// The population is so large that chance in the year's deaths adds nothing.
#[test]
fn a_refit_widens_the_loss_as_the_mean_of_one_more_step_does() {
    let mut history = made_up_history();
    for grid in ["deaths", "exposures"] {
        for row in history[grid].as_array_mut().unwrap() {
            for cell in row.as_array_mut().unwrap() {
                *cell = json!(cell.as_f64().unwrap() * 1000.0);
            }
        }
    }
    app().put("/v1/histories/made-up-vast", &history).ok();
    for (settings, steps) in [
        (json!({"model": "lee_carter"}), 39.0),
        (short_window(), 19.0),
        (json!({"model": "cbd", "ages": [60, 80]}), 39.0),
    ] {
        let state = fitted_with(settings.with(json!({"history": "made-up-vast"})));
        let found = ratio(&at_risk(forward(21), state));
        assert_near(found / (1.0 + 20.0 / (steps + 1.0)), 1.0, 0.05);
    }
}

/// The ratio is from 200,000 years of Poisson deaths, each refitted by NumPy's SVD. With no chance in them it is 1.96.
#[test]
fn chance_in_the_years_deaths_widens_the_loss_further() {
    let request = at_risk(forward(21), fitted_with(short_window()));
    let found = ratio(&request.with(json!({"simulation": {"paths": 16000}})));
    assert_near(found, 2.22, 0.1);
}

#[test]
fn a_basis_takes_its_lenders_revision_and_a_trade_that_ends_within_the_year_none() {
    let state = fitted_with(json!({"model": "lee_carter", "ages": [65, 80]}));
    let basis = generational().with(json!({"shocks": state, "year": 2024}));
    assert_near(ratio(&at_risk(forward(21), basis)) / 1.5, 1.0, 0.05);
    assert_eq!(ratio(&at_risk(forward(1), state.clone())), 1.0);

    // On older data the revised drift also covers the years since.
    let later = at_risk(forward(11), state).with(json!({"valuation_date": "2035-01-01"}));
    assert_near(ratio(&later) / 1.5, 1.0, 0.05);
}

#[test]
fn a_model_with_a_cohort_effect_is_refitted_and_a_book_takes_the_measure() {
    for model in [
        json!({"model": "apc"}),
        json!({"model": "renshaw_haberman", "trendless_cohort": true}),
    ] {
        let state = fitted_with(
            model.with(json!({"ages": [62, 76], "years": [2000, 2024], "clip_cohorts": 2})),
        );
        let found = ratio(&at_risk(swap(1, 12), state));
        assert!((0.9..2.0).contains(&found), "{model}: {found}");
    }
    let asked = at_risk(
        swap(1, 12),
        fitted_with(json!({"model": "lee_carter", "ages": [62, 76]})),
    );
    app()
        .put(
            "/v1/netting-sets/refitted",
            &json!({"counterparty": "Bank", "currency": "USD"}),
        )
        .ok();
    let booking =
        asked.with(json!({"measures": null, "simulation": null, "netting_set": "refitted"}));
    app().put("/v1/trades/refitted-swap", &booking).ok();
    let of_set = app()
        .post(
            "/v1/netting-sets/refitted/valuation",
            &asked.with(json!({"trade": null})),
        )
        .ok();
    let pointer = format!("/{MEASURE}/value");
    assert_near(
        of_set.number(&pointer) / price(&asked).number(&pointer),
        1.0,
        1e-9,
    );
}

#[test]
fn states_on_one_history_are_refitted_on_the_same_deaths() {
    let state = fitted_with(json!({"model": "lee_carter", "ages": [65, 80]}));
    let leg = |population: &str| json!({"currency": "USD", "cohort": {"population": population, "age": 65, "lives": 1e6}});
    let trade = json!({"type": "basis_swap", "last_year": 15, "pay": leg("lives"), "receive": leg("twins")});
    let correlation = json!({"populations": ["lives", "twins"], "matrix": [[1, 1], [1, 1]]});
    let market = json!({"mortality": {"twins": state}, "correlation": correlation});
    let reply = price(&at_risk(trade, state).with(json!({"market": market})));
    assert_near(reply.number(&format!("/{MEASURE}/value")), 0.0, 1e-6);
}

#[test]
fn a_state_that_cannot_be_fitted_again_is_refused() {
    let refused = |state: Value, words: &str| {
        try_price(&at_risk(forward(5), state)).refused("/market/mortality/lives", &[words])
    };
    let state = fitted_with(json!({"model": "lee_carter", "years": [2000, 2024]}));
    refused(fitted("lee_carter"), "needs the `history`");
    refused(fitted_with(json!({"model": "gamma"})), "can be refitted");
    refused(
        state.with(json!({"drift": -2})),
        "does not give its parameters",
    );
    refused(
        state.with(json!({"fit_settings": null})),
        "calibrate it again",
    );
    let twice = at_risk(
        forward(5),
        fitted_with(json!({"model": "cbd", "bootstrap": {"samples": 10}})),
    );
    let reply = try_price(&twice.with(json!({"market": {"parameter_uncertainty": true}})));
    reply.refused("/market/parameter_uncertainty", &["twice"]);
}
