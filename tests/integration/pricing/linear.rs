//! Swaps, forwards, bonds, basis swaps and futures, against the paper and against values worked by hand.

use crate::support::*;

/// Survival under `certain(0.1)`.
fn improved(year: u32) -> f64 {
    (1..=year)
        .map(|step| (-0.02 * 0.9f64.powi(step as i32)).exp())
        .product()
}

fn discount(year: u32) -> f64 {
    (-0.03 * f64::from(year)).exp()
}

#[test]
fn the_swap_rates_of_dawson_2010() {
    for (first, last, printed) in [(1, 50, 0.1039), (6, 50, 0.1507), (1, 5, 0.0016)] {
        let reply = price(&on_curve(
            &request(swap(first, last), json!("sample-us-male")),
            json!("sample-flat-3"),
        ));
        assert_near(reply.number("/swap_rate"), printed, 5e-5);
        assert_eq!(
            (&reply["method"], reply.number("/value")),
            (&json!("lattice"), 0.0)
        );
        let names: Vec<_> = reply["inputs"]["resolved"]
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["name"].as_str().unwrap())
            .collect();
        assert_eq!(
            names,
            ["annuity-2000-male", "sample-us-male", "sample-flat-3"]
        );
    }
}

#[test]
fn certain_mortality_gives_the_sums_worked_by_hand() {
    let floating: f64 = (3..=20)
        .map(|year| 1e8 * discount(year) * improved(year))
        .sum();
    let annuity: f64 = (3..=20)
        .map(|year| 1e8 * (-0.05 * f64::from(year)).exp())
        .sum();
    let reply = price(&request(
        swap(3, 20).with(json!({"fixed_rate": 0.02, "side": "receive_fixed"})),
        certain(0.1),
    ));
    assert_near(reply.number("/swap_rate"), floating / annuity - 1.0, 1e-13);
    assert_near(reply.number("/value"), 1.02 * annuity - floating, 1e-4);
    assert_near(
        reply.column("/cashflows", "present_value").iter().sum(),
        1.02 * annuity - floating,
        1e-4,
    );
    let bond = price(&request(
        swap(3, 20).with(json!({"type": "longevity_bond", "side": "sell"})),
        certain(0.1),
    ));
    assert_near(bond.number("/value"), -floating, 1e-4);
}

#[test]
fn a_fixed_basis_can_be_another_table_or_a_schedule() {
    let rate = |basis: Value| {
        price(&request(
            swap(2, 2).with(json!({"fixed_basis": basis})),
            certain(0.1),
        ))
        .number("/swap_rate")
    };
    assert_near(
        rate(json!({"survival": [0.95, 0.9]})),
        improved(2) / 0.9 - 1.0,
        1e-14,
    );
    assert_near(
        rate(json!({"first_age": 64, "q": [0.5, 0.1, 0.2]})),
        improved(2) / 0.72 - 1.0,
        1e-14,
    );
    assert_near(
        rate(json!("annuity-2000-male")),
        improved(2) / ((1.0 - 0.00994) * (1.0 - 0.011016)) - 1.0,
        1e-14,
    );
    try_price(&request(
        swap(1, 3).with(json!({"fixed_basis": {"survival": [0.9, 0.8]}})),
        dawson(),
    ))
    .refused("/trade/fixed_basis/survival", &["1 to 3"]);
    try_price(&request(
        swap(1, 2).with(json!({"fixed_basis": {"survival": [0.8, 0.9]}})),
        dawson(),
    ))
    .refused("/trade/fixed_basis/survival/1", &["rise"]);
}

#[test]
fn a_cohort_outside_the_table_is_refused_with_its_ages_named() {
    let aged = |age: u32, state: Value| {
        try_price(&request(
            swap(1, 10).with(json!({"cohort": {"age": age}})),
            state,
        ))
    };
    aged(2, dawson()).refused("/trade/cohort", &["ages 2 to 11", "5 to 115"]);
    aged(116, dawson()).refused("/trade/cohort", &["ages 116 to 125", "5 to 115"]);
    let short = dawson().with(json!({"table": {"first_age": 65, "q": [0.01, 0.011, 0.012]}}));
    aged(65, short.clone()).refused("/trade/cohort", &["ages 65 to 74", "65 to 67", "closure"]);
    assert!(
        aged(
            65,
            short.with(json!({"closure": {"method": "kannisto", "fit_ages": 3, "last_age": 120}}))
        )
        .ok()
        .warns("Kannisto")
    );
    let to_the_end = aged(110, dawson()).ok();
    assert!(to_the_end.warns("q = 1 at age 115"));
    let survival = to_the_end.column("/cashflows", "expected_survival");
    assert!(survival[4] > 0.0 && survival[5..] == [0.0; 5]);
}

#[test]
fn a_contract_year_on_a_dated_state_spends_its_days_in_two_steps() {
    let first_hazard = |state: Value, start: &str| {
        let trade = swap(1, 1).with(json!({"start_date": start}));
        -price(&request(trade, certain(0.1).with(state)))
            .number("/cashflows/0/expected_survival")
            .ln()
    };
    // The days before 1 January are in one step, and the rest in the next.
    for (start, step, share) in [(TODAY, 6, 14.0 / 365.0), ("2027-07-04", 7, 181.0 / 366.0)] {
        let expected = 0.02 * 0.9f64.powi(step) * (share + 0.9 * (1.0 - share));
        assert_near(first_hazard(json!({"year": 2020}), start), expected, 1e-15);
    }
    assert_near(
        first_hazard(json!({"as_of": "2024-12-18", "level": 0.5}), TODAY),
        0.01 * 0.9f64.powi(3),
        1e-15,
    );
    try_price(&request(swap(1, 1), dawson().with(json!({"year": 2030}))))
        .refused("/trade/cohort", &["2031-01-01"]);
}

#[test]
fn the_gamma_trend_counts_from_the_year_of_the_state() {
    let q = |changes: Value| {
        let trade = json!({"type": "q_forward", "currency": "USD", "population": "lives", "reference_age": 65, "year": 3, "notional": 1});
        price(&request(trade, gamma(0.001).with(changes))).number("/forward_rate")
    };
    assert_near(q(json!({})), 0.00994f64.powf(1.0 + 0.005 * 2.0), 1e-14);
    // The third year has 14 days of 2028, and the rest of 2029.
    let survival =
        |years: f64, days: f64| (1.0 - 0.00994f64.powf(1.0 + 0.005 * years)).powf(days / 365.0);
    assert_near(
        q(json!({"year": 2019})),
        1.0 - survival(9.0, 14.0) * survival(10.0, 351.0),
        1e-14,
    );
}

#[test]
fn older_cohorts_can_have_shocks_of_their_own() {
    let wider = json!({"mean": 0.97, "variance": 0.002});
    let banded = dawson().with(json!({"shock_by_age": [{"from_age": 70, "shock": wider}]}));
    let rate = |age: u32, state: &Value| {
        price(&request(
            swap(1, 30).with(json!({"cohort": {"age": age}})),
            state.clone(),
        ))
        .number("/swap_rate")
    };
    assert_eq!(
        (rate(69, &banded), rate(70, &banded)),
        (rate(69, &dawson()), rate(70, &beta(wider)))
    );
}

#[test]
fn a_q_forward_pays_on_one_years_death_rate() {
    let trade = json!({"type": "q_forward", "currency": "USD", "population": "lives", "reference_age": 3, "year": 10, "notional": 1e6, "fixed_rate": 0.005});
    let q = 1.0 - improved(10) / improved(9);
    let reply = price(&request(trade.clone(), certain(0.1)));
    assert_near(reply.number("/forward_rate"), q, 1e-14);
    assert_near(
        reply.number("/value"),
        1e6 * discount(10) * (q - 0.005),
        1e-8,
    );
    let published = trade.with(json!({"start_date": "2016-12-18", "payment_lag_days": 365, "realised_rate": 0.004, "side": "receive_fixed"}));
    assert_near(
        price(&request(published.clone(), certain(0.1))).number("/value"),
        1000.0 * discount(1),
        1e-8,
    );
    try_price(&request(
        published.with(json!({"start_date": "2017-01-01"})),
        certain(0.1),
    ))
    .refused("/trade/realised_rate", &["has not ended"]);
}

#[test]
fn a_basis_swap_converts_its_received_leg_at_spot() {
    let leg = |population: &str, currency: &str| json!({"currency": currency, "cohort": {"population": population, "age": 65}});
    let trade = json!({"type": "basis_swap", "first_year": 4, "last_year": 9, "pay": leg("lives", "USD"), "receive": leg("others", "GBP")});
    let asked = request(trade, certain(0.1)).with(
        json!({"market": {"mortality": {"others": certain(0.0)}, "curves": {"GBP": flat(0.05)}}}),
    );
    try_price(&asked).refused("/market/fx", &["GBPUSD"]);
    let paid: f64 = (4..=9).map(|year| discount(year) * improved(year)).sum();
    let received: f64 = (4..=9)
        .map(|year| 1.25 * (-0.07 * f64::from(year)).exp())
        .sum();
    for fx in [json!({"GBPUSD": 1.25}), json!({"USDGBP": 0.8})] {
        let reply =
            price(&asked.with(json!({"market": {"fx": fx}, "trade": {"exchange_factor": 2}})));
        assert_near(reply.number("/exchange_factor"), paid / received, 1e-13);
        assert_near(reply.number("/value"), 2.0 * received - paid, 1e-12);
    }
}

#[test]
fn a_future_is_the_same_contract_in_each_style_and_settles_in_cash() {
    let forward = price(&request(swap(6, 35), dawson())).number("/swap_rate");
    for (style, traded, settled) in [
        ("rate", 0.03, 0.04),
        ("one_plus_rate", 1.03, 1.04),
        ("hundred_minus_rate", 97.0, 96.0),
    ] {
        let trade = option(
            "future",
            json!({"notional": 1e6, "quote_style": style, "price": traded}),
        );
        let live = price(&request(trade.clone(), dawson()));
        assert_near(live.number("/value"), 1e6 * (forward - 0.03), 1e-7);
        assert_eq!(
            live["futures_price"],
            json!({"rate": forward, "one_plus_rate": 1.0 + forward, "hundred_minus_rate": 100.0 - 100.0 * forward})
        );
        let at_expiry = request(
            trade.with(
                json!({"settlement_price": settled, "underlying": {"start_date": "2021-12-18"}}),
            ),
            dawson(),
        );
        // The example of Dawson et al. 2010.
        assert_eq!(
            (
                price(&at_expiry).number("/cash_settlement"),
                price(&at_expiry).number("/value")
            ),
            (10_000.0, 10_000.0)
        );
        assert_eq!(
            price(&at_expiry.with(json!({"valuation_date": "2026-12-19"}))).number("/value"),
            0.0
        );
        try_price(&at_expiry.with(json!({"valuation_date": "2026-12-17"})))
            .refused("/trade/settlement_price", &["2026-12-18"]);
    }
}

#[test]
fn a_batch_gives_each_trade_its_own_price_and_a_bad_one_fails_alone() {
    let good = [
        swap(1, 30),
        option("swaption", json!({"right": "payer"})),
        swap(1, 30).with(json!({"fixed_rate": 0.01})),
    ];
    let bad = [
        (
            swap(1, 30).with(json!({"fxed_rate": 0.1})),
            "/trades/3/fxed_rate",
        ),
        (
            swap(1, 30).with(json!({"cohort": {"population": "nobody"}})),
            "/trades/4/cohort/population",
        ),
        (swap(9, 3), "/trades/5/first_year"),
        (json!(7), "/trades/6"),
    ];
    let trades: Vec<&Value> = good.iter().chain(bad.iter().map(|case| &case.0)).collect();
    let batch = request(json!({}), dawson()).with(json!({"trade": null, "trades": trades}));
    let reply = app().post("/v1/price/batch", &batch).ok();
    assert_eq!(reply["failed"], 4);
    for (index, trade) in good.into_iter().enumerate() {
        assert_eq!(
            reply["results"][index]["result"],
            price(&request(trade, dawson())).with(json!({"inputs": null}))
        );
    }
    for (index, (_, pointer)) in bad.iter().enumerate() {
        assert_eq!(
            reply["results"][3 + index]["errors"][0]["pointer"],
            *pointer
        );
    }
    app()
        .post("/v1/price/batch", &batch.with(json!({"measure": []})))
        .refused("/measure", &["unknown"]);
}

#[test]
fn a_batch_shares_its_market_work() {
    // Projected afresh for each trade, these very wide shocks would pass the limit on work many times over.
    let trades: Vec<Value> = (0..5000)
        .map(|index| swap(1, 50).with(json!({"fixed_rate": f64::from(index) / 1e4})))
        .collect();
    let batch = request(json!({}), beta(json!({"nu": 0.05, "omega": 0.05})))
        .with(json!({"trade": null, "trades": trades, "measures": []}));
    let reply = app().post("/v1/price/batch", &batch).ok();
    assert_eq!(
        (
            &reply["failed"],
            reply["results"][4999]["result"].get("cashflows")
        ),
        (&json!(0), None)
    );
}
