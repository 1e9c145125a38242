//! Models compared on one history, and Plat's third factor.

use crate::support::*;

fn compare(terms: Value) -> Reply {
    let request = request(swap(1, 25), json!({}))
        .with(json!({"market": {"mortality": null}, "history": made_up_history()}));
    app().post("/v1/model-comparisons", &request.with(terms))
}

fn calibrate(history: &Value, terms: Value) -> Value {
    app()
        .post(
            "/v1/calibrations",
            &json!({"history": history, "method": "poisson"}).with(terms),
        )
        .ok()
}

#[test]
fn each_figure_of_a_comparison_is_what_the_separate_routes_give() {
    let (history, models) = (made_up_history(), ["cbd", "lee_carter", "plat3"]);
    let reply = compare(json!({"models": models, "holdout_years": 5})).ok();
    assert_eq!(
        (&reply["holdout"], &reply["method"]),
        (&json!([2020, 2024]), &json!("poisson"))
    );
    let mut first_leg = None;
    for (model, found) in models.iter().zip(reply["models"].as_array().unwrap()) {
        let whole = calibrate(&history, json!({"model": model}));
        assert_eq!(found["bic"], whole["fit"]["bic"]);
        // The first model's best estimate is the fixed leg of all.
        let leg = price(&request(swap(1, 25), whole["state"].clone())).number("/floating_leg");
        assert_near(
            found.number("/swap_rate"),
            leg / *first_leg.get_or_insert(leg) - 1.0,
            1e-12,
        );

        let state = &calibrate(&history, json!({"model": model, "years": [1985, 2019]}))["state"];
        let asked = json!({"mortality": state, "ages": (55..90).collect::<Vec<_>>(), "years": 5, "simulation": {"paths": 2}});
        let forecast = app().post("/v1/forecasts", &asked).ok();
        let (mut deaths, mut squares) = (0.0, 0.0);
        for (age, year) in (0..35).flat_map(|age| (0..5).map(move |year| (age, year))) {
            let died = history.number(&format!("/deaths/{}/{age}", 35 + year));
            deaths += died;
            squares += died
                * (died / 2e5 / forecast.number(&format!("/ages/{age}/hazard/{year}")))
                    .ln()
                    .powi(2);
        }
        assert_near(
            found.number("/out_of_sample_error"),
            (squares / deaths).sqrt(),
            1e-9,
        );
    }
    for (score, rank) in [
        ("bic", "bic_rank"),
        ("out_of_sample_error", "out_of_sample_rank"),
    ] {
        let mut rows: Vec<_> = reply
            .column("/models", score)
            .into_iter()
            .zip(reply.column("/models", rank))
            .collect();
        rows.sort_by(|one, other| one.0.total_cmp(&other.0));
        assert!(rows.iter().map(|row| row.1).eq([1.0, 2.0, 3.0]));
    }
}

#[test]
fn a_model_that_cannot_be_fitted_fails_alone_and_a_bad_request_whole() {
    let request = json!({"models": ["m7", "gamma", "lee_carter"], "ages": [65, 66]});
    let reply = compare(request.clone()).ok();
    let [m7, gamma, lee_carter] = [0, 1, 2].map(|index| &reply["models"][index]);
    assert!(m7["errors"].is_array() && m7["value"].is_null());
    assert!(
        gamma["bic"].is_null()
            && gamma["out_of_sample_rank"].is_number()
            && lee_carter["bic_rank"] == 1
    );
    let refusal = |change: Value| compare(request.with(change));
    refusal(json!({"holdout_years": 38})).refused("/holdout_years", &["fewer than the 3"]);
    refusal(json!({"models": ["cbd", "cbd"]})).refused("/models/1", &["twice"]);
    refusal(json!({"population": "other", "market": {"mortality": {"lives": dawson()}}}))
        .refused("/population", &["depends on"]);
}

#[test]
fn plats_third_index_is_recovered_from_rates_that_follow_it() {
    let third = |year: usize| {
        0.003 * (year as f64 - 9.5) + 0.002 * if year.is_multiple_of(2) { 1.0 } else { -1.0 }
    };
    let rate = |year: usize, age: usize| {
        let short = 15.0 - age as f64;
        (-6.0 + 0.09 * age as f64 - 0.02 * year as f64
            + 0.001 * (year as f64).sin() * short
            + third(year) * short.max(0.0))
        .exp()
    };
    let rates: Vec<Vec<f64>> = (0..20)
        .map(|year| (0..31).map(|age| rate(year, age)).collect())
        .collect();
    let history = json!({"first_year": 2005, "first_age": 50, "rates": rates});
    let reply = calibrate(
        &history,
        json!({"model": "plat3", "method": "least_squares"}),
    );
    assert_near(reply.number("/fit/deviance"), 0.0, 1e-15);
    for (year, found) in reply
        .numbers("/fit/period_indices/2")
        .into_iter()
        .enumerate()
    {
        assert_near(found, third(year), 1e-9);
    }
    // Next year at 50, each index has taken its mean step.
    let asked =
        json!({"mortality": reply["state"], "ages": [50], "years": 1, "simulation": {"paths": 2}});
    let expected = rate(19, 0) * (rate(19, 0) / rate(0, 0)).powf(1.0 / 19.0);
    assert_near(
        app()
            .post("/v1/forecasts", &asked)
            .ok()
            .number("/ages/0/hazard/0")
            / expected,
        1.0,
        1e-7,
    );
}
