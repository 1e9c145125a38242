//! Li-Lee's calibration, on data that is simulated from the model.

use rand::SeedableRng;
use rand_distr::{Distribution, Poisson, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::*;

const YEARS: usize = 300;
const AGES: usize = 12;
const DRIFT: f64 = -0.05;
const AUTOREGRESSIONS: [f64; 2] = [0.8, 0.5];
/// Of the shocks to K, and to each population's k, on three independent normals.
const LOADINGS: [[f64; 3]; 3] = [[0.2, 0.0, 0.0], [0.06, 0.1, 0.0], [0.0, 0.09, 0.12]];

fn common_b(age: usize) -> f64 {
    (18.0 - age as f64) / 150.0
}

fn own_b(age: usize) -> f64 {
    (age + 1) as f64 / 78.0
}

/// The request for two populations on one reference, and their three indices by year.
fn simulated(prefix: &str) -> (Value, Vec<[f64; 3]>) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2005);
    let mut indices = vec![[0.0; 3]];
    for year in 1..YEARS {
        let normals: [f64; 3] = std::array::from_fn(|_| StandardNormal.sample(&mut random));
        let shocks = LOADINGS.map(|row| (0..3).map(|at| row[at] * normals[at]).sum::<f64>());
        let [common, one, other] = indices[year - 1];
        let means = [
            common + DRIFT,
            AUTOREGRESSIONS[0] * one,
            AUTOREGRESSIONS[1] * other,
        ];
        indices.push(std::array::from_fn(|at| means[at] + shocks[at]));
    }
    let mut history = |own: usize| {
        let of_year = |now: &[f64; 3]| -> Vec<f64> {
            let deaths = |age: usize| {
                let departure = if own == 0 {
                    0.0
                } else {
                    0.1 + own_b(age) * now[own]
                };
                let log_hazard = -4.0 + 0.1 * age as f64 + common_b(age) * now[0] + departure;
                Poisson::new(1e9 * log_hazard.exp())
                    .unwrap()
                    .sample(&mut random)
            };
            (0..AGES).map(deaths).collect()
        };
        let deaths: Vec<_> = indices.iter().map(of_year).collect();
        json!({"first_year": 1720, "first_age": 65, "deaths": deaths, "exposures": vec![vec![1e9; AGES]; YEARS]})
    };
    let reference = history(0);
    let populations = [1, 2].map(|own| json!({"name": format!("{prefix}-{own}"), "history": history(own), "reference": reference}));
    let request = json!({"model": "li_lee", "ages": [65, 76], "years": [1720, 2019], "populations": populations});
    (request, indices)
}

fn fit(request: &Value) -> Reply {
    app().post("/v1/joint-calibrations", request)
}

#[test]
fn the_parameters_behind_simulated_deaths_are_recovered() {
    let (request, indices) = simulated("recovered");
    let reply = fit(&request).ok();
    let steps = (YEARS - 1) as f64;
    assert_eq!(reply["references"].as_array().unwrap().len(), 1);
    for (own, truth) in AUTOREGRESSIONS.into_iter().enumerate() {
        let found = &reply["populations"][own];
        assert_near(
            found.number("/autoregression"),
            truth,
            3.0 * ((1.0 - truth * truth) / steps).sqrt(),
        );
        assert_near(found.number("/drift"), DRIFT, 3.0 * 0.2 / steps.sqrt());
        for age in 0..AGES {
            assert_near(found.numbers("/state/common/b")[age], common_b(age), 1e-4);
            assert_near(found.numbers("/state/specific/b")[age], own_b(age), 2e-3);
        }
        let mean = indices.iter().map(|now| now[own + 1]).sum::<f64>() / YEARS as f64;
        for (fitted, now) in found.numbers("/fit/period_indices/0").iter().zip(&indices) {
            assert_near(*fitted, now[own + 1] - mean, 0.01);
        }
    }
    let covariance = |one: usize, other: usize| {
        (0..3)
            .map(|at| LOADINGS[one][at] * LOADINGS[other][at])
            .sum::<f64>()
    };
    for (one, other) in (0..3).flat_map(|one| (0..3).map(move |other| (one, other))) {
        let error = ((covariance(one, one) * covariance(other, other)
            + covariance(one, other).powi(2))
            / steps)
            .sqrt();
        assert_near(
            reply.number(&format!("/covariance/{one}/{other}")),
            covariance(one, other),
            3.5 * error,
        );
    }
}

#[test]
fn a_job_stores_every_state_and_a_repeat_changes_nothing() {
    let request = simulated("deferred")
        .0
        .with(json!({"years": [1980, 2019], "reference_years": [1980, 2017]}));
    let first = app().result(&app().submit("/v1/joint-calibrations", &request).job());
    let again = fit(&request);
    assert_eq!((first.status, again.status), (201, 200));
    for (own, name) in ["deferred-1", "deferred-2"].into_iter().enumerate() {
        let stored = app().get(&format!("/v1/mortality/{name}")).ok();
        assert_eq!(stored["version"], 1);
        assert_eq!(
            stored.with(json!({"name": null, "version": null})),
            again.ok()["populations"][own]["state"]
        );
    }
    // The reference's index is carried on by its mean step.
    let index = first.ok().numbers("/references/0/period_indices/0");
    let carried = index[37] + 2.0 * (index[37] - index[0]) / 37.0;
    assert_near(
        first.ok().number("/populations/0/state/common/k"),
        carried,
        1e-12,
    );
}

#[test]
fn no_state_is_stored_unless_all_can_be() {
    let mut request = simulated("together").0.with(json!({"years": [1980, 2019]}));
    app().put("/v1/mortality/together-2", &dawson()).ok();
    let headers = [("if-none-match", "*")];
    let sent = app().send(
        "POST",
        "/v1/joint-calibrations",
        &headers,
        request.to_string().as_bytes(),
    );
    assert_eq!(sent.status, 412);
    request["populations"][1]["name"] = json!("sample-taken");
    fit(&request).problem(409, &["samples"]);
    assert_eq!(app().get("/v1/mortality/together-1").status, 404);
}

#[test]
fn what_cannot_be_fitted_is_refused_with_its_cause() {
    let request = simulated("refused").0.with(json!({"years": [1980, 2019]}));
    let edited = |pointer: &str, value: Value| {
        let mut changed = request.clone();
        *changed.pointer_mut(pointer).unwrap() = value;
        fit(&changed)
    };
    let first = &request["populations"][0];
    edited("/populations/1/name", first["name"].clone()).refused("/populations/1/name", &["twice"]);
    edited("/populations/1/history", first["history"].clone())
        .refused("/populations", &["each history once"]);
    edited("/populations/1/history", first["reference"].clone())
        .refused("/populations/1/history", &["itself"]);
    edited("/years", json!([2015, 2019])).refused("/years", &["needs 6 steps"]);
    edited("/ages", json!([60, 76])).refused("/populations/0/history", &["ages 65 to 76"]);
    fit(&request.with(json!({"reference_years": [1990, 2019]})))
        .refused("/reference_years", &["1980"]);
}

#[test]
fn an_excluded_year_has_no_weight() {
    let request = simulated("excluding")
        .0
        .with(json!({"years": [1980, 2019], "exclude_years": [2010]}));
    let mut spoiled = request.clone();
    for population in spoiled["populations"].as_array_mut().unwrap() {
        for history in ["history", "reference"] {
            population[history]["deaths"][2010 - 1720] = json!(vec![9e7; AGES]);
        }
    }
    assert_eq!(
        fit(&spoiled).ok()["covariance"],
        fit(&request).ok()["covariance"]
    );
}
