//! Years in `exclude_years` have no weight in any part of a fit.

use proptest::prelude::*;

use crate::support::*;

const FIRST_YEAR: i32 = 1985;
const LAST_YEAR: i32 = 2024;

fn calibrate(history: &Value, settings: &Value) -> Reply {
    let request = json!({"history": history, "ages": [60, 74]}).with(settings.clone());
    app().post("/v1/calibrations", &request)
}

/// Each model by its default method, and the methods that need rates alone.
fn every_fit() -> Vec<Value> {
    let mut fits = MODELS.map(|model| json!({"model": model})).to_vec();
    fits.extend([
        json!({"model": "lee_carter", "method": "svd"}),
        json!({"model": "plat", "method": "least_squares", "clip_cohorts": 2}),
        json!({"model": "beta_shock", "by_age": true}),
        json!({"model": "gamma", "remove_trend": true}),
    ]);
    fits
}

/// With the deaths and exposures of `years` multiplied by each of `factors` in turn.
fn spoiled(years: &[i32], factors: &[f64]) -> Value {
    let mut history = made_up_history();
    let mut factors = factors.iter().cycle();
    for year in years {
        for grid in ["deaths", "exposures"] {
            let row = &mut history[grid][(year - FIRST_YEAR) as usize];
            for (cell, factor) in row.as_array_mut().unwrap().iter_mut().zip(&mut factors) {
                *cell = json!(cell.number("") * factor);
            }
        }
    }
    history
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn the_data_of_excluded_years_change_nothing_in_the_reply(
        middle in 2008..2020,
        factors in prop::collection::vec(prop_oneof![1 => Just(0.0), 5 => 0.2..5.0], 23),
    ) {
        let places = [
            vec![2005, 2006],
            vec![middle, middle + 1],
            vec![LAST_YEAR - 1, LAST_YEAR],
            vec![2005, middle, LAST_YEAR],
        ];
        for years in places {
            let history = spoiled(&years, &factors);
            for fit in every_fit() {
                let mut settings = fit.with(json!({"years": [2005, LAST_YEAR], "exclude_years": years}));
                if settings["model"] == "renshaw_haberman" {
                    // Its free form need not converge on resampled data.
                    let free = calibrate(&history, &settings).ok();
                    prop_assert!(free == calibrate(&made_up_history(), &settings).ok(), "{settings}");
                    settings["trendless_cohort"] = json!(true);
                }
                settings["bootstrap"] = json!({"samples": 10});
                let reply = calibrate(&history, &settings).ok();
                prop_assert!(reply == calibrate(&made_up_history(), &settings).ok(), "{settings}");
            }
        }
    }
}

#[test]
fn excluding_the_first_and_last_years_is_fitting_the_years_between() {
    let history = made_up_history();
    let ends = [FIRST_YEAR, FIRST_YEAR + 1, LAST_YEAR - 1, LAST_YEAR];
    for fit in every_fit() {
        let excluding = calibrate(&history, &fit.with(json!({"exclude_years": ends}))).ok();
        let between = calibrate(&history, &fit.with(json!({"years": [1987, 2022]}))).ok();
        let undated = |reply: &Value| reply["state"].with(json!({"as_of": null}));
        assert_eq!(undated(&excluding), undated(&between), "{fit}");
        for field in ["deviance", "parameters", "observations", "bic", "residuals"] {
            assert_eq!(
                excluding["fit"][field], between["fit"][field],
                "{fit}: {field}"
            );
        }
        assert_eq!(excluding["fit"]["excluded_years"], json!(ends));
    }
}

#[test]
fn an_excluded_years_index_is_the_walks_mean_given_the_others() {
    // Both log rates fall by 0.02 a year, so with b = 1/2 the index falls by 0.04, and is 0 at the kept years' mean.
    let excluded = [2010, 2013, 2014, 2018];
    let rates_in = |year: i32| {
        let shock = if excluded.contains(&year) { 3.0 } else { 1.0 };
        [0.01, 0.02].map(|rate| shock * rate * (-0.02 * f64::from(year - 2010)).exp())
    };
    let rates: Vec<_> = (2010..=2018).map(rates_in).collect();
    let history = json!({"first_year": 2010, "first_age": 65, "rates": rates});
    let settings = json!({"model": "lee_carter", "method": "svd", "ages": [65, 66], "exclude_years": excluded});
    let index = calibrate(&history, &settings)
        .ok()
        .numbers("/fit/period_indices/0");
    assert_eq!(index.len(), 9);
    for (found, year) in index.into_iter().zip(2010..) {
        assert_near(found, -0.04 * (f64::from(year) - 2014.2), 1e-10);
    }
}

#[test]
fn a_gap_that_no_cohort_crosses_is_refused_for_models_with_a_cohort_effect() {
    let history = made_up_history();
    let gap = json!({"ages": [65, 67], "exclude_years": [2000, 2001]});
    calibrate(&history, &gap.with(json!({"model": "apc"})))
        .refused("/exclude_years", &["0 birth years", "1999 and 2002"]);
    let without_cohorts = calibrate(&history, &gap.with(json!({"model": "lee_carter"})));
    assert_eq!(without_cohorts.ok()["fit"]["cells_left_out"], 6);
    let alternate =
        json!({"model": "apc", "years": [2000, 2006], "exclude_years": [2001, 2003, 2005]});
    calibrate(&history, &alternate).refused("/exclude_years", &["consecutive"]);
}

#[test]
fn a_backtests_fits_do_not_read_excluded_years() {
    // The years lie before the swap, so the cohort's realised survival does not pass through them.
    let years = [2008, 2009];
    for model in MODELS {
        let backtest = |history: Value| {
            let calibration = json!({"model": model, "ages": [60, 74], "exclude_years": years});
            let request = json!({
                "history": history, "calibration": calibration, "window_years": 20,
                "start_year": 2010, "years": 3, "age": 65, "curve": flat(0.03)
            });
            app().post("/v1/backtests", &request).ok()
        };
        assert_eq!(
            backtest(spoiled(&years, &[1.3, 0.0, 0.7])),
            backtest(made_up_history()),
            "{model}"
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn two_bad_years_leave_the_drift_of_the_years_before() {
    let file = repository("../shared/data/made_up/history_with_two_bad_years.csv");
    let history = stored("histories", "", std::fs::read(file).unwrap());
    let settings = json!({"model": "lee_carter", "ages": [55, 89], "years": [1981, 2011], "exclude_years": [2010, 2011]});
    let drift = calibrate(&history, &settings).ok().number("/state/drift");
    assert_near(drift, -0.874_347_038_701, 1e-6);
}
