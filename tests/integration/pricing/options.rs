//! Options against QuantLib, the paper, and closed forms derived here.

use std::f64::consts::TAU;

use crate::support::*;

fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z / 2f64.sqrt())
}

fn quoted(trade: Value, volatility: Value) -> Value {
    request(trade, dawson()).with(json!({"market": {"volatility": volatility}}))
}

fn payer() -> Value {
    option("swaption", json!({"right": "payer"}))
}

#[test]
fn bachelier_prices_match_quantlib() {
    let fixture: Value = serde_json::from_str(&read("tests/fixtures/quantlib.json")).unwrap();
    for case in fixture["bachelier"].as_array().unwrap() {
        // Half die in the first year and none later, against a fixed basis that makes the forward rate the case's.
        let expiry = case.number("/expiry") as u32;
        let state = certain(0.0).with(
            json!({"table": {"first_age": 65, "q": ([[0.5].as_slice(), &[0.0; 40]].concat())}}),
        );
        let underlying = swap(expiry + 1, expiry + 1).with(
            json!({"fixed_basis": {"survival": vec![0.5 / (1.0 + case.number("/forward")); 40]}}),
        );
        for right in ["payer", "receiver"] {
            let trade = json!({"type": "swaption", "underlying": underlying, "expiry_year": expiry, "right": right, "strike": case["strike"]});
            let asked = on_curve(&request(trade, state.clone()), flat(case.number("/rate")));
            let reply = price(&asked.with(json!({"market": {"volatility": case["volatility"]}})));
            assert_near(
                reply.number("/option_premium"),
                case[right].as_f64().unwrap(),
                1e-12,
            );
            assert!(
                ["delta", "gamma", "vega", "theta"]
                    .iter()
                    .all(|greek| reply["greeks"][greek].is_f64()),
                "{case}"
            );
        }
    }
}

#[test]
fn the_options_of_dawson_2010() {
    let paper = |trade: Value| {
        price(&on_curve(
            &quoted(
                trade.with(json!({"underlying": {"last_year": 50}})),
                json!(0.0436),
            ),
            json!("sample-flat-3"),
        ))
    };
    assert_near(paper(payer()).number("/option_premium"), 0.0335, 6e-5);
    let shared = paper(option("participating", json!({"strike": 0.165})));
    assert_near(shared.number("/options/0/option_premium"), 0.0277, 5e-5);
    // By parity the receiver costs the payer plus the discounted distance to the strike.
    let receiver = shared.number("/options/0/option_premium")
        + (0.165 - shared.number("/swap_rate")) / 1.03f64.powi(5);
    assert_near(
        shared.number("/receiver_share"),
        shared.number("/options/0/option_premium") / receiver,
        1e-12,
    );
    let collar = paper(option("collar", json!({"receiver_strike": 0.12})));
    assert_near(
        collar.number("/payer_strike"),
        2.0 * collar.number("/swap_rate") - 0.12,
        1e-12,
    );
}

#[test]
fn a_structure_solved_from_the_model_costs_nothing_on_other_paths() {
    for (kind, terms, solved) in [
        ("collar", json!({"payer_strike": 0.16}), "receiver_strike"),
        ("participating", json!({"strike": 0.15}), "receiver_share"),
    ] {
        let first = price(&request(option(kind, terms.clone()), dawson()));
        assert_eq!(first.number("/value"), 0.0);
        assert_near(
            first.number("/options/0/implied_volatility"),
            first.number("/options/1/implied_volatility"),
            5e-4,
        );
        let again = request(
            option(kind, terms.with(json!({solved: first[solved]}))),
            dawson(),
        )
        .with(json!({"simulation": {"seed": 5}}));
        assert_balanced(&[(1.0, &first), (-1.0, &price(&again))]);
    }
}

#[test]
fn premia_invert_at_the_edges() {
    let invert = |quote: Value| {
        app().post(
            "/v1/implied-volatility",
            &json!({"right": "payer", "discount_factor": 1}).with(quote),
        )
    };
    // The forward is 10,000 deviations in the money at a volatility of 1e-5, so its premium is all intrinsic.
    let deep =
        json!({"forward": -0.01, "strike": -0.02, "expiry": 0.01, "premium": 0.01 * cdf(1e4)});
    assert_eq!(invert(deep.clone()).ok().number("/implied_volatility"), 0.0);
    assert_near(
        invert(json!({"forward": 0.1, "strike": 0.1, "expiry": 1, "premium": 1}))
            .ok()
            .number("/implied_volatility"),
        TAU.sqrt(),
        1e-14,
    );
    invert(deep.with(json!({"premium": 0.009}))).refused("/premium", &["intrinsic"]);
    invert(deep.with(json!({"premium": 0.02, "expiry": 0}))).refused("/premium", &["at expiry"]);
}

#[test]
fn a_quoted_premium_gives_back_its_volatility() {
    let future_option = option(
        "future_option",
        json!({"right": "receiver", "notional": 1e6, "strike": 0.1, "side": "sell"}),
    );
    for trade in [
        payer(),
        future_option,
        swap(6, 35).with(json!({"type": "cap", "strike": 0.2})),
    ] {
        let known = price(&quoted(trade.clone(), json!(0.02)));
        let implied = price(
            &request(trade, dawson()).with(json!({"quoted_premium": known["option_premium"]})),
        );
        assert_near(implied.number("/implied_volatility"), 0.02, 1e-12);
        assert_balanced(&[(1.0, &known), (-1.0, &implied)]);
    }
    try_price(&request(swap(1, 5), dawson()).with(json!({"quoted_premium": 0.01})))
        .refused("/quoted_premium", &["swaption"]);
}

#[test]
fn the_models_implied_volatility_reprices_its_option() {
    for trade in [
        payer(),
        swap(6, 35).with(json!({"type": "floor"})),
        option("future_option", json!({"right": "payer", "notional": 1})),
    ] {
        let model = price(&request(trade.clone(), dawson()));
        assert!(error_of(&model) < 1e-3 * model.number("/value"));
        assert_near(
            price(&quoted(trade, model["implied_volatility"].clone())).number("/value")
                / model.number("/value"),
            1.0,
            1e-9,
        );
    }
}

#[test]
fn greeks_are_those_of_the_value_for_every_option_and_finite_at_zero_volatility() {
    let barrier =
        payer().with(json!({"strike": 0.13, "barrier": {"type": "up_and_in", "level": 0.17}}));
    let collar = option(
        "collar",
        json!({"payer_strike": 0.16, "receiver_strike": 0.13, "side": "sell"}),
    );
    for trade in [
        payer().with(json!({"strike": 0.15})),
        barrier,
        collar,
        swap(6, 35).with(json!({"type": "cap", "strike": 0.1})),
    ] {
        let at = |volatility: f64| price(&quoted(trade.clone(), json!(volatility)));
        let vega = (at(0.02001).number("/value") - at(0.01999).number("/value")) / 2e-5;
        assert_near(at(0.02).number("/greeks/vega") / vega, 1.0, 1e-4);
        assert!(
            ["delta", "gamma", "vega", "theta"]
                .iter()
                .all(|greek| at(0.0)["greeks"][greek].is_f64())
        );
    }
    let at_the_money = price(&quoted(payer(), json!(0)));
    assert_near(
        at_the_money.number("/greeks/delta") / at_the_money.number("/annuity"),
        0.5,
        1e-14,
    );
}

#[test]
fn volatility_by_expiry_is_linear_in_variance_and_never_extrapolated() {
    let term = |last: f64| json!({"lives": [{"expiry": 2, "volatility": 0.01}, {"expiry": last, "volatility": 0.03}]});
    assert_near(
        price(&quoted(payer(), term(8.0))).number("/volatility"),
        ((2e-4 + 72e-4) / 2.0 / 5.0f64).sqrt(),
        1e-15,
    );
    try_price(&quoted(payer(), term(4.0))).refused("/market/volatility", &["past the last expiry"]);
    try_price(&quoted(payer(), json!({"others": 0.01}))).refused("/market/volatility", &["lives"]);
}

#[test]
fn a_barrier_at_the_money_on_a_quoted_volatility_has_spitzers_value() {
    // For a symmetric walk, E[S(n); S(1..n) > 0] = sum of P(k) E[S(n-k)+] / (n - k) over k < n, where P(k) is the
    // chance of staying positive for k steps, (2k choose k) / 4^k.
    let stays = [1.0, 0.5, 0.375, 0.3125, 0.2734375];
    let by_hand: f64 = (0..5)
        .map(|k| stays[k] * 0.02 / (TAU * (5 - k) as f64).sqrt())
        .sum();
    let plain = price(&quoted(payer(), json!(0.02)));
    let out = price(&quoted(
        payer().with(json!({"barrier": {"type": "down_and_out", "level": plain["swap_rate"]}})),
        json!(0.02),
    ));
    assert_near(
        out.number("/value") / out.number("/annuity"),
        by_hand,
        1e-11,
    );
}

#[test]
fn a_barrier_follows_the_volatility_to_each_date_watched() {
    // Over two dates of variances a and a + b, E[S(2); S(1) > 0, S(2) > 0] is (root a + root (a + b)) / (2 root 2 pi).
    let trade = payer().with(json!({"expiry_year": 2, "underlying": {"first_year": 3}}));
    let level = price(&quoted(trade.clone(), json!(0.02)))["swap_rate"].clone();
    let with_quotes = |first: f64| {
        let quotes = json!([{"expiry": 1, "volatility": first}, {"expiry": 2, "volatility": 0.02}]);
        try_price(&quoted(
            trade.with(json!({"barrier": {"type": "down_and_out", "level": level}})),
            quotes,
        ))
    };
    let out = with_quotes(0.005).ok();
    assert_near(
        out.number("/value") / out.number("/annuity"),
        (0.005 + 0.02 * 2f64.sqrt()) / (2.0 * TAU.sqrt()),
        1e-11,
    );
    with_quotes(0.03).refused("/market/volatility", &["total variance"]);
}

fn annuity_option(terms: Value) -> Value {
    let trade = json!({"type": "guaranteed_annuity_option", "currency": "USD", "population": "lives", "age": 50, "expiry_year": 15, "fund_value": 100});
    trade.with(terms)
}

#[test]
fn the_last_age_of_an_annuity_is_paid() {
    let annuity: f64 = (0..=3).map(|year| (-0.05 * f64::from(year)).exp()).sum();
    let reply = price(&request(
        annuity_option(json!({"last_age": 68, "guaranteed_rate": 0.5})),
        certain(0.0),
    ));
    assert_near(
        reply.number("/value"),
        100.0 * (-0.3f64).exp() * (0.5 * annuity - 1.0),
        1e-11,
    );
}

#[test]
fn an_annuity_of_two_payments_is_a_bond_option_under_the_funds_measure() {
    // With constant-volatility rates, the log of the one-year bond at expiry is normal. Its mean moves by its
    // covariances with the bank account and with the fund.
    let (sigma, expiry, rate) = (0.01f64, 15.0f64, 0.513);
    let (deviation, shift) = (
        sigma * expiry.sqrt(),
        sigma * sigma * expiry * expiry / 2.0 - 0.6 * 0.2 * sigma * expiry,
    );
    let (forward, strike) = (rate * (-0.05 - shift).exp(), 1.0 - rate);
    let d = (forward / strike).ln() / deviation + deviation / 2.0;
    let by_hand = 100.0 * (-0.3f64).exp() * (forward * cdf(d) - strike * cdf(d - deviation));
    let asked = on_curve(
        &request(
            annuity_option(json!({"last_age": 66, "guaranteed_rate": rate})),
            certain(0.0),
        ),
        hull_white(0.0, sigma),
    );
    try_price(&asked).refused("/market/fund", &["rate_correlation"]);
    let asked =
        asked.with(json!({"market": {"fund": {"volatility": 0.2, "rate_correlation": -0.6}}}));
    assert_near(price(&asked).number("/value"), by_hand, 1e-11);
    assert_balanced(&[
        (1.0, &price(&asked)),
        (-1.0, &price(&by_monte_carlo(&asked, 50_000))),
    ]);
}

#[test]
fn a_calm_cir_model_moves_an_annuity_option_as_its_gaussian_twin_does() {
    // Near its long-run rate, CIR is Vasicek with the volatility times the root of the rate.
    let cir = json!({"type": "cir", "short_rate": 0.04, "mean_reversion": 0.3, "long_run_rate": 0.04, "volatility": 0.005});
    let twin = hull_white(0.3, 0.001).with(json!({"curve": flat(0.04)}));
    let effect = |curve: &Value| {
        let asked = on_curve(
            &request(
                annuity_option(json!({"last_age": 100, "guaranteed_rate": 0.1})),
                certain(0.0),
            ),
            curve.clone(),
        );
        let at = |correlation: f64| {
            price(&asked.with(
                json!({"market": {"fund": {"volatility": 0.2, "rate_correlation": correlation}}}),
            ))
        };
        at(-1.0).number("/value") - at(1.0).number("/value")
    };
    assert_near(effect(&cir) / effect(&twin), 1.0, 0.01);
}

#[test]
fn stochastic_rates_keep_the_parity_of_swaptions_and_move_a_future() {
    for curve in [
        hull_white(0.05, 0.01),
        hull_white(0.0, 0.005),
        cir(0.08),
        cir(0.4),
    ] {
        let value = |trade: Value| {
            price(&by_monte_carlo(
                &on_curve(&request(trade, dawson()), curve.clone()),
                40_000,
            ))
        };
        let (payer, receiver) = (
            value(payer().with(json!({"strike": 0.12}))),
            value(payer().with(json!({"strike": 0.12, "right": "receiver"}))),
        );
        let forward = price(&on_curve(
            &request(swap(6, 35).with(json!({"fixed_rate": 0.12})), dawson()),
            curve.clone(),
        ));
        assert_balanced(&[(1.0, &payer), (-1.0, &receiver), (-1.0, &forward)]);
        // The rate is high when interest is low and the annuity large, so the unweighted mean is below the forward.
        let future = value(option("future", json!({"notional": 1})));
        assert!(
            future.number("/futures_price/rate")
                < forward.number("/swap_rate") - 4.0 * error_of(&future)
        );
    }
}

#[test]
fn seeds_choose_the_paths_and_a_reply_replays() {
    let with = |simulation: Value| {
        try_price(&request(payer(), dawson()).with(json!({"simulation": simulation})))
    };
    let first = with(json!({}));
    assert_eq!(
        first.text,
        with(json!({"seed": 0, "paths": first.ok()["paths"]})).text
    );
    let values: Vec<f64> = [0, 1, 2, u64::MAX]
        .iter()
        .map(|seed| with(json!({"seed": seed})).ok().number("/value"))
        .collect();
    assert!((1..4).all(|index| !values[..index].contains(&values[index])));
}

#[test]
fn a_method_that_cannot_price_and_an_error_target_not_met_are_both_said() {
    try_price(&request(payer(), dawson()).with(json!({"method": "lattice"})))
        .refused("/method", &["simulation"]);
    try_price(&request(payer(), dawson()).with(json!({"method": "bachelier"})))
        .refused("/method", &["volatility"]);
    try_price(&request(payer().with(json!({"expiry_year": 6})), dawson()))
        .refused("/trade/expiry_year", &["first_year"]);
    assert!(
        price(&request(payer().with(json!({"strike": 0.24})), dawson()))
            .warns("at the cap of 1048576 paths")
    );
}
