//! Exposure of options, of mixed sets, and under stochastic rates.

use crate::support::*;

fn lee_carter() -> Value {
    fitted("lee_carter").with(json!({"year": null, "as_of": null}))
}

/// One of each product that has a future value, on ages that every fitted model has.
fn products() -> Vec<Value> {
    let underlying = swap(4, 15);
    let on_swap = |kind: &str, terms: Value| {
        json!({"type": kind, "underlying": underlying, "expiry_year": 3}).with(terms)
    };
    let cohort = |age: u32| swap(1, 1)["cohort"].with(json!({"age": age}));
    vec![
        swap(1, 15),
        swap(1, 15).with(json!({"type": "cap"})),
        swap(1, 15).with(json!({"type": "floor", "side": "sell"})),
        json!({"type": "longevity_bond", "currency": "USD", "cohort": cohort(70), "last_year": 10}),
        json!({"type": "survivor_forward", "currency": "USD", "cohort": cohort(70), "year": 10}),
        json!({"type": "q_forward", "currency": "USD", "population": "lives", "reference_age": 74, "year": 10, "notional": 1e9}),
        json!({"type": "basis_swap", "last_year": 10, "pay": {"currency": "USD", "cohort": cohort(60)}, "receive": {"currency": "USD", "cohort": cohort(75)}}),
        on_swap("swaption", json!({"right": "payer"})),
        on_swap(
            "swaption",
            json!({"right": "receiver", "strike": 0.05, "barrier": {"type": "up_and_out", "level": 0.06}}),
        ),
        on_swap(
            "collar",
            json!({"payer_strike": 0.1, "receiver_strike": 0.02}),
        ),
        on_swap("future", json!({"notional": 1e9})),
        on_swap("future_option", json!({"notional": 1e9, "right": "payer"})),
        json!({"type": "guaranteed_annuity_option", "currency": "USD", "population": "lives", "age": 60, "expiry_year": 5, "last_age": 89, "guaranteed_rate": 0.08, "fund_value": 1e7}),
    ]
}

fn with_fund(request: &Value) -> Value {
    request.with(json!({"market": {"fund": {"volatility": 0.2, "rate_correlation": 0.3}}}))
}

#[test]
fn before_anything_is_paid_every_products_value_grows_at_interest() {
    // On half a year the short rate's covariance with the value is well within the simulation's error.
    for curve in [flat(0.03), hull_white(0.1, 0.004)] {
        for trade in products() {
            let asked = with_fund(&on_curve(
                &exposure_of(json!([trade]), lee_carter()),
                curve.clone(),
            ))
            .with(json!({"simulation": {"steps_per_year": 2}}));
            let priced =
                price(&asked.with(json!({"trades": null, "simulation": null, "trade": trade})));
            let (reply, growth) = (
                simulate(&asked),
                if trade["type"] == "future" {
                    1.0
                } else {
                    0.015f64.exp()
                },
            );
            let error = reply.number("/profile/1/expected_mtm_standard_error") + error_of(&priced);
            let gap = reply.number("/profile/1/expected_mtm") - growth * priced.number("/value");
            assert!(
                gap.abs() <= 4.0 * error + 1e-4 * priced.number("/value").abs(),
                "{trade} on {curve}: {gap} against {error}"
            );
            assert!(error > 0.0);
        }
    }
}

#[test]
fn a_mixed_set_is_the_sum_of_its_trades_under_every_model_and_kind_of_rate() {
    let trades = [0, 1, 5, 7].map(|index| products()[index].clone());
    for (model, curve) in MODELS
        .into_iter()
        .zip([cir(0.05), hull_white(0.1, 0.01)].into_iter().cycle())
    {
        let asked = on_curve(&exposure_of(json!(trades), fitted(model)), curve)
            .with(json!({"simulation": {"paths": 500}}));
        let value = |trade: &Value| {
            price(
                &asked.with(json!({"trades": null, "simulation": {"paths": null}, "trade": trade})),
            )
            .number("/value")
        };
        let (reply, today) = (simulate(&asked), trades.iter().map(value).sum::<f64>());
        assert_near(
            reply.number("/profile/0/expected_mtm"),
            today,
            1e-6 * today.abs(),
        );
        assert!(
            reply["regressed_trades"]
                .as_array()
                .unwrap()
                .contains(&json!(1))
                && reply.number("/peak_exposure") > today,
            "{model}"
        );
    }
}

#[test]
fn regression_agrees_with_the_exact_value_path_by_path() {
    for curve in [flat(0.03), cir(0.05)] {
        let asked = on_curve(&exposure_of(json!([swap(1, 20)]), lee_carter()), curve)
            .with(json!({"sample_paths": 300}));
        let (exact, regressed) = (
            simulate(&asked),
            simulate(&asked.with(json!({"method": "regression"}))),
        );
        assert_eq!(
            (&exact["regressed_trades"], &regressed["regressed_trades"]),
            (&json!([]), &json!([0]))
        );
        for year in [2, 10, 19] {
            let values = |reply: &Value| {
                (0..300)
                    .map(|path| reply.number(&format!("/paths/{path}/mtm/{year}")))
                    .collect::<Vec<_>>()
            };
            let gap: f64 = values(&exact)
                .iter()
                .zip(values(&regressed))
                .map(|(one, other)| (one - other).powi(2))
                .sum();
            let size: f64 = values(&exact).iter().map(|value| value * value).sum();
            assert!(
                gap > 0.0 && (gap / size).sqrt() < 0.1,
                "year {year}: {}",
                (gap / size).sqrt()
            );
        }
    }
}

#[test]
fn a_swaption_delivers_its_swap_only_where_it_is_exercised() {
    let swaption = |settlement: &str| {
        json!([option(
            "swaption",
            json!({"right": "payer", "settlement": settlement})
        )])
    };
    let run =
        |trades: Value| simulate(&exposure_of(trades, dawson()).with(json!({"sample_paths": 50})));
    let (physical, swap) = (run(swaption("physical")), run(json!([swap(6, 35)])));
    let exercised = |path: &usize| swap.number(&format!("/paths/{path}/mtm/5")) > 0.0;
    assert!((10..40).contains(&(0..50).filter(exercised).count()));
    for path in 0..50 {
        let later = format!("/paths/{path}/mtm/12");
        assert_near(
            physical.number(&later),
            if exercised(&path) {
                swap.number(&later)
            } else {
                0.0
            },
            1e-3,
        );
    }
    assert_eq!(
        run(swaption("cash"))["profile"].as_array().unwrap().len(),
        6
    );
}

#[test]
fn netting_never_raises_expected_exposure() {
    let trades = [
        swap(1, 30),
        swap(1, 30).with(json!({"side": "receive_fixed", "cohort": {"age": 72}})),
        swap(8, 30).with(json!({"fixed_rate": 0.05})),
    ];
    let exposure = |trades: &[Value]| {
        simulate(&exposure_of(json!(trades), dawson())).column("/profile", "expected_exposure")
    };
    let (netted, alone) = (
        exposure(&trades),
        [0, 1, 2].map(|index| exposure(&trades[index..=index])),
    );
    let sums: Vec<f64> = (0..netted.len())
        .map(|date| alone.iter().map(|one| one[date]).sum())
        .collect();
    assert!(
        netted
            .iter()
            .zip(&sums)
            .all(|(netted, sum)| *netted <= sum + 1e-3)
    );
    assert!(netted[10] < 0.9 * sums[10]);
}

#[test]
fn another_currency_is_converted_at_its_forward_rate() {
    let bond = |currency: &str| json!({"type": "longevity_bond", "currency": currency, "cohort": {"population": "lives", "age": 65}, "first_year": 4, "last_year": 4});
    let market = json!({"curves": {"GBP": flat(0.05)}, "fx": {"GBPUSD": 1.25}});
    let reply = simulate(
        &exposure_of(json!([bond("USD"), bond("GBP")]), certain(0.0))
            .with(json!({"market": market})),
    );
    let today = (-0.08f64).exp() * ((-0.12f64).exp() + 1.25 * (-0.2f64).exp());
    assert_near(
        reply.number("/profile/2/expected_mtm"),
        today * 0.06f64.exp(),
        1e-12,
    );
    assert!(reply.warns("currency risk"));
}

#[test]
fn on_its_expiry_date_an_option_is_exercised_on_that_days_rate() {
    let (state, today) = (dawson().with(json!({"year": 2020})), |strike: f64| {
        option(
            "swaption",
            json!({"right": "payer", "expiry_year": 0, "strike": strike}),
        )
    });
    let par = price(&request(swap(6, 35), state.clone())).number("/swap_rate");
    let profile = |trade: Value| {
        simulate(&exposure_of(json!([trade]), state.clone())).column("/profile", "expected_mtm")
    };
    assert_eq!(profile(today(par + 0.001)), [0.0]);
    assert_near(
        profile(today(par - 0.001))[3],
        profile(swap(6, 35).with(json!({"fixed_rate": par - 0.001})))[3],
        1e-3,
    );
}

#[test]
fn namesakes_in_two_schemes_die_apart_and_one_schemes_member_dies_once() {
    let member =
        json!({"population": "lives", "age": 80, "payment": 100_000, "name": "dies-apart"});
    let on = |scheme: &str, side: &str| {
        app()
            .put(
                &format!("/v1/schemes/{scheme}"),
                &json!({"members": [member]}),
            )
            .ok();
        swap(1, 15)
            .with(json!({"cohort": null, "scheme": scheme, "sampling_risk": true, "side": side}))
    };
    let exposure = |other: &str| {
        let trades = json!([on("apart-a", "pay_fixed"), on(other, "receive_fixed")]);
        simulate(&exposure_of(trades, dawson())).number("/profile/5/expected_exposure")
    };
    assert_near(exposure("apart-a"), 0.0, 1e-6);
    assert!(exposure("apart-b") > 10_000.0);
}
