//! A calibration checks its own projection, and what it doubts follows the state.

use crate::support::*;

fn calibrate(history: &Value, settings: Value) -> Reply {
    app().post(
        "/v1/calibrations",
        &json!({"history": history}).with(settings),
    )
}

fn cautions(reply: &Value) -> Vec<String> {
    serde_json::from_value(reply["state"]["cautions"].clone()).unwrap_or_default()
}

fn forecast(state: &Value, ages: &[u32]) -> Value {
    let request =
        json!({"mortality": state, "ages": ages, "years": 21, "simulation": {"paths": 100}});
    app().post("/v1/forecasts", &request).ok()
}

/// The hazard of 2024 on Kannisto's law.
fn hazard_at(age: i32) -> f64 {
    1.0 / (1.0 + (11.5 - 0.11 * f64::from(age)).exp())
}

/// Ages 20 to 89 in 1995 to 2024, improving by exactly 2% a year.
fn steady_history() -> Value {
    let grid = |cell: &dyn Fn(i32, i32) -> f64| -> Vec<Vec<f64>> {
        let row = |year| (20..=89).map(|age| cell(year, age)).collect();
        (1995..=2024).map(row).collect()
    };
    let deaths = grid(&|year, age| 1e6 * hazard_at(age) * (0.02 * f64::from(2024 - year)).exp());
    json!({"first_year": 1995, "first_age": 20, "deaths": deaths, "exposures": grid(&|_, _| 1e6)})
}

/// Beta shocks whose user expects an improvement of -ln 0.9, or 10.5% a year.
fn hopeful(name: Option<&str>) -> Value {
    let settings = json!({"name": name, "model": "beta_shock", "ages": [60, 89], "mean": 0.9});
    calibrate(&steady_history(), settings).ok()
}

/// The number that follows `words`.
fn figure_after(text: &str, words: &str) -> f64 {
    let (_, rest) = text.split_once(words).unwrap();
    rest.split([' ', '%']).next().unwrap().parse().unwrap()
}

#[test]
fn sound_fits_have_no_cautions_and_their_prices_none() {
    for model in MODELS {
        let state = fitted(model);
        assert_eq!(state["cautions"], Value::Null, "{model}");
        assert!(!price(&request(swap(1, 20), state)).warns("try"), "{model}");
    }
}

#[test]
fn a_doubtful_fit_gives_its_figures_the_historys_and_what_to_try() {
    let reply = hopeful(None);
    let [caution] = &cautions(&reply)[..] else {
        panic!("{}", reply["warnings"]);
    };
    assert!(reply.warns(caution) && caution.contains("try another `mean`"));
    let expectancy = |improvement: f64| {
        let (mut survival, mut years) = (1.0, 0.5);
        for age in 65..120 {
            survival *= (-hazard_at(age) * (-improvement * f64::from(age - 64)).exp()).exp();
            years += survival;
        }
        years
    };
    let hoped = -0.9f64.ln();
    assert_near(
        figure_after(caution, "life expectancy at 65 of "),
        expectancy(hoped),
        0.06,
    );
    assert_near(
        figure_after(caution, "improvement give "),
        expectancy(0.02),
        0.2,
    );
    assert_near(
        figure_after(caution, "ages 65 to 89 of "),
        100.0 * hoped,
        0.05,
    );
    assert_near(figure_after(caution, "the history's was "), 2.0, 0.05);
}

#[test]
fn cautions_follow_the_state_into_every_price_and_forecast() {
    let reply = hopeful(Some("hopeful"));
    let caution = &cautions(&reply)[0];
    let fetched = app().get("/v1/mortality/hopeful").ok();
    let copy = fetched.with(json!({"name": null, "version": null}));
    app().put("/v1/mortality/hopeful-copy", &copy).ok();
    for state in [
        json!("hopeful"),
        json!("hopeful-copy"),
        reply["state"].clone(),
    ] {
        assert!(price(&request(swap(1, 20), state.clone())).warns(caution));
        assert!(forecast(&state, &[65]).warns(caution));
    }

    let q_forward = json!({"type": "q_forward", "currency": "USD", "population": "lives", "reference_age": 70, "year": 5, "notional": 1e6});
    assert!(price(&request(q_forward, json!("hopeful"))).warns(caution));
    let exposure = exposure_of(json!([swap(1, 5)]), json!("hopeful"));
    assert!(simulate(&exposure).warns(caution));

    let quoted = setting(&request(json!({}), json!("hopeful")), TODAY).with(
        json!({"population": "lives", "quotes": [{"swap_rate": 0.06, "trade": swap(1, 20)}]}),
    );
    let adjusted = app().post("/v1/risk-adjustments", &quoted).ok();
    assert!(adjusted.warns(caution));
    assert_eq!(cautions(&adjusted), cautions(&reply));
}

#[test]
fn stored_cautions_have_limits() {
    let with = |cautions: Value| dawson().with(json!({"cautions": cautions}));
    app()
        .put("/v1/mortality/wordy", &with(json!(["a".repeat(1001)])))
        .refused("/cautions/0", &[]);
    app()
        .put("/v1/mortality/wordy", &with(json!(vec!["a"; 11])))
        .refused("/cautions", &[]);
}

#[test]
fn a_backtest_names_the_years_of_its_doubtful_fits() {
    let backtest = |mean: f64| {
        let request = json!({
            "history": steady_history(), "calibration": {"model": "beta_shock", "mean": mean},
            "start_year": 2015, "years": 3, "age": 65, "curve": flat(0.03)
        });
        app().post("/v1/backtests", &request).ok()
    };
    let doubtful = backtest(0.9);
    assert!(
        doubtful.warns("backtest: the fit projects") && doubtful.warns("marks of 2016, 2017 rest")
    );
    assert!(!backtest(0.98).warns("the fit projects"));
}

#[test]
fn cbd_and_m7_on_young_ages_suggest_old_ones_even_without_stored_cautions() {
    for model in ["cbd", "m7"] {
        let young = calibrate(&steady_history(), json!({"model": model})).ok();
        assert!(
            young.warns("ages 20 to 89") && young.warns("[55, 89]"),
            "{model}"
        );
        let unchecked = young["state"].with(json!({"cautions": null}));
        assert!(
            price(&request(swap(1, 20), unchecked)).warns("[55, 89]"),
            "{model}"
        );
        let old = calibrate(&steady_history(), json!({"model": model, "ages": [55, 89]})).ok();
        assert_eq!(cautions(&old), [""; 0], "{model}");
    }
}

#[test]
fn a_state_without_stored_cautions_warns_of_the_improvement_that_it_forecasts() {
    for model in ["lee_carter", "renshaw_haberman", "apc", "cbd", "m7", "plat"] {
        for factor in [5.0, -3.0] {
            let mut state = fitted(model);
            let scaled = |drift: &Value| json!(factor * drift.number(""));
            state["drift"] = match &state["drift"] {
                Value::Array(drifts) => drifts.iter().map(scaled).collect(),
                drift => scaled(drift),
            };
            let forecast = forecast(&state, &[67, 72, 77, 82, 87]);
            let log_fall = |age: usize| {
                let hazards = forecast.numbers(&format!("/ages/{age}/hazard"));
                (hazards[0] / hazards[20]).ln()
            };
            let improvement = (0..5).map(log_fall).sum::<f64>() / 5.0 / 20.0;
            let words = format!("death rates of {:.1}% a year", 100.0 * improvement);
            assert!(
                forecast.warns(&words),
                "{model}: {words} in {}",
                forecast["warnings"]
            );
            assert!(price(&request(swap(1, 20), state)).warns(&words), "{model}");
        }
    }
}

fn shared(path: &str) -> Vec<u8> {
    std::fs::read(repository("../shared/data").join(path)).unwrap()
}

/// The name under which it is stored.
fn england_and_wales(name: &str) -> Value {
    app()
        .upload(
            &format!("/v1/histories/{name}"),
            shared("ew_male_1961_2011.csv"),
        )
        .ok();
    json!(name)
}

fn from_hmd(country: &str, sex: &str) -> Value {
    let name = format!("survey-{country}-{sex}");
    let deaths = shared(&format!("hmd/{country}/Deaths_1x1.txt"));
    let exposures = shared(&format!("hmd/{country}/Exposures_1x1.txt"));
    let parts = [("deaths", &deaths[..]), ("exposures", &exposures[..])];
    app()
        .upload_form(&format!("/v1/histories/{name}?sex={sex}"), &parts)
        .ok();
    json!(name)
}

#[test]
#[ignore = "needs ../shared/data"]
fn on_national_histories_the_steady_models_never_warn_and_renshaw_haberman_converges() {
    let histories = [
        (england_and_wales("survey-ew"), 1961, 2011),
        (from_hmd("USA", "male"), 1933, 2019),
        (from_hmd("GBR", "female"), 1950, 2022),
    ];
    for (history, first_year, last_year) in histories {
        for first_year in [first_year, last_year - 29, last_year - 19] {
            for ages in [[55, 89], [65, 99]] {
                let window = json!({"ages": ages, "years": [first_year, last_year]});
                let fit =
                    |model: &str| calibrate(&history, window.with(json!({"model": model}))).ok();
                for model in ["beta_shock", "gamma", "lee_carter", "apc", "cbd"] {
                    assert_eq!(cautions(&fit(model)), [""; 0], "{history} {window} {model}");
                }
                let reply = fit("renshaw_haberman");
                let is_constrained = reply["fit"]["constraints"]
                    .to_string()
                    .contains("no linear trend");
                assert_eq!(
                    reply.warns("has the constraint"),
                    is_constrained,
                    "{history} {window}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn on_england_and_wales_only_the_wild_fits_warn() {
    let history = england_and_wales("wild-ew");
    for model in MODELS {
        let usual = calibrate(&history, json!({"model": model, "ages": [55, 89]})).ok();
        assert_eq!(cautions(&usual), [""; 0], "{model}");
    }
    let wild = [
        (json!({"model": "renshaw_haberman", "ages": [20, 89]}), 42.0),
        (json!({"model": "m7"}), 40.0),
    ];
    for (settings, expectancy) in wild {
        let reply = calibrate(&history, settings).ok();
        let caution = cautions(&reply).join("; ");
        assert_near(
            figure_after(&caution, "life expectancy at 65 of "),
            expectancy,
            0.5,
        );
        let unchecked = reply["state"].with(json!({"cautions": null}));
        assert!(price(&request(swap(1, 20), unchecked)).warns("try"));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn renshaw_haberman_falls_back_to_a_trendless_cohort_unless_told_not_to() {
    let history = england_and_wales("fallback-ew");
    let fit = |trendless: Option<bool>| {
        let settings = json!({
            "model": "renshaw_haberman", "ages": [60, 89], "years": [1992, 2011],
            "trendless_cohort": trendless, "bootstrap": {"samples": 10}
        });
        calibrate(&history, settings)
    };
    fit(Some(false)).problem(422, &["did not converge", "trendless_cohort"]);
    let (fallen_back, chosen) = (fit(None).ok(), fit(Some(true)).ok());
    assert!(fallen_back.warns("has the constraint") && !chosen.warns("has the constraint"));
    assert_eq!(fallen_back["state"], chosen["state"]);
    assert_eq!(fallen_back["fit"], chosen["fit"]);
}
