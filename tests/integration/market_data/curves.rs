use crate::support::*;

fn factors(name: &str, curve: &Value, years: &str) -> Reply {
    app().put(&format!("/v1/curves/{name}"), curve).ok();
    app().get(&format!("/v1/curves/{name}/discount-factors?years={years}"))
}

#[test]
fn each_compounding_has_its_textbook_factor() {
    for (compounding, expected) in [
        ("annual", 1.06f64.powi(-2)),
        ("semiannual", 1.03f64.powi(-4)),
        ("quarterly", 1.015f64.powi(-8)),
        ("monthly", 1.005f64.powi(-24)),
    ] {
        assert_near(
            factors(
                "compounded",
                &flat(0.06).with(json!({"compounding": compounding})),
                "2",
            )
            .ok()
            .number("/discount_factors/0"),
            expected,
            1e-14,
        );
    }
    app()
        .get("/v1/curves/compounded/discount-factors?years=1,-1")
        .problem(422, &["0 to 300"]);
    app()
        .get("/v1/curves/absent/discount-factors?years=1")
        .problem(404, &["absent"]);
}

#[test]
fn a_zero_curve_has_flat_forwards_and_extrapolates_only_as_told() {
    let curve = json!({"type": "zero", "tenors": [2, 10], "rates": [0.01, 0.03], "compounding": "continuous"});
    factors("zero", &curve, "10.5").problem(422, &["10.5", "last tenor of 10", "extrapolation"]);
    try_price(&on_curve(&request(swap(1, 11), dawson()), curve.clone()))
        .refused("/market/curves/USD", &["last tenor of 10"]);
    for (extrapolation, at_twenty) in [("flat_forward", 0.65), ("flat_zero", 0.6)] {
        let extended = curve.with(json!({"extrapolation": extrapolation}));
        let reply = factors("zero", &extended, "0,1,6,10,20").ok();
        reply
            .numbers("/discount_factors")
            .iter()
            .zip([0.0, 0.01, 0.16, 0.3, at_twenty])
            .for_each(|(factor, log)| assert_near(-factor.ln(), log, 1e-14));
        assert!(
            reply.warns("extrapolated past 10")
                && price(&on_curve(&request(swap(1, 11), dawson()), extended))
                    .warns("extrapolated past 10")
        );
    }
}

#[test]
fn smith_wilson_passes_through_its_rates_and_reaches_its_ultimate_forward() {
    let curve = json!({"type": "smith_wilson", "tenors": [1, 5, 20], "rates": [-0.005, 0.01, 0.02], "compounding": "annual", "ultimate_forward_rate": 0.036, "alpha": 0.12});
    let found = factors("smith-wilson", &curve, "1,5,20,199,200")
        .ok()
        .numbers("/discount_factors");
    found
        .iter()
        .zip([0.995f64.powi(-1), 1.01f64.powi(-5), 1.02f64.powi(-20)])
        .for_each(|(found, expected)| assert_near(*found, expected, 1e-12));
    assert_near(found[3] / found[4], 1.036, 1e-9);
}

#[test]
fn todays_cir_and_hull_white_bonds_match_quantlib() {
    let fixture: Value = serde_json::from_str(&read("tests/fixtures/quantlib.json")).unwrap();
    for model in ["cir", "hull_white"] {
        for case in fixture[model]
            .as_array()
            .unwrap()
            .iter()
            .filter(|case| case["time"] == 0.0)
        {
            let own = if model == "cir" {
                json!({})
            } else {
                json!({"curve": flat(0.04), "short_rate": null})
            };
            let curve = case
                .with(
                    json!({"type": model, "time": null, "rate": null, "term": null, "price": null}),
                )
                .with(own);
            assert_near(
                factors("short-rate", &curve, &case["term"].to_string())
                    .ok()
                    .number("/discount_factors/0"),
                case.number("/price"),
                1e-11,
            );
        }
    }
    app()
        .put(
            "/v1/curves/short-rate",
            &hull_white(0.1, 0.01).with(json!({"curve": "short-rate"})),
        )
        .refused("/curve", &["not another model"]);
}

#[test]
fn bootstrapped_par_yields_price_their_bonds_at_par() {
    let file = "Date,3 Mo,1 Yr,5 Yr,30 Yr\n10/13/2023,5.61,5.37,4.62,4.85\n10/12/2023,5,5,5,5\n";
    assert_eq!(
        app().upload("/v1/curves/par?date=2023-10-13", file).ok()["as_of"],
        "2023-10-13"
    );
    let half_years: Vec<String> = (1..=60)
        .map(|half| (f64::from(half) / 2.0).to_string())
        .collect();
    let found = app()
        .get(&format!(
            "/v1/curves/par/discount-factors?years={}",
            half_years.join(",")
        ))
        .ok()
        .numbers("/discount_factors");
    for (coupons, par_yield) in [(2, 0.0537), (10, 0.0462), (60, 0.0485)] {
        assert_near(
            par_yield / 2.0 * found[..coupons].iter().sum::<f64>() + found[coupons - 1],
            1.0,
            1e-13,
        );
    }
}
