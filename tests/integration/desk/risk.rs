//! Sensitivities, scenarios and value at risk.

use crate::support::*;

fn measured(request: &Value, measure: &str) -> Value {
    price(&request.with(json!({"measures": [measure]})))[measure].clone()
}

/// Certain mortality, with `q` by age.
fn table(q: impl Fn(i32) -> f64) -> Value {
    certain(0.0).with(json!({"table": {"q": (0..150).map(q).collect::<Vec<_>>()}}))
}

fn plain_q(age: i32) -> f64 {
    (0.01 * (0.09 * f64::from(age - 65)).exp()).min(0.6)
}

#[test]
fn buckets_sum_to_the_total_under_every_model() {
    let products = [swap(1, 40), option("swaption", json!({"right": "payer"}))];
    for (model, trade) in MODELS
        .into_iter()
        .zip(products.iter().cycle())
        .chain([("beta_shock", &products[1]), ("gamma", &products[0])])
    {
        let state = fitted(model)
            .with(json!({"closure": {"method": "kannisto", "fit_ages": 10, "last_age": 120}}));
        let found = measured(
            &request(trade.clone(), state).with(json!({"simulation": {"paths": 1000}})),
            "sensitivities",
        );
        for (total, buckets) in [
            ("pv01", "/pv01_by_tenor"),
            ("mortality", "/mortality_by_age"),
        ] {
            let parts = found.column(buckets, total);
            assert_near(
                parts.iter().sum(),
                found[total].as_f64().unwrap(),
                0.005 * parts.iter().map(|part| part.abs()).sum::<f64>(),
            );
        }
        assert!(
            found.number("/mortality") < 0.0 && found.number("/trend") > 0.0,
            "{model}"
        );
    }
}

#[test]
fn each_bucket_agrees_with_repricing_on_a_market_moved_by_hand() {
    let asked = request(
        swap(1, 40).with(json!({"fixed_rate": 0.02, "fixed_basis": "annuity-2000-male"})),
        table(plain_q),
    );
    let (found, slope) = (
        measured(&asked, "sensitivities"),
        |moved: &dyn Fn(f64) -> Value| {
            (price(&moved(1.0)).number("/value") - price(&moved(-1.0)).number("/value")) / 2.0
        },
    );
    let on_state = |state: Value| asked.with(json!({"market": {"mortality": {"lives": state}}}));
    let seventies = |sign: f64| {
        on_state(table(|age| {
            plain_q(age)
                * if (70..80).contains(&age) {
                    1.0 + 0.001 * sign
                } else {
                    1.0
                }
        }))
    };
    // To six digits, past which a difference departs from the slope.
    assert_near(
        found.number("/mortality_by_age/3/mortality"),
        10.0 * slope(&seventies),
        1.0,
    );
    assert_near(
        found.number("/trend"),
        10.0 * slope(&|sign| on_state(json!({"shock": {"mean": 1.0 - 0.0001 * sign}}))),
        1e-6 * found.number("/trend"),
    );
    let about_ten = |sign: f64| {
        let rates: Vec<f64> = (1..=40)
            .map(|year| 0.03 + 1e-4 * sign * (1.0 - f64::from(year - 10).abs() / 5.0).max(0.0))
            .collect();
        let curve = json!({"type": "zero", "tenors": (1..=40).collect::<Vec<_>>(), "rates": rates, "compounding": "continuous"});
        on_curve(&asked, curve)
    };
    assert_near(
        found.number("/pv01_by_tenor/3/pv01"),
        slope(&about_ten),
        1e-4,
    );
    assert_near(
        found.number("/pv01"),
        slope(&|sign| on_curve(&asked, flat(0.03 + 1e-4 * sign))),
        1e-4,
    );
    let shocked = measured(&asked, "solvency_shock").number("/value");
    assert_near(
        shocked,
        price(&on_state(table(|age| 0.8 * plain_q(age)))).number("/value"),
        1e-4,
    );
}

#[test]
fn a_simulated_option_at_the_money_has_the_sensitivities_of_its_closed_form() {
    let asked = request(option("swaption", json!({"right": "payer"})), gamma(0.001));
    // A knock-out that cannot be reached changes the method and not the value.
    let simulated = asked.with(json!({"trade": {"barrier": {"type": "up_and_out", "level": 100}}}));
    let on_moving_rates = on_curve(&asked, hull_white(0.1, 1e-6));
    let exact = measured(&asked, "sensitivities");
    for found in [simulated, on_moving_rates].map(|asked| {
        measured(
            &asked.with(json!({"simulation": {"paths": 4000}})),
            "sensitivities",
        )
    }) {
        for field in ["/pv01", "/mortality", "/trend", "/mortality_volatility"] {
            assert_near(found.number(field) / exact.number(field), 1.0, 0.04);
        }
    }
}

#[test]
fn a_trade_at_par_is_not_struck_again_when_the_market_moves() {
    let asked = request(swap(1, 30), fitted("lee_carter"));
    let bond = asked.with(json!({"trade": {"type": "longevity_bond"}}));
    let change = measured(&asked, "solvency_shock").number("/change");
    assert!(change > 1e7);
    assert_near(
        change,
        measured(&bond, "solvency_shock").number("/change"),
        1e-4,
    );
}

#[test]
fn a_volatility_scenario_is_the_model_with_its_parameter_moved() {
    let lee_carter = fitted("lee_carter");
    for (state, wider) in [
        (
            beta(json!({"mean": 0.98, "variance": 0.0007})),
            json!({"shock": {"variance": 0.0028}}),
        ),
        (gamma(0.001), json!({"theta": 0.004})),
        (
            lee_carter.clone(),
            json!({"volatility": 2.0 * lee_carter.number("/volatility")}),
        ),
    ] {
        let cap = swap(1, 20)
            .with(json!({"type": "cap", "strike": 0.03, "fixed_basis": "annuity-2000-male"}));
        let asked = by_monte_carlo(&request(cap, state), 2000);
        let scenario = price(&asked.with(
            json!({"scenarios": [{"name": "wider", "volatility_factor": 2, "rate_shift_bp": 100}]}),
        ));
        let by_hand = price(
            &on_curve(&asked, flat(0.04)).with(json!({"market": {"mortality": {"lives": wider}}})),
        )
        .number("/value");
        assert_near(
            scenario.number("/scenarios/0/value"),
            by_hand,
            1e-7 * by_hand,
        );
    }
    let unusable = json!({"scenarios": [{"name": "x", "ages": [70, 80]}]});
    try_price(&request(swap(1, 5), dawson()).with(unusable))
        .refused("/scenarios/0", &["death_rate_factor"]);
}

#[test]
fn value_at_risk_is_the_loss_at_the_quantile_of_the_years_shock() {
    // The first year's payment is in it: survival is exp(-0.02 exp(0.3 z)), and the holder loses as z rises.
    let state = json!({"model": "lee_carter", "first_age": 65, "a": [0.02f64.ln()], "b": [1], "k": 0, "drift": 0, "volatility": 0.3});
    let asked = request(swap(1, 1), state);
    let (found, expected) = (
        measured(&asked, "value_at_risk"),
        price(&asked).number("/floating_leg"),
    );
    let loss = |z: f64| expected - 1e8 * (-0.03 - 0.02 * (0.3 * z).exp()).exp();
    assert_near(
        found.number("/value"),
        loss(2.575_829),
        3.0 * found.number("/standard_error"),
    );
    let tail: f64 = (0..4000)
        .map(|step| 2.575_829 + 0.001 * (f64::from(step) + 0.5))
        .map(|z| loss(z) * (-z * z / 2.0).exp())
        .sum();
    assert_near(
        found.number("/expected_shortfall"),
        tail * 0.001 / std::f64::consts::TAU.sqrt() / 0.005,
        3.0 * found.number("/expected_shortfall_standard_error"),
    );
    assert!(found.number("/standard_error") < 0.03 * found.number("/value"));
}

#[test]
fn its_standard_error_is_the_spread_across_seeds() {
    assert_error_is_spread(|seed| {
        let found = measured(
            &request(swap(1, 10), dawson())
                .with(json!({"simulation": {"paths": 10_000, "seed": seed}})),
            "value_at_risk",
        );
        (found.number("/value"), found.number("/standard_error"))
    });
}

#[test]
fn a_bought_option_cannot_lose_more_than_its_value() {
    let reply = price(
        &request(option("swaption", json!({"right": "payer"})), dawson())
            .with(json!({"measures": ["value_at_risk"]})),
    );
    // Pricing the option a year on, after the 99.5% shock, leaves 9.5% of its value. The regression is good to 5 points.
    let share_lost = reply.number("/value_at_risk/value") / reply.number("/value");
    assert_near(share_lost, 0.905, 0.06);
}

#[test]
fn value_at_risk_has_one_years_news_however_old_the_state() {
    let at_risk = |year: i32| {
        let state = beta(json!({"mean": 1, "variance": 0.0007})).with(json!({"year": year}));
        measured(&request(swap(1, 30), state), "value_at_risk").number("/value")
    };
    assert_near(at_risk(2016) / at_risk(2026), 1.0, 0.06);
}

#[test]
fn an_option_that_expires_within_the_year_has_its_payoff_at_risk_and_one_that_expires_today_nothing()
 {
    let sold = |expiry: u32, strike: f64| {
        let terms = json!({"right": "payer", "side": "sell", "settlement": "cash", "strike": strike, "expiry_year": expiry});
        price(
            &request(option("swaption", terms), dawson())
                .with(json!({"measures": ["value_at_risk"], "simulation": {"paths": 20_000}})),
        )
    };
    // Not one path in two hundred reaches this strike, so at the quantile the premium is kept.
    let remote = sold(1, sold(0, 0.0).number("/swap_rate") + 0.035);
    assert!(
        remote.number("/value") < 0.0 && remote.number("/value_at_risk/value") <= 0.0,
        "{remote}"
    );
    assert!(sold(0, 0.0).number("/value") < 0.0);
    assert_eq!(
        sold(0, 0.0).number("/value_at_risk/expected_shortfall"),
        0.0
    );
}
