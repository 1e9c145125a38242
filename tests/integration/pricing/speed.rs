//! What makes valuation quick must not change its results: vectors, threads, Sobol points and caches.

use crate::support::*;

#[test]
fn every_instruction_set_and_number_of_threads_gives_the_same_bytes() {
    let credit: Value = serde_json::from_str(&read("examples/six_factor_credit.json")).unwrap();
    let (swaption, few) = (
        option("swaption", json!({"right": "payer"})),
        json!({"simulation": {"paths": 3001}}),
    );
    let terms = json!({"credit": credit, "csa": {"own": {"threshold": 1e6}, "counterparty": {"fraction": 0.5}}});
    let mut requests = vec![];
    for state in [
        dawson(),
        beta(json!({"nu": 2, "omega": 3})),
        gamma(0.001),
        fitted("m7"),
    ] {
        let exact = request(swap(1, 20), state.clone());
        let mixed = exposure_of(
            json!([swap(1, 10), swap(1, 12).with(json!({"type": "cap"}))]),
            state.clone(),
        );
        let rates = exact
            .with(terms.clone())
            .with(few.clone())
            .with(json!({"forward_years": [7, 20]}));
        let sobol = json!({"simulation": {"sampling": "sobol"}});
        requests.extend([
            ("price", by_monte_carlo(&exact, 20_001).with(sobol.clone())),
            (
                "price",
                on_curve(&request(swaption.clone(), state), hull_white(0.1, 0.01))
                    .with(few.clone()),
            ),
            (
                "exposure",
                mixed
                    .with(terms.clone())
                    .with(json!({"simulation": {"paths": 5001}})),
            ),
            ("counterparty-rates", rates.with(sobol)),
            ("counterparty-rates", rates),
            ("price", exact),
        ]);
    }
    let postgres = Postgres::start();
    let [portable, others @ ..] =
        [("portable", "1"), ("avx2", "3"), ("avx512", "2")].map(|(vectors, threads)| {
            let server = postgres.serve(&["--vectors", vectors, "--threads", threads]);
            assert!(vectors != "portable" || server.logged("Portable") == 1);
            requests
                .iter()
                .map(|(route, body)| server.client.post(&format!("/v1/{route}"), body).ok())
                .collect::<Vec<_>>()
        });
    assert!(others.iter().all(|replies| *replies == portable));
}

#[test]
fn sobol_points_have_an_honest_error_that_is_smaller() {
    let run = |sampling: &str, seed: u32| {
        let trade = option("swaption", json!({"right": "payer"}));
        let simulation = json!({"paths": 16_384, "seed": seed, "sampling": sampling});
        let reply = price(&request(trade, dawson()).with(json!({"simulation": simulation})));
        (reply.number("/value"), error_of(&reply))
    };
    assert_error_is_spread(|seed| run("sobol", seed));
    let mean = |sampling: &str| {
        (0..20)
            .map(|seed| run(sampling, seed))
            .fold((0.0, 0.0), |sum, one| {
                (sum.0 + one.0 / 20.0, sum.1 + one.1 / 20.0)
            })
    };
    let (sobol, stratified) = (mean("sobol"), mean("stratified"));
    assert_near(
        sobol.0,
        stratified.0,
        4.0 * sobol.1.hypot(stratified.1) / 20f64.sqrt(),
    );
    assert!(sobol.1 < 0.85 * stratified.1, "{sobol:?} {stratified:?}");
}

#[test]
fn a_repeated_quote_sees_every_write_that_another_replica_has_acknowledged() {
    let postgres = Postgres::start();
    let (writer, quoter) = (postgres.api(), postgres.api());
    let cohort = json!({"name": "watched"});
    let seasoned =
        swap(1, 30).with(json!({"start_date": "2025-12-18", "cohort": cohort, "fixed_rate": 0.05}));
    let stored = json!({"trade": seasoned, "valuation_date": TODAY});
    let (mut state, mut curve, mut seen) = (
        dawson(),
        flat(0.03),
        json!([{"date": TODAY, "survival": 0.99}]),
    );
    for round in 0..30 {
        let step = f64::from(round) / 1000.0;
        match round % 3 {
            0 => state = beta(json!({"mean": 0.97 + step, "variance": 0.0007})),
            1 => curve = flat(0.03 + step),
            _ => seen[0]["survival"] = json!(0.99 - step),
        }
        // Two of these three change nothing.
        writer.client.put("/v1/mortality/lives", &state).ok();
        writer.client.put("/v1/curves/USD", &curve).ok();
        writer
            .client
            .put(
                "/v1/experience/watched",
                &json!({"start_date": "2025-12-18", "observations": seen}),
            )
            .ok();
        let quotes =
            [(); 3].map(|()| quoter.client.post("/v1/price", &stored).ok()["value"].clone());
        let market = json!({"mortality": {"lives": state}, "curves": {"USD": curve}, "experience": {"watched": seen}});
        assert_eq!(
            json!(quotes),
            json!(vec![
                &price(&stored.with(json!({"market": market})))["value"];
                3
            ]),
            "{round}"
        );
    }
    let computed = quoter
        .client
        .metric(r#"survivor_pool_wait_seconds_count{lane="quick"}"#)
        .unwrap();
    let counted = quoter.client.metric(
        r#"survivor_valuation_duration_seconds_count{method="lattice",product="survivor_swap"}"#,
    );
    assert!(
        computed < 60.0 && counted == Some(90.0),
        "{computed} {counted:?}"
    );
}
