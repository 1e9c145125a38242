//! Forecasts from a later year, the closure by regression, and scales that converge.

use crate::support::*;

fn forecast(state: &Value, terms: Value) -> Reply {
    let request = json!({"mortality": state, "valuation_date": TODAY, "ages": [70], "years": 12, "simulation": {"paths": 200}});
    app().post("/v1/forecasts", &request.with(terms))
}

#[test]
fn a_forecast_from_a_later_year_is_the_rest_of_an_earlier_one() {
    for state in MODELS
        .map(fitted)
        .into_iter()
        .chain([li_lee(0), generational(), dawson()])
    {
        let whole = forecast(&state, json!({})).ok();
        let year = whole.number("/years/5") as i32;
        let later = forecast(&state, json!({"from_year": year})).ok();
        assert_eq!(later["years"][0], year);
        for (found, expected) in later
            .numbers("/ages/0/hazard")
            .iter()
            .zip(&whole.numbers("/ages/0/hazard")[5..])
        {
            assert_near(found / expected, 1.0, 1e-12);
        }
        let birthdays: f64 = later
            .numbers("/ages/0/cohort_survival/central")
            .iter()
            .sum();
        assert_near(
            later.number("/ages/0/cohort_life_expectancy"),
            0.5 + birthdays,
            1e-12,
        );
        forecast(&state, json!({"from_year": year - 6})).refused("/from_year", &["projects from"]);
    }
}

#[test]
fn the_closure_by_regression_takes_the_line_through_the_oldest_ages() {
    let logits: [f64; 3] = [-2.0, -1.8, -1.75];
    let hazards = logits.map(|logit| 1.0 / (1.0 + (-logit).exp()));
    let state = json!({"model": "lee_carter", "first_age": 88, "a": hazards.map(f64::ln), "b": [1, 1, 1], "k": 0, "drift": 0,
        "volatility": 0, "closure": {"method": "kannisto_regression", "fit_ages": 3, "last_age": 120}});
    let on_line: f64 = -1.85 + 0.125 * (100.0 - 89.0);
    let found = forecast(&state, json!({"ages": [100]}))
        .ok()
        .number("/ages/0/hazard/0");
    assert_near(found, 1.0 / (1.0 + (-on_line).exp()), 1e-12);
}

#[test]
fn a_scale_converges_by_age_and_by_year_of_birth() {
    let scale = json!({"first_age": 60, "first_year": 2019, "improvement": [[0.1, 0.1, 0.1], [0.0, 0.04, 0.08], [0.2, 0.2, 0.2]]});
    let source = json!({"scale": scale, "from_year": 2020, "long_term": {"ages": [60, 64], "rates": [0.02, 0.0]}, "period_years": 2, "cohort_years": 4});
    app().put("/v1/scales/converged", &source).ok();
    let stored = app().get("/v1/scales/converged").ok();
    assert_eq!(stored["improvement"][1], scale["improvement"][1]);
    // At 61 a year on: half way from 0.04 to 0.015, and 5/32 of the way from age 60's 0 to age 64's 0.
    assert_near(stored.number("/improvement/2/1"), 0.5 * 0.0275, 1e-15);
    // At 62 two years on: at 0.01, and half way from age 60's 0 to age 64's 0.
    assert_near(stored.number("/improvement/3/2"), 0.005, 1e-15);
    assert_eq!(
        stored["improvement"].as_array().unwrap()[5..],
        [json!([0.02, 0.015, 0.01])]
    );

    let refusal = |change: Value| app().put("/v1/scales/unconverged", &source.with(change));
    refusal(json!({"from_year": 2018})).refused("/from_year", &["starts in 2019"]);
    refusal(json!({"long_term": {"rates": [1.35, 0]}})).refused("/long_term/rates/0", &["decimal"]);
    refusal(json!({"long_term": {"ages": [64, 60]}})).refused("/long_term/ages", &["rise"]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn scale_mp_2021_is_rebuilt_from_its_last_observed_year() {
    for sex in ["male", "female"] {
        let published = stored("scales", "", data_file(&format!("soa/mp2021_{sex}.csv")));
        let long_term = json!({"ages": [62, 80, 95, 115], "rates": [0.0135, 0.011, 0.004, 0]});
        let source = json!({"scale": published, "from_year": 2017, "long_term": long_term, "period_years": 10, "cohort_years": 20});
        let rebuilt = stored("scales", "", source.to_string());
        for row in 0..published["improvement"].as_array().unwrap().len() {
            let rates = |scale: &Value| scale.numbers(&format!("/improvement/{row}"));
            // Ages 20 to 108. The rates are printed to four places, and the oldest are graded to 0 by another rule.
            for (found, printed) in rates(&rebuilt).into_iter().zip(rates(&published)).take(89) {
                assert_near(found, printed, 1.05e-4);
            }
        }
    }
}
