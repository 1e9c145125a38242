//! Named, versioned market data.

use crate::support::*;

fn rate_of(address: &str) -> f64 {
    app()
        .get(&format!("/v1/curves/{address}"))
        .ok()
        .number("/rate")
}

#[test]
fn new_content_makes_the_next_version_and_a_repeat_changes_nothing() {
    let put = |rate: f64| {
        let reply = app().put("/v1/curves/counted", &flat(rate));
        (reply.status, reply.ok().number("/version"))
    };
    assert_eq!(
        [put(0.1 + 0.2), put(0.1 + 0.2), put(1e-300), put(0.1 + 0.2)],
        [(201, 1.0), (200, 1.0), (201, 2.0), (201, 3.0)]
    );
    assert_eq!(
        [rate_of("counted"), rate_of("counted@2")],
        [0.1 + 0.2, 1e-300]
    );
    let fetched = app().get("/v1/curves/counted").ok();
    assert_eq!(
        fetched,
        flat(0.1 + 0.2).with(json!({"name": "counted", "version": 3}))
    );
    assert_eq!(app().put("/v1/curves/counted", &fetched).status, 200);
    app()
        .get("/v1/curves/counted@4")
        .problem(404, &["counted@4"]);
    app()
        .get("/v1/curves/uncounted/versions")
        .problem(404, &["uncounted"]);
}

#[test]
fn a_bare_name_means_the_latest_as_of_not_after_the_valuation_date() {
    app().put("/v1/curves/dated", &flat(0.01)).ok();
    app()
        .put("/v1/curves/dated?as_of=2025-06-01", &flat(0.02))
        .ok();
    assert!(
        app()
            .put(
                "/v1/curves/dated",
                &flat(0.03).with(json!({"as_of": "2025-01-01"}))
            )
            .ok()
            .warns("dated@3")
    );
    app()
        .put("/v1/curves/dated?as_of=2025-01-01", &flat(0.04))
        .ok();
    let on = |date: &str| rate_of(&format!("dated?valuation_date={date}"));
    assert_eq!(
        [
            on("2024-12-31"),
            on("2025-01-01"),
            on("2025-05-31"),
            on("2025-06-01")
        ],
        [0.01, 0.04, 0.04, 0.02]
    );
    let reply = price(
        &on_curve(&request(swap(1, 1), dawson()), json!("dated"))
            .with(json!({"valuation_date": "2025-03-01"})),
    );
    assert_eq!(
        reply["inputs"]["resolved"][1],
        json!({"kind": "curves", "name": "dated", "version": 4})
    );
    assert!(reply.warns("that of 2025-01-01"));
    app()
        .put("/v1/curves/dated", &flat(0.05))
        .problem(409, &["as_of", "dated@4"]);
    assert_eq!(app().put("/v1/curves/dated", &flat(0.01)).status, 200);
    app()
        .put(
            "/v1/curves/dated?as_of=2025-02-02",
            &flat(0.05).with(json!({"as_of": "2025-01-01"})),
        )
        .problem(422, &["2025-02-02"]);
    app()
        .put("/v1/curves/too-new?as_of=2030-01-01", &flat(0.05))
        .ok();
    try_price(&on_curve(&request(swap(1, 1), dawson()), json!("too-new")))
        .refused("/market/curves/USD", &["no version as of 2026-12-18"]);
}

#[test]
fn a_state_keeps_the_table_version_that_it_was_stored_with() {
    let table = |q: f64| {
        app()
            .put("/v1/tables/pinned", &json!({"first_age": 65, "q": [q]}))
            .ok()
    };
    table(0.1);
    app()
        .put(
            "/v1/mortality/pinning",
            &certain(0.0).with(json!({"table": "pinned"})),
        )
        .ok();
    table(0.2);
    app().put("/v1/curves/XTS", &flat(0.0)).ok();
    assert_eq!(app().get("/v1/mortality/pinning").ok()["table"], "pinned@1");
    let by_name = json!({"trade": swap(1, 1).with(json!({"currency": "XTS", "cohort": {"population": "pinning"}}))});
    assert_near(price(&by_name).number("/floating_leg"), 0.9e8, 1e-6);
}

#[test]
fn invalid_input_stores_nothing() {
    app()
        .put(
            "/v1/tables/never",
            &json!({"first_age": 65, "q": [0.1, 1.2]}),
        )
        .refused("/q/1", &["age 66", "outside 0 to 1"]);
    app()
        .put(
            "/v1/mortality/never",
            &dawson().with(json!({"table": "nowhere"})),
        )
        .refused("/table", &["nowhere"]);
    app()
        .put(
            "/v1/mortality/never",
            &beta(json!({"mean": 0.98, "variance": 1.5})),
        )
        .refused("/shock/variance", &["0.9996"]);
    app()
        .put(
            "/v1/curves/never",
            &json!({"type": "zero", "tenors": [2, 1], "rates": [0.1, 0.1], "compounding": "annual"}),
        )
        .refused("/tenors/1", &["above 2"]);
    ["tables", "mortality", "curves"].iter().for_each(|kind| {
        drop(
            app()
                .get(&format!("/v1/{kind}/never"))
                .problem(404, &["never"]),
        )
    });
    for name in ["a%00b", "a%27%3B--", "x@1", "%C3%A9", "%FF"] {
        app()
            .put(&format!("/v1/curves/{name}"), &flat(0.0))
            .problem(422, &[]);
    }
}

#[test]
fn samples_are_listed_and_cannot_be_changed() {
    let names = |kind: &str| app().get(&format!("/v1/{kind}?limit=1000")).text;
    assert!(
        names("tables").contains("annuity-2000-basic-female")
            && names("mortality").contains("sample-ew-male")
    );
    app()
        .put("/v1/curves/sample-flat-3", &flat(0.04))
        .problem(409, &["samples"]);
    app()
        .put("/v1/curves/sample-mine", &flat(0.04))
        .problem(409, &["sample-"]);
    for path in [
        "/v1/tables/annuity-2000-male",
        "/v1/mortality/sample-us-male",
        "/v1/mortality/sample-ew-male",
        "/v1/mortality/sample-basis-male",
        "/v1/scales/sample-improvement",
        "/v1/curves/sample-flat-3",
    ] {
        assert_eq!(app().put(path, &app().get(path).ok()).status, 200);
    }
    try_price(
        &json!({"trade": swap(1, 5).with(json!({"cohort": {"population": "sample-us-male"}}))}),
    )
    .refused("/trade/currency", &["USD", "market.curves"]);
}

#[test]
fn writers_at_once_get_every_version_once_and_pages_hold_them_all() {
    let put = |index: u32| {
        app()
            .put("/v1/curves/raced", &flat(f64::from(index) / 100.0))
            .ok()
            .number("/version") as u32
    };
    let mut versions: Vec<u32> = std::thread::scope(|scope| {
        let writers: Vec<_> = (0..12)
            .map(|index| scope.spawn(move || put(index)))
            .collect();
        writers
            .into_iter()
            .map(|writer| writer.join().unwrap())
            .collect()
    });
    versions.sort_unstable();
    assert_eq!(versions, (1..=12).collect::<Vec<_>>());
    let (mut listed, mut cursor) = (vec![], Some(String::new()));
    while let Some(query) = cursor {
        let page = app()
            .get(&format!("/v1/curves/raced/versions?limit=4{query}"))
            .ok();
        listed.push(page.column("/items", "version"));
        cursor = page["next_cursor"]
            .as_str()
            .map(|next| format!("&cursor={next}"));
    }
    assert_eq!(
        (listed.len(), listed.concat()),
        (3, (1..=12).map(f64::from).collect())
    );
    assert_eq!(
        app().get("/v1/curves?limit=1&cursor=racec").ok()["items"][0]
            .with(json!({"created_at": null})),
        json!({"name": "raced", "version": 12})
    );
}
