//! Bad requests, limits and guards.

use crate::support::*;

fn plain() -> Value {
    request(swap(1, 50), dawson())
}

#[test]
fn a_fault_is_pointed_at_inside_the_variant_that_was_meant() {
    let swaption = request(option("swaption", json!({"right": "payer"})), dawson());
    let cases = [
        (
            &plain(),
            json!({"trade": {"fxed_rate": 0.1}}),
            "/trade/fxed_rate",
            "unknown field",
        ),
        (
            &plain(),
            json!({"trade": {"type": "swop"}}),
            "/trade/type",
            "survivor_swap",
        ),
        (
            &plain(),
            json!({"trade": {"type": null}}),
            "/trade/type",
            "required",
        ),
        (
            &plain(),
            json!({"trade": {"last_year": 2.5}}),
            "/trade/last_year",
            "integer",
        ),
        (
            &plain(),
            json!({"trade": {"fixed_basis": 7}}),
            "/trade/fixed_basis",
            "type",
        ),
        (
            &plain(),
            json!({"trade": {"fixed_basis": {"first_age": 65}}}),
            "/trade/fixed_basis/q",
            "required",
        ),
        (
            &plain(),
            json!({"valuation_date": "2026-02-30"}),
            "/valuation_date",
            "YYYY-MM-DD",
        ),
        (
            &plain(),
            json!({"market": {"mortality": {"lives": {"shock": {"omega": null}}}}}),
            "/market/mortality/lives/shock/omega",
            "required",
        ),
        (
            &plain(),
            json!({"market": {"mortality": {"a/b": {"model": "gamma"}}}}),
            "/market/mortality/a~1b/table",
            "required",
        ),
        (
            &plain(),
            json!({"market": {"curves": {"USD": {"rate": 3}}}}),
            "/market/curves/USD/rate",
            "limit of 1",
        ),
        (
            &plain(),
            json!({"market": {"curves": {"USD": {"compounding": null}}}}),
            "/market/curves/USD/compounding",
            "required",
        ),
        (
            &plain(),
            json!({"market": {"volatility": -0.1}}),
            "/market/volatility",
            "-0.1",
        ),
        (
            &plain(),
            json!({"trade": {"cohort": {"name": "a\u{0}b"}}}),
            "/trade/cohort/name",
            "NUL",
        ),
        (
            &swaption,
            json!({"trade": {"underlying": {"cohort": {"lives": -5}}}}),
            "/trade/underlying/cohort/lives",
            "minimum",
        ),
        (
            &swaption,
            json!({"trade": {"underlying": {"cohort": {"age": 1}}}}),
            "/trade/underlying/cohort",
            "ages 1 to 35",
        ),
        (
            &swaption,
            json!({"trade": {"underlying": {"fixed_rate": 0.1}}}),
            "/trade/underlying/fixed_rate",
            "contract itself",
        ),
    ];
    cases.into_iter().for_each(|(base, change, pointer, word)| {
        try_price(&base.with(change)).refused(pointer, &[word])
    });
}

#[test]
fn json_is_read_strictly_but_in_any_encoding() {
    let send = |text: &[u8]| app().send("POST", "/v1/price", &[], text);
    let edited = |new: &str| {
        send(
            plain()
                .to_string()
                .replace("\"last_year\":50", new)
                .as_bytes(),
        )
    };
    edited("\"last_year\":50,\"last_year\":5").refused("/trade/last_year", &["twice"]);
    edited("\"last_year\":50,\"fixed_rate\":null")
        .refused("/trade/fixed_rate", &["leave the field out"]);
    edited("\"last_year\":50,\"fixed_rate\":NaN").problem(400, &["not JSON"]);
    send(b"").problem(400, &["not JSON"]);
    let utf16: Vec<u8> = format!("\u{feff}{}", plain())
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(
        [edited("\"last_year\":50.0").ok(), send(&utf16).ok()],
        [price(&plain()), price(&plain())]
    );
}

#[test]
fn each_limit_is_named_when_it_is_passed() {
    try_price(&plain().with(json!({"trade": {"last_year": 151}})))
        .refused("/trade/last_year", &["limit of 150"]);
    try_price(&by_monte_carlo(&plain(), 10_000_001))
        .refused("/simulation/paths", &["limit of 10000000"]);
    app()
        .send("POST", "/v1/price", &[], "[".repeat(100_000).as_bytes())
        .problem(422, &["limit of 32 levels"]);
    app()
        .send("POST", "/v1/price", &[], &vec![b' '; (16 << 20) + 1])
        .problem(413, &["limit of 16777216"]);
    let many = |count: usize, paths: u32| {
        plain()
            .with(json!({"trade": null, "trades": vec![swap(1, 50); count], "simulation": {"paths": paths}}))
    };
    app()
        .post("/v1/price/batch", &many(10_001, 2))
        .refused("/trades", &["limit of 10000"]);
    app()
        .post(
            "/v1/price/batch",
            &many(100, 1_000_000).with(json!({"method": "monte_carlo"})),
        )
        .problem(422, &["paths x steps x trades", "3500000000"]);
    app()
        .post("/v1/exposure", &many(100, 1_000_000))
        .problem(422, &["paths x steps x trades", "3500000000"]);
    app()
        .post("/v1/exposure", &many(1, 2_000_000))
        .problem(422, &["limit of 64000000"]);
}

#[test]
fn extreme_inputs_give_numbers_or_a_refusal_and_never_null() {
    let states = [
        beta(json!({"mean": 1e-300, "variance": 0})),
        beta(json!({"nu": 1e15, "omega": 0.01})),
        beta(json!({"nu": 0.01, "omega": 1e15})),
        gamma(10.0),
        gamma(1e-8),
    ];
    let sizes = json!({"cohort": {"age": 100, "lives": 1e10, "payment": 1e15}, "escalation": 0.5, "last_year": 20});
    let trades = [
        swap(1, 20).with(sizes.clone()),
        swap(17, 20)
            .with(sizes.clone())
            .with(json!({"fixed_rate": 1e9})),
        swap(1, 20)
            .with(sizes.clone())
            .with(json!({"type": "cap", "strike": -1})),
        swap(1, 20).with(json!({"type": "floor", "cohort": {"lives": 1e-300, "payment": 1e-300}})),
        option("collar", json!({"underlying": sizes, "payer_strike": -1})),
    ];
    for (state, trade) in states
        .iter()
        .flat_map(|state| trades.iter().map(move |trade| (state, trade)))
    {
        for curve in [flat(-0.5), flat(1.0), hull_white(10.0, 0.1)] {
            let reply = try_price(
                &on_curve(&request(trade.clone(), state.clone()), curve)
                    .with(json!({"simulation": {"paths": 64}})),
            );
            assert!(
                matches!(reply.status, 200 | 422) && !reply.text.contains("null"),
                "{trade} {}",
                reply.text
            );
        }
    }
}

#[test]
fn every_layer_answers_with_a_problem_and_a_request_id() {
    app().get("/v1/nothing").problem(404, &["no such route"]);
    app().get("/docs/nothing.js").problem(404, &[]);
    let wrong_method = app().get("/v1/price");
    wrong_method.problem(405, &["method"]);
    assert_eq!(wrong_method.headers["allow"], "POST");
    app()
        .get("/v1/curves?limt=5")
        .problem(422, &["limt", "limit"]);
    app().get("/v1/curves?limit=0").problem(422, &["limit"]);
    app().get("/v1/curves/%FF").problem(400, &[]);
    let id_for = |given: &str| {
        app()
            .send("GET", "/v1/nothing", &[("x-request-id", given)], b"")
            .problem(404, &[])["request_id"]
            .clone()
    };
    assert_eq!(id_for("desk-42"), "desk-42");
    assert_eq!(id_for("a \"b\"").as_str().unwrap().len(), 36);
}

#[test]
fn a_foreign_host_or_origin_is_refused() {
    let port = app().url.rsplit(':').next().unwrap();
    let with = |name: &str, value: &str| app().send("GET", "/v1/curves", &[(name, value)], b"");
    for host in [
        "example.test",
        "localhost.example.test",
        "127.0.0.1.example.test:80",
        "example.test@localhost",
    ] {
        with("host", host).problem(403, &["Host"]);
    }
    for origin in [
        "http://example.test",
        "null",
        "http://localhost:1",
        &format!("http://example.test:{port}"),
    ] {
        with("origin", origin).problem(403, &["Origin"]);
    }
    for (name, value) in [
        ("host", format!("localhost:{port}")),
        ("host", format!("[::1]:{port}")),
        ("origin", app().url.clone()),
    ] {
        with(name, &value).ok();
    }
}

#[test]
fn json_in_a_code_page_is_refused_and_not_guessed_at() {
    app()
        .send("POST", "/v1/exposure", &[], b"{\"name\": \"M\xfcller\"}")
        .problem(400, &["UTF-8"]);
}
