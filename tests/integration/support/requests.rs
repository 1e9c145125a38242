//! Building blocks of requests. The population is always `lives`, and the currency USD.

use std::sync::LazyLock;

use serde_json::{Value, json};

use super::{Json, Reply, app};

pub const TODAY: &str = "2026-12-18";

pub fn swap(first_year: u32, last_year: u32) -> Value {
    let cohort = json!({"population": "lives", "age": 65, "lives": 10000, "payment": 10000});
    json!({"type": "survivor_swap", "currency": "USD", "cohort": cohort, "first_year": first_year, "last_year": last_year})
}

/// An option of some `kind`, expiring after 5 years into a swap to year 35.
pub fn option(kind: &str, terms: Value) -> Value {
    json!({"type": kind, "underlying": swap(6, 35), "expiry_year": 5}).with(terms)
}

pub fn beta(shock: Value) -> Value {
    json!({"model": "beta_shock", "table": "annuity-2000-male", "shock": shock})
}

/// The state of Dawson et al. 2010.
pub fn dawson() -> Value {
    beta(json!({"nu": 703.8983, "omega": 732.6289}))
}

/// A certain hazard of 0.02 at every age, falling by `improvement` a year, so that values can be worked by hand.
pub fn certain(improvement: f64) -> Value {
    let table = json!({"first_age": 0, "q": vec![1.0 - (-0.02f64).exp(); 150]});
    json!({"model": "beta_shock", "table": table, "shock": {"mean": 1.0 - improvement, "variance": 0}})
}

pub fn gamma(theta: f64) -> Value {
    json!({"model": "gamma", "table": "annuity-2000-male", "trend": {"first_age": 5, "values": vec![0.005; 111]}, "theta": theta})
}

/// A basis whose shocks were fitted to older data than its table's.
pub fn generational() -> Value {
    json!({"model": "generational", "table": "annuity-2000-male", "scale": "sample-improvement", "year": 2018, "shocks": "sample-ew-male"})
}

pub fn flat(rate: f64) -> Value {
    json!({"type": "flat", "rate": rate, "compounding": "continuous"})
}

pub fn hull_white(mean_reversion: f64, volatility: f64) -> Value {
    json!({"type": "hull_white", "curve": flat(0.03), "mean_reversion": mean_reversion, "volatility": volatility})
}

pub fn cir(volatility: f64) -> Value {
    json!({"type": "cir", "short_rate": 0.03, "mean_reversion": 0.2, "long_run_rate": 0.05, "volatility": volatility})
}

/// At 3%, continuously compounded.
pub fn request(trade: Value, state: Value) -> Value {
    json!({"valuation_date": TODAY, "trade": trade, "market": {"mortality": {"lives": state}, "curves": {"USD": flat(0.03)}}})
}

pub fn on_curve(request: &Value, curve: Value) -> Value {
    let mut changed = request.clone();
    changed["market"]["curves"]["USD"] = curve;
    changed
}

pub fn with_trade(request: &Value, trade: Value) -> Value {
    request
        .with(json!({"trade": null}))
        .with(json!({"trade": trade}))
}

pub fn try_price(request: &Value) -> Reply {
    app().post("/v1/price", request)
}

#[track_caller]
pub fn price(request: &Value) -> Value {
    try_price(request).ok()
}

pub fn exposure_of(trades: Value, state: Value) -> Value {
    request(json!({}), state)
        .with(json!({"trade": null, "trades": trades, "simulation": {"paths": 4000, "seed": 3}}))
}

#[track_caller]
pub fn simulate(request: &Value) -> Value {
    app().post("/v1/exposure", request).ok()
}

/// Open for decades, on a panel of `dealer-0` and on.
pub fn poll(contract: Value, dealers: usize, rule: Value) -> Value {
    let dealers: Vec<String> = (0..dealers)
        .map(|index| format!("dealer-{index}"))
        .collect();
    json!({"contract": contract, "closes_at": "2099-01-01T00:00:00Z", "rule": rule, "dealers": dealers})
}

/// The valuation date, market and simulation of a request, without its trade.
pub fn setting(request: &Value, date: &str) -> Value {
    request.with(json!({"trade": null, "valuation_date": date}))
}

pub fn by_monte_carlo(request: &Value, paths: u32) -> Value {
    request.with(json!({"method": "monte_carlo", "simulation": {"paths": paths, "seed": 11}}))
}

pub fn error_of(valuation: &Value) -> f64 {
    valuation["standard_error"].as_f64().unwrap_or(0.0)
}

/// Checks that the valuations, each times its multiple, sum to 0 within their errors.
#[track_caller]
pub fn assert_balanced(terms: &[(f64, &Value)]) {
    let total: f64 = terms
        .iter()
        .map(|(multiple, valuation)| multiple * valuation.number("/value"))
        .sum();
    let size: f64 = terms
        .iter()
        .map(|(_, valuation)| {
            valuation.number("/value").abs() + valuation["annuity"].as_f64().unwrap_or(0.0)
        })
        .sum();
    let error: f64 = terms
        .iter()
        .map(|(multiple, valuation)| multiple.abs() * error_of(valuation))
        .sum();
    super::assert_near(total, 0.0, 4.0 * error + 1e-10 * size);
}

/// Made-up deaths for ages 55 to 89 in 1985 to 2024, with a trend, period and cohort effects, and noise.
pub fn made_up_history() -> Value {
    let wobble = |at: f64| (at * 12.9898).sin() * (at * 0.7).cos();
    let rate = |year: f64, age: f64| {
        let period = (-0.02 * year + 0.03 * wobble(year)) * (1.3 - 0.02 * age)
            + 4e-4 * age * wobble(year + 100.0);
        (-5.0
            + 0.095 * age
            + period
            + 0.02 * wobble(200.0 + year - age)
            + 0.004 * wobble(41.0 * year + age))
        .exp()
    };
    let grid = |cell: &dyn Fn(f64, f64) -> f64| {
        (0..40)
            .map(|year| (0..35).map(|age| cell(year.into(), age.into())).collect())
            .collect::<Vec<Vec<f64>>>()
    };
    json!({"first_year": 1985, "first_age": 55, "deaths": grid(&|year, age| (2e5 * rate(year, age)).round()), "exposures": grid(&|_, _| 2e5)})
}

pub const MODELS: [&str; 8] = [
    "beta_shock",
    "gamma",
    "lee_carter",
    "renshaw_haberman",
    "apc",
    "cbd",
    "m7",
    "plat",
];

/// The state of each of `MODELS`, fitted to the made-up history.
pub fn fitted(model: &str) -> Value {
    static STATES: LazyLock<Vec<Value>> = LazyLock::new(|| {
        let fit = |model| {
            app()
                .post(
                    "/v1/calibrations",
                    &json!({"history": made_up_history(), "model": model}),
                )
                .ok()["state"]
                .clone()
        };
        MODELS.into_iter().map(fit).collect()
    });
    STATES[MODELS.iter().position(|name| *name == model).unwrap()].clone()
}

/// Of the yearly shocks to K and k of men, and to K and k of women, in the order K, K, k, k.
pub const JOINT_COVARIANCE: [[f64; 4]; 4] = [
    [1.0, 0.8, 0.3, -0.1],
    [0.8, 1.2, 0.1, -0.3],
    [0.3, 0.1, 0.6, 0.35],
    [-0.1, -0.3, 0.35, 0.7],
];

/// Li-Lee on Gompertz's law for ages 20 to 119, for the men (0) or the women (1) of one fit. B is 0.025 and b 0.03.
pub fn li_lee(sex: usize) -> Value {
    let a: Vec<f64> = (20..120)
        .map(|age| -10.0 - 0.4 * sex as f64 + 0.09 * f64::from(age))
        .collect();
    json!({"model": "li_lee", "first_age": 20, "year": 2024,
        "common": {"a": a, "b": vec![0.025; 100], "k": 0, "drift": -0.7},
        "specific": {"a": vec![0.0; 100], "b": vec![0.03; 100], "k": 3, "intercept": 0.1, "autoregression": ([0.9, 0.7][sex])},
        "innovations": {"fit": "made-up", "covariance": JOINT_COVARIANCE, "common": sex, "specific": 2 + sex}})
}

/// A calibration of the made-up history, which is stored so that its state can be refitted.
pub fn fitted_with(settings: Value) -> Value {
    app()
        .put("/v1/histories/made-up-stored", &made_up_history())
        .ok();
    let request = json!({"history": "made-up-stored"}).with(settings);
    app().post("/v1/calibrations", &request).ok()["state"].clone()
}
