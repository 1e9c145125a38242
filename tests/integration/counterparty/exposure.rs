use crate::support::*;

/// The expected value on each date is that of the expected cash flows still to come.
fn assert_martingale(trade: &Value, asked: &Value) {
    let priced = price(&asked.with(json!({"trades": null, "trade": trade})));
    let profile = simulate(asked)["profile"].clone();
    for point in profile.as_array().unwrap() {
        let later = priced["cashflows"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|row| row["date"].as_str() > point["date"].as_str());
        let expected = later.map(|row| row.number("/present_value")).sum::<f64>()
            * (0.03 * point.number("/time")).exp();
        // A trade's own clock can differ from the valuation date's by a leap day.
        let tolerance =
            4.5 * point.number("/expected_mtm_standard_error") + 1e-4 * expected.abs() + 1.0;
        assert_near(point.number("/expected_mtm"), expected, tolerance);
    }
    assert_eq!(
        profile
            .as_array()
            .unwrap()
            .last()
            .unwrap()
            .number("/expected_mtm"),
        0.0
    );
}

#[test]
fn expected_mtm_is_the_value_of_what_is_still_to_come_under_every_model() {
    let trade = swap(1, 20).with(json!({"fixed_rate": 0.01, "frequency": "half_yearly", "payment_lag_days": 100, "cohort": {"age": 75}}));
    for state in MODELS.map(fitted).into_iter().chain([
        dawson(),
        beta(json!({"nu": 2, "omega": 2})),
        gamma(0.02),
    ]) {
        assert_martingale(
            &trade,
            &exposure_of(json!([trade]), state).with(json!({"simulation": {"steps_per_year": 4}})),
        );
    }
}

#[test]
fn so_it_is_for_trades_whose_anniversaries_fall_on_other_dates() {
    for (start, state) in [
        ("2024-03-01", dawson()),
        ("2024-09-01", gamma(0.01)),
        ("2025-08-15", fitted("cbd")),
        ("2027-09-01", dawson().with(json!({"year": 2026}))),
    ] {
        let trade = swap(1, 12).with(json!({"start_date": start, "fixed_rate": 0, "frequency": "quarterly", "cohort": {"name": "c", "age": 80}}));
        let experience = if start < TODAY {
            json!({"c": [{"date": "2026-01-31", "survival": 0.9}]})
        } else {
            json!({})
        };
        assert_martingale(
            &trade,
            &exposure_of(json!([trade]), state).with(
                json!({"market": {"experience": experience}, "simulation": {"steps_per_year": 6}}),
            ),
        );
    }
}

#[test]
fn exposure_before_the_first_payment_is_the_swaptions_value() {
    let profile = simulate(
        &exposure_of(json!([swap(6, 35)]), gamma(0.001))
            .with(json!({"simulation": {"paths": 50_000}})),
    )["profile"][5]
        .clone();
    let swaption = price(&request(
        option("swaption", json!({"right": "payer"})),
        gamma(0.001),
    ))
    .number("/value");
    assert_near(
        profile.number("/expected_exposure"),
        swaption * 0.15f64.exp(),
        4.0 * profile.number("/expected_exposure_standard_error"),
    );
}

#[test]
fn news_arrives_evenly_within_the_year() {
    for state in [
        dawson(),
        gamma(0.001),
        fitted("lee_carter").with(json!({"year": null, "as_of": null})),
    ] {
        let asked = exposure_of(json!([swap(2, 30)]), state)
            .with(json!({"simulation": {"paths": 20_000, "steps_per_year": 4}}));
        let errors = simulate(&asked).column("/profile", "expected_mtm_standard_error");
        let yearly = simulate(&asked.with(json!({"simulation": {"steps_per_year": 1}})))
            .number("/profile/1/expected_mtm_standard_error");
        (1..=4).for_each(|quarter| {
            assert_near(
                errors[quarter] / yearly,
                (quarter as f64 / 4.0).sqrt(),
                0.04,
            )
        });
    }
}

#[test]
fn collateral_is_each_sides_fraction_and_the_profile_summarises_the_paths() {
    let csa = json!({"own": {"fraction": 0.25}, "counterparty": {"fraction": 0.6}});
    let reply = simulate(&exposure_of(json!([swap(1, 30)]), dawson()).with(
        json!({"csa": csa, "confidence": 0.9, "sample_paths": 101, "simulation": {"paths": 101}}),
    ));
    let on_year_one = |field: &str| {
        (0..101)
            .map(|path| reply.number(&format!("/paths/{path}/{field}/1")))
            .collect::<Vec<_>>()
    };
    let (mtm, collateral) = (on_year_one("mtm"), on_year_one("collateral"));
    assert!(mtm.iter().any(|value| *value < 0.0) && mtm.iter().any(|value| *value > 0.0));
    mtm.iter()
        .zip(&collateral)
        .for_each(|(mtm, held)| assert_eq!(*held, mtm * if *mtm < 0.0 { 0.25 } else { 0.6 }));
    let mut exposures: Vec<f64> = mtm.iter().map(|mtm| 0.4 * mtm.max(0.0)).collect();
    exposures.sort_by(f64::total_cmp);
    let point = &reply["profile"][1];
    assert_near(
        point.number("/potential_future_exposure"),
        exposures[90],
        1e-6,
    );
    assert_near(
        point.number("/expected_exposure"),
        exposures.iter().sum::<f64>() / 101.0,
        1e-6,
    );
    assert_near(
        point.number("/expected_negative_exposure"),
        mtm.iter().map(|mtm| 0.75 * mtm.min(0.0)).sum::<f64>() / 101.0,
        1e-6,
    );
    assert_near(
        point.number("/expected_collateral"),
        collateral.iter().sum::<f64>() / 101.0,
        1e-6,
    );
}

#[test]
fn opposite_trades_net_to_nothing() {
    let reply = simulate(&exposure_of(
        json!([
            swap(1, 30),
            swap(1, 30).with(json!({"side": "receive_fixed"}))
        ]),
        dawson(),
    ));
    assert!(
        reply
            .column("/profile", "potential_future_exposure")
            .iter()
            .all(|exposure| *exposure == 0.0)
    );
}

#[test]
fn wangs_transform_has_no_paths() {
    let state = dawson().with(json!({"risk_adjustment": {"type": "wang", "lambda": 0.1}}));
    app()
        .post("/v1/exposure", &exposure_of(json!([swap(1, 5)]), state))
        .refused(
            "/market/mortality/lives/risk_adjustment",
            &["added_improvement"],
        );
}
