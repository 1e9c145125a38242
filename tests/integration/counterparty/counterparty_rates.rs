//! Par rates under default risk and costly collateral, and the cost of capital.

use crate::support::*;

fn party(intensity: f64, cost: f64) -> Value {
    json!({"default_intensity": intensity, "collateral_cost": cost})
}

fn asking(own: Value, counterparty: Value) -> Value {
    request(swap(1, 20), fitted("lee_carter").with(json!({"year": null, "as_of": null})))
        .with(json!({"credit": {"own": own, "counterparty": counterparty}, "forward_years": [10, 20], "simulation": {"paths": 2000, "seed": 5}}))
}

fn solve(request: &Value) -> Value {
    app().post("/v1/counterparty-rates", request).ok()
}

fn six_factor() -> Value {
    serde_json::from_str::<Value>(&read("examples/six_factor_credit.json"))
        .unwrap()
        .with(json!({"model": {"central_tendency": {"volatility": 0.01}}}))
}

#[test]
fn without_default_or_cost_the_rate_is_the_risk_free_one() {
    let free = asking(party(0.0, 0.0), party(0.0, 0.0));
    // Full collateral that costs nothing removes default risk too.
    let covered = asking(party(0.05, 0.0), party(0.01, 0.0))
        .with(json!({"csa": {"own": {}, "counterparty": {}}}));
    let risk_free = price(&request(
        free["trade"].clone(),
        free["market"]["mortality"]["lives"].clone(),
    ))
    .number("/swap_rate");
    for asked in [on_curve(&free, flat(0.03)), covered] {
        let reply = solve(&asked);
        assert_near(reply.number("/swap_rate"), risk_free, 1e-12);
        reply
            .column("/forwards", "margin")
            .iter()
            .for_each(|margin| assert_near(*margin, 0.0, 1e-12));
    }
    assert_eq!(solve(&on_curve(&free, cir(0.05))).number("/spread_bp"), 0.0);
}

#[test]
fn swapping_the_sides_gives_the_same_rate() {
    let ours = asking(party(0.03, 0.02), party(0.01, 0.005))
        .with(json!({"csa": {"own": {"fraction": 0.3}, "counterparty": {"threshold": 1e6}}}));
    let theirs = asking(party(0.01, 0.005), party(0.03, 0.02))
        .with(json!({"trade": {"side": "receive_fixed"}, "csa": {"counterparty": {"fraction": 0.3}, "own": {"threshold": 1e6}}}));
    for field in ["/spread_bp", "/forwards/1/spread_bp"] {
        assert!(solve(&ours).number(field) > 1.0);
        assert_near(
            solve(&ours).number(field),
            solve(&theirs).number(field),
            1e-6,
        );
    }
}

#[test]
fn the_standard_error_is_the_spread_across_thirty_seeds() {
    let asked = asking(party(0.03, 0.0), party(0.01, 0.0)).with(json!({"forward_years": []}));
    assert_error_is_spread(|seed| {
        let reply = solve(&asked.with(json!({"simulation": {"seed": seed}})));
        (
            reply.number("/spread_bp"),
            reply.number("/standard_error_bp"),
        )
    });
}

#[test]
fn sobol_points_give_the_same_rates_with_an_honest_error_that_is_smaller() {
    // The paper's own volatilities make the discount along a path, and so the change of measure, matter most.
    let papers: Value = serde_json::from_str(&read("examples/six_factor_credit.json")).unwrap();
    let constants = asking(party(0.03, 0.0), party(0.01, 0.0)).with(json!({"forward_years": [20]}));
    for asked in [
        constants.with(json!({"credit": papers, "csa": {"own": {}}})),
        constants,
    ] {
        let run = |simulation: Value| solve(&asked.with(json!({"simulation": simulation})));
        let replies: Vec<Value> = (0..=30)
            .map(|seed| run(json!({"sampling": "sobol", "seed": seed})))
            .collect();
        let plain = run(json!({"paths": 50_000, "sampling": "stratified"}));
        for part in ["", "/forwards/0"] {
            let estimate = |reply: &Value| {
                (
                    reply.number(&format!("{part}/spread_bp")),
                    reply.number(&format!("{part}/standard_error_bp")),
                )
            };
            assert_error_is_spread(|seed| estimate(&replies[seed as usize]));
            let ((spread, error), (expected, plain_error)) =
                (estimate(&replies[0]), estimate(&plain));
            assert_near(spread, expected, 4.0 * error.hypot(plain_error));
            // On 2,000 independent paths it would be five times the plain one.
            assert!(error < 2.5 * plain_error, "{error} {plain_error}");
        }
    }
}

#[test]
fn on_certain_mortality_the_rate_is_that_of_a_plain_recursion() {
    let hazard = |year: i32| 0.02 * 0.9f64.powi(year);
    let value = |rate: f64| {
        (1..=25).rev().fold(0.0, |later: f64, year| {
            let alive = (-(1..=year).map(hazard).sum::<f64>()).exp();
            let owed = later + alive - (1.0 + rate) * (-0.02 * f64::from(year)).exp();
            // The first step takes half of each side's spread.
            let spread = if year == 1 {
                0.02
            } else if owed < 0.0 {
                0.03f64
            } else {
                0.01
            };
            owed * (-0.03 - spread).exp()
        })
    };
    let credit = json!({"own": party(0.03, 0.0), "counterparty": party(0.01, 0.0)});
    for sampling in ["stratified", "sobol"] {
        let more =
            json!({"credit": credit, "forward_years": [], "simulation": {"sampling": sampling}});
        let reply = solve(&request(swap(1, 25), certain(0.1)).with(more));
        assert_near(value(reply.number("/swap_rate")), 0.0, 1e-9);
        assert!(reply.number("/spread_bp").abs() > 10.0);
    }
}

#[test]
fn a_trace_of_mortality_risk_hardly_moves_the_rate() {
    let states = [
        (gamma(0.0), gamma(1e-8)),
        (
            certain(0.1),
            certain(0.1).with(json!({"shock": {"variance": 1e-14}})),
        ),
    ];
    let credits = [
        six_factor(),
        json!({"own": party(0.03, 0.0), "counterparty": party(0.01, 0.0)}),
    ];
    for ((none, trace), credit) in states
        .iter()
        .flat_map(|pair| credits.iter().map(move |credit| (pair, credit)))
    {
        for (age, years, sampling) in [(80, 25, "stratified"), (110, 2, "sobol"), (90, 2, "sobol")]
        {
            let trade = swap(1, years).with(json!({"cohort": {"age": age}}));
            let more = json!({"credit": credit, "forward_years": [], "simulation": {"sampling": sampling, "paths": 2000}});
            let [one, other] = [none, trace]
                .map(|state| solve(&request(trade.clone(), state.clone()).with(more.clone())));
            let spread = other.number("/spread_bp");
            assert_near(
                one.number("/spread_bp"),
                spread,
                0.02 * spread.abs() + 4.0 * other.number("/standard_error_bp"),
            );
        }
    }
}

#[test]
fn few_lives_on_few_paths_get_a_warning() {
    let warns = |lives: u32, paths: u32| {
        let trade = json!({"sampling_risk": true, "cohort": {"lives": lives}});
        let more = json!({"trade": trade, "forward_years": [], "simulation": {"paths": paths}});
        solve(&asking(party(0.03, 0.0), party(0.01, 0.0)).with(more))["warnings"]
            .to_string()
            .contains("raise paths")
    };
    assert_eq!(
        [warns(1, 300), warns(1, 10_000), warns(100, 300)],
        [true, false, false]
    );
}

#[test]
fn sobol_points_are_the_default_where_there_are_enough_paths_for_them() {
    let spread = |simulation: Value| {
        let asked = asking(party(0.03, 0.0), party(0.01, 0.0))
            .with(json!({"forward_years": [], "simulation": simulation}));
        solve(&asked).number("/spread_bp")
    };
    assert_eq!(
        spread(json!({"paths": 256})),
        spread(json!({"paths": 256, "sampling": "sobol"}))
    );
    assert_eq!(
        spread(json!({"paths": 255})),
        spread(json!({"paths": 255, "sampling": "stratified"}))
    );
    let asked = asking(party(0.01, 0.0), party(0.01, 0.0))
        .with(json!({"simulation": {"sampling": "sobol", "paths": 255}}));
    app()
        .post("/v1/counterparty-rates", &asked)
        .refused("/simulation/paths", &["256"]);
}

#[test]
fn a_small_credit_gap_costs_the_swaps_net_cva() {
    for curve in [flat(0.03), hull_white(0.1, 0.01)] {
        let asked = on_curve(&asking(party(0.0, 0.0), party(0.001, 0.0)), curve)
            .with(json!({"forward_years": [], "simulation": {"paths": 20_000}}));
        let plain = asked.with(json!({"forward_years": null, "simulation": null}));
        let cva = simulate(&plain.with(
            json!({"trade": null, "trades": [asked["trade"]], "simulation": {"paths": 40_000}}),
        ))
        .number("/cva/value");
        let annuity = price(&plain.with(json!({"credit": null}))).number("/annuity");
        // A rate takes the value's sign at each year's start, and CVA within the year, which parts them by about 4%.
        assert_near(
            solve(&asked).number("/spread_bp") / (-1e4 * cva / annuity),
            1.0,
            0.07,
        );
    }
}

#[test]
fn a_constant_a_flat_term_structure_and_a_still_factor_give_one_rate() {
    let still = json!({"start": 0.01, "mean": 0.01, "mean_reversion": 1, "volatility": 0});
    let model = json!({"short_rate": still, "central_tendency": still, "credit_spread": still, "collateral_yield": still, "cost_of_capital": still, "rate_correlation": 0});
    let spread = |intensity: Value, model: Value| {
        let asked = asking(json!({"default_intensity": intensity}), party(0.01, 0.0));
        solve(&asked.with(json!({"credit": {"model": model}}))).number("/spread_bp")
    };
    let constant = spread(json!(0.03), Value::Null);
    assert_near(
        spread(
            json!([{"until": 7.5, "rate": 0.03}, {"until": 20, "rate": 0.03}]),
            Value::Null,
        ),
        constant,
        1e-6,
    );
    assert_near(
        spread(json!({"factor": "credit_spread", "spread": 0.02}), model),
        constant,
        0.01,
    );
}

#[test]
fn an_interest_forward_whose_collateral_earns_the_short_rate_is_a_future() {
    // The fourth factor is made the short rate's twin, so that a value fully covered is not discounted at all.
    let still = json!({"start": 0, "mean": 0, "mean_reversion": 0, "volatility": 0});
    let rate = json!({"start": 0.03, "mean": 0.03, "mean_reversion": 0.2, "volatility": 0.01});
    let twin = json!({"start": 0.03, "mean": 0.03, "mean_reversion": 100, "volatility": 0, "pull": {"short_rate": 100}});
    let model = json!({"short_rate": rate, "central_tendency": still, "credit_spread": still, "collateral_yield": twin, "cost_of_capital": still, "rate_correlation": 0});
    let terms = json!({"default_intensity": 0, "collateral_cost": {"factor": "collateral_yield"}});
    let more = json!({"credit": {"model": model}, "csa": {"own": {}, "counterparty": {}}, "interest_rate_forwards": true, "forward_years": [20], "simulation": {"paths": 10_000}});
    for sampling in ["stratified", "sobol"] {
        let asked = asking(terms.clone(), terms.clone())
            .with(more.clone())
            .with(json!({"simulation": {"sampling": sampling}}));
        let forward = &solve(&asked)["interest_rate_forwards"][0];
        let convexity = (0.01 * (1.0 - (-4f64).exp()) / 0.2).powi(2) / 2.0;
        assert_near(
            forward.number("/futures_rate") - forward.number("/risk_free_forward_rate"),
            convexity,
            1e-12,
        );
        assert_near(
            forward.number("/spread_bp"),
            0.0,
            4.0 * forward.number("/standard_error_bp") + 0.1,
        );
        assert!(forward.number("/standard_error_bp") < 1e3 * convexity);
    }
}

#[test]
fn terms_that_depend_on_earlier_calls_are_refused() {
    let asked = asking(party(0.01, 0.0), party(0.01, 0.0))
        .with(json!({"csa": {"own": {"minimum_transfer": 1}}}));
    app()
        .post("/v1/counterparty-rates", &asked)
        .refused("/csa/own/minimum_transfer", &["/v1/exposure"]);
}

#[test]
fn the_capital_on_a_certain_payment_is_a_bonds_value_at_risk() {
    let (speed, sigma, quantile) = (0.3f64, 0.01, 2.575_829_3);
    let still = json!({"start": 0.002, "mean": 0.002, "mean_reversion": 0, "volatility": 0});
    let model = json!({"short_rate": {"start": 0.03, "mean": 0.03, "mean_reversion": speed, "volatility": sigma}, "central_tendency": still, "credit_spread": still, "collateral_yield": still, "cost_of_capital": still, "rate_correlation": 0});
    let credit = json!({"own": party(0.0, 0.0), "counterparty": party(0.0, 0.0), "model": model});
    let asked = json!({"credit": credit, "cohort": {"population": "lives", "age": 65}, "cost_of_capital": 0.08, "horizon_years": 3, "market": {"mortality": {"lives": certain(0.0)}}, "simulation": {"paths": 40_000}});
    let reply = app().post("/v1/capital-costs", &asked).ok();
    // A discounted Vasicek bond is lognormal, with a volatility of sigma times its duration.
    let variance: f64 = (0..100)
        .map(|step| {
            (sigma * (1.0 - (-speed * (14.005 + 0.01 * f64::from(step))).exp()) / speed).powi(2)
                / 100.0
        })
        .sum();
    let capital = (quantile * variance.sqrt() - variance / 2.0).exp_m1();
    reply
        .column("/profile", "capital")
        .iter()
        .for_each(|found| assert_near(found / capital, 1.0, 0.04));
    assert_near(
        reply.number("/credit/model/cost_of_capital/mean") / (0.082 * capital),
        1.0,
        0.02,
    );
}

#[test]
fn the_synthesised_cost_of_capital_can_be_stored_and_priced_on() {
    let cost = json!({"collateral_cost": {"factor": "cost_of_capital", "spread": 0}});
    let asked = asking(json!({}), json!({})).with(json!({"credit": null}));
    let synthesised = |name: &str, rate: f64| {
        let terms = json!({"credit": six_factor().with(json!({"counterparty": cost})), "cohort": {"population": "lives", "age": 65}, "cost_of_capital": rate, "horizon_years": 8});
        let reply = app()
            .post(
                "/v1/capital-costs",
                &asked
                    .with(json!({"trade": null, "forward_years": null}))
                    .with(terms),
            )
            .ok();
        app()
            .put(&format!("/v1/credit/{name}"), &reply["credit"])
            .ok();
        solve(&asked.with(json!({"credit": name, "csa": {"counterparty": {}}})))
            .number("/spread_bp")
    };
    // A supplier that must post charges more as its capital costs more.
    assert!(synthesised("dear-capital", 0.12) > synthesised("cheap-capital", 0.06) + 0.1);
}
