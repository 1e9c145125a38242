//! Calibrations and forecasts on made-up data. `published_data` compares them with StMoMo.

use crate::support::*;

fn calibrate(history: &Value, settings: Value) -> Reply {
    app().post(
        "/v1/calibrations",
        &json!({"history": history, "model": "lee_carter"}).with(settings),
    )
}

fn forecast(state: &Value, terms: Value) -> Reply {
    app().post(
        "/v1/forecasts",
        &json!({"mortality": state, "ages": [65], "years": 10, "simulation": {"paths": 1000}})
            .with(terms),
    )
}

#[test]
fn every_model_is_stored_with_its_history_and_prices_a_fifty_year_swap() {
    app().put("/v1/histories/made-up", &made_up_history()).ok();
    for model in MODELS {
        let (name, settings) = (
            format!("fitted-{model}"),
            json!({"model": model, "years": [1990, 2024]}),
        );
        let reply = calibrate(&json!("made-up"), settings.with(json!({"name": name})));
        let fit = reply.ok()["fit"].clone();
        assert!(
            reply.status == 201
                && fit["converged"] == true
                && fit["constraints"].is_array()
                && reply.ok().warns("Kannisto")
        );
        let squares: f64 = fit
            .column("/residuals", "residual")
            .iter()
            .map(|residual| residual * residual)
            .sum();
        assert_near(squares, fit.number("/deviance"), 1e-6);
        assert_near(
            fit.number("/bic") - fit.number("/aic"),
            fit.number("/parameters") * (fit.number("/observations").ln() - 2.0),
            1e-6,
        );
        assert_eq!(
            calibrate(&json!("made-up"), settings.with(json!({"name": name}))).status,
            200,
            "a refit is identical"
        );
        let stored = app().get(&format!("/v1/mortality/{name}")).ok();
        assert_eq!(
            (&stored["history"], &stored["as_of"]),
            (&json!("made-up@1"), &json!("2025-01-01"))
        );
        assert_eq!(stored["year"], if model == "gamma" { 1990 } else { 2024 });
        let priced = price(&request(swap(1, 50), json!(name)));
        assert!(
            priced.warns("ages past 89 are closed")
                && priced.number("/cashflows/49/expected_survival") > 0.0
        );
    }
}

#[test]
fn excluded_years_leave_the_trend_and_the_starting_level() {
    // Log rates fall by exactly 0.02 a year, but for a spike in 2020 and 2021.
    let rates: Vec<Vec<f64>> = (2010..=2023)
        .map(|year| {
            [0.01, 0.02]
                .map(|rate| {
                    rate * (-0.02 * f64::from(year - 2010)
                        + if year / 2 == 1010 { 0.2 } else { 0.0 })
                    .exp()
                })
                .to_vec()
        })
        .collect();
    let history = json!({"first_year": 2010, "first_age": 65, "rates": rates});
    let state = |settings: Value| {
        calibrate(&history, json!({"method": "svd"}).with(settings)).ok()["state"].clone()
    };
    assert!(state(json!({})).number("/volatility") > 0.1);
    for (last, year) in [(2023, 2023), (2021, 2019)] {
        let without = state(json!({"years": [2010, last], "exclude_years": [2020, 2021]}));
        assert_near(without.number("/drift"), -0.04, 1e-12);
        assert_near(without.number("/volatility"), 0.0, 1e-12);
        assert_eq!(
            (&without["year"], &without["as_of"]),
            (&json!(year), &json!(format!("{}-01-01", last + 1)))
        );
    }
    let shocks = state(
        json!({"model": "beta_shock", "method": null, "exclude_years": [2020, 2021], "mean": 0.97, "by_age": true}),
    );
    assert!(
        shocks.number("/shock/variance") < 1e-8
            && shocks.number("/shock_by_age/1/shock/mean") == 0.97
    );
}

#[test]
fn what_cannot_be_fitted_is_refused_with_its_cause_and_stores_nothing() {
    let mut history = made_up_history();
    history["deaths"][3][2] = json!(0);
    calibrate(&history, json!({"method": "svd"}))
        .refused("/method", &["age 57 in 1988 is zero", "poisson"]);
    assert_eq!(
        calibrate(&history, json!({})).ok()["fit"]["observations"],
        1400
    );
    history["exposures"][3][2] = json!(0);
    assert_eq!(
        calibrate(&history, json!({})).ok()["fit"]["cells_left_out"],
        1
    );
    calibrate(&history, json!({"ages": [50, 89]})).refused("/ages", &["55 to 89"]);
    calibrate(&history, json!({"remove_trend": true}))
        .refused("/remove_trend", &["does not apply"]);
    calibrate(&history, json!({"method": "poisson", "link": "logit"}))
        .refused("/link", &["log link"]);
    let rates = json!({"first_year": 2000, "first_age": 65, "rates": [[0.03], [0.02], [0.01]]});
    calibrate(&rates, json!({})).refused("/method", &["least_squares"]);
    // The first age has deaths in its worst year alone, so its b has no finite best value.
    let hopeless = json!({"first_year": 2000, "first_age": 65, "deaths": [[9, 400], [0, 300], [0, 250], [0, 150]], "exposures": vec![[1e4; 2]; 4]});
    calibrate(&hopeless, json!({"name": "hopeless"})).problem(422, &["did not converge"]);
    app().get("/v1/mortality/hopeless").problem(404, &[]);
}

#[test]
fn a_bootstrap_measures_the_drifts_error_and_widens_the_fan() {
    let settings =
        json!({"ages": [60, 75], "years": [2010, 2024], "bootstrap": {"samples": 100, "seed": 1}});
    let reply = calibrate(&made_up_history(), settings.clone()).ok();
    assert_eq!(reply, calibrate(&made_up_history(), settings).ok());
    assert_near(
        reply.number("/bootstrap/standard_errors/drift") * 14f64.sqrt()
            / reply.number("/state/volatility"),
        1.1,
        0.3,
    );
    let width = |uncertain: bool| {
        let fan = forecast(
            &reply["state"],
            json!({"years": 30, "parameter_uncertainty": uncertain}),
        )
        .ok();
        (fan.number("/ages/0/q/quantiles/2/29") / fan.number("/ages/0/q/quantiles/0/29")).ln()
    };
    // The variance of 30 steps grows by 30 / 14 of itself when their mean is estimated from 14.
    assert_near(
        width(true) / width(false),
        (1.0 + 30.0 / 14.0f64).sqrt(),
        0.45,
    );
    forecast(&dawson(), json!({"parameter_uncertainty": true}))
        .refused("/parameter_uncertainty", &["bootstrap"]);
    for model in MODELS {
        let reply = calibrate(
            &made_up_history(),
            json!({"model": model, "bootstrap": {"samples": 10}})
                .with(json!({"trendless_cohort": (model == "renshaw_haberman").then_some(true)})),
        )
        .ok();
        assert!(
            reply["state"]["replicates"][0] != reply["state"]["replicates"][1],
            "{model}"
        );
    }
}

#[test]
fn a_lee_carter_fan_has_lognormal_quantiles() {
    let state = json!({"model": "lee_carter", "year": 2020, "first_age": 65, "a": [-4, -3.9], "b": [0.5, 0.4], "k": 0.2, "drift": -0.04, "volatility": 0.06});
    let reply = forecast(
        &state,
        json!({"quantiles": [0.025, 0.841_344_746], "simulation": {"paths": 20_000}}),
    )
    .ok();
    assert_eq!(reply.numbers("/years")[..2], [2021.0, 2022.0]);
    let log_hazard = |pointer: &str| (-(1.0 - reply.number(pointer)).ln()).ln();
    let centre = -4.0 + 0.5 * (0.2 - 0.04 * 9.0);
    assert_near(reply.number("/ages/0/hazard/8").ln(), centre, 1e-12);
    assert_near(
        log_hazard("/ages/0/q/quantiles/0/8"),
        centre - 1.96 * 0.09,
        0.006,
    );
    assert_near(log_hazard("/ages/0/q/quantiles/1/8"), centre + 0.09, 0.004);
}

#[test]
fn life_expectancy_is_a_half_plus_survival_to_each_birthday() {
    let state = certain(0.5).with(json!({"table": {"first_age": 65, "q": [0.19, 0.3439, 1]}}));
    let reply = forecast(&state, json!({"years": 2})).ok()["ages"][0].clone();
    assert_near(
        reply.number("/period_life_expectancy/central/0"),
        0.5 + 0.9 + 0.9 * 0.81,
        1e-14,
    );
    assert_near(
        reply.number("/cohort_life_expectancy"),
        0.5 + 0.9 + 0.9 * 0.9,
        1e-14,
    );
    forecast(&state, json!({"ages": [64]})).refused("/ages/0", &["65 to 66"]);
}

#[test]
fn every_state_forecasts_what_it_prices() {
    for state in MODELS.map(fitted) {
        let reply = forecast(&state, json!({"ages": [70, 95]})).ok();
        let start = format!("{}-01-01", reply["years"][0]);
        let bond = swap(1, 51).with(
            json!({"type": "longevity_bond", "cohort": {"age": 70, "lives": 1, "payment": 1}}),
        );
        let priced = price(
            &on_curve(&request(bond, state), flat(0.0)).with(json!({"valuation_date": start})),
        );
        let expectancy = reply.number("/ages/0/cohort_life_expectancy");
        assert_near(expectancy, 0.5 + priced.number("/value"), 1e-9);
        let fan = reply.numbers("/ages/0/cohort_life_expectancy_quantiles");
        assert!(fan[0] < expectancy && expectancy < fan[2]);
    }
}
