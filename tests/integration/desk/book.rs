//! Booking, amending, terminating and valuing trades.

use crate::support::*;

const BOOKED: &str = "2020-03-02";

fn on(date: &str, trade: Value, state: Value) -> Value {
    request(trade, state).with(json!({"valuation_date": date}))
}

fn value(id: &str, setting: &Value) -> Reply {
    app().post(&format!("/v1/trades/{id}/valuation"), setting)
}

#[test]
fn every_product_is_the_same_contract_on_another_market_once_booked() {
    for entry in std::fs::read_dir(repository("examples"))
        .unwrap()
        .map(Result::unwrap)
        .filter(|entry| {
            entry
                .path()
                .extension()
                .is_some_and(|extension| extension == "json")
        })
    {
        let example: Value =
            serde_json::from_str(&std::fs::read_to_string(entry.path()).unwrap()).unwrap();
        if example.get("trade").is_none() {
            continue;
        }
        let (id, example) = (
            entry.file_name().into_string().unwrap(),
            example.with(json!({"measures": null, "simulation": {"paths": 2000}})),
        );
        let (booked, priced) = (
            app().put(&format!("/v1/trades/{id}"), &example).ok(),
            price(&example),
        );
        let size = priced["annuity"].as_f64().unwrap_or(1e8);
        assert_near(
            value(&id, &setting(&example, TODAY)).ok().number("/value"),
            priced.number("/value"),
            1e-6 * size,
        );
        // An amendment that leaves any term open is refused, so this shows that none is.
        let again = example
            .with(json!({"trade": null}))
            .with(json!({"trade": booked["trade"]}));
        assert_eq!(
            app().put(&format!("/v1/trades/copy-{id}"), &again).ok()["trade"],
            booked["trade"]
        );
        let other_market = again.with(json!({"market": {"mortality": {"sample-us-male": gamma(0.001).with(json!({"table": "annuity-2000-female"}))}}}));
        assert_eq!(
            app()
                .put(&format!("/v1/trades/other-{id}"), &other_market)
                .ok()["trade"],
            booked["trade"],
            "{id}"
        );
    }
}

#[test]
fn the_basis_and_rate_stay_as_they_were_struck() {
    let asked = on(BOOKED, swap(1, 2), certain(0.1));
    let booked = app().put("/v1/trades/struck", &asked).ok();
    let (basis, improved) = (
        [(-0.02f64).exp(), (-0.04f64).exp()],
        [(-0.018f64).exp(), (-0.0342f64).exp()],
    );
    let worth = |survival: [f64; 2]| {
        1e8 * (survival[0] * (-0.03f64).exp() + survival[1] * (-0.06f64).exp())
    };
    assert_near(
        booked.number("/trade/fixed_rate"),
        worth(improved) / worth(basis) - 1.0,
        1e-14,
    );
    assert_near(
        booked.number("/trade/fixed_basis/survival/1"),
        basis[1],
        1e-14,
    );
    assert_eq!(
        (
            &booked["trade"]["start_date"],
            &booked["trade"]["cohort"]["name"]
        ),
        (&json!(BOOKED), &json!("struck"))
    );
    let heavier = certain(0.0).with(json!({"level": 2}));
    let later = value(
        "struck",
        &setting(&request(json!({}), heavier.clone()), BOOKED),
    )
    .ok();
    assert_near(
        later.number("/value"),
        worth([(-0.04f64).exp(), (-0.08f64).exp()]) - worth(improved),
        1e-6,
    );
    let repeat = app().put("/v1/trades/struck", &on("2021-01-04", swap(1, 2), heavier));
    assert_eq!(
        (repeat.status, &repeat.ok()["trade"]),
        (200, &booked["trade"])
    );
}

#[test]
fn each_date_sees_the_version_then_in_force() {
    let (path, asked) = (
        "/v1/trades/amended",
        on(BOOKED, swap(1, 10).with(json!({"fixed_rate": 0})), dawson()),
    );
    let booked = app().put(path, &asked).ok()["trade"].clone();
    app()
        .put("/v1/experience/amended", &json!({"start_date": BOOKED}))
        .ok();
    app()
        .put(
            path,
            &on(
                "2020-06-01",
                swap(1, 10).with(json!({"side": "receive_fixed"})),
                dawson(),
            ),
        )
        .refused("/trade", &["start_date, fixed_basis, fixed_rate"]);
    let doubled = |date: &str| {
        app().put(
            path,
            &on(
                date,
                booked.with(json!({"cohort": {"lives": 20_000}})),
                dawson(),
            ),
        )
    };
    doubled("2020-01-01").problem(409, &["in force from 2020-03-02"]);
    assert_eq!(doubled("2020-06-01").ok()["version"], 2);
    let end = |date: &str| {
        app()
            .put(&format!("{path}/termination"), &json!({"date": date}))
            .status
    };
    assert_eq!(
        [
            end("2020-09-01"),
            end("2020-09-01"),
            end("2020-10-01"),
            doubled("2020-10-01").status
        ],
        [201, 200, 409, 409]
    );
    let worth = |id: &str, date: &str| value(id, &setting(&asked, date));
    assert_eq!(
        worth("amended", "2020-05-29").ok().number("/value"),
        worth("amended@1", "2020-05-29").ok().number("/value")
    );
    assert_eq!(
        worth("amended", "2020-08-31").ok().number("/value"),
        2.0 * worth("amended@1", "2020-08-31").ok().number("/value")
    );
    worth("amended", "2020-03-01").problem(404, &["no version as of"]);
    worth("amended", "2020-09-01").problem(409, &["terminated on 2020-09-01"]);
    assert_eq!(
        app().get(&format!("{path}/versions")).ok()["items"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
}

#[test]
fn stored_experience_prices_as_given_experience_does_and_loses_no_observation() {
    let path = "/v1/experience/observed";
    app()
        .post(
            &format!("{path}/observations"),
            &json!({"date": "2021-01-01", "survival": 0.9}),
        )
        .problem(404, &["start_date"]);
    app().put(path, &json!({"start_date": BOOKED})).ok();
    let seen: Vec<Value> = (1..=12).map(|month| json!({"date": format!("2021-{month:02}-01"), "survival": 1.0 - 0.002 * f64::from(month)})).collect();
    std::thread::scope(|scope| {
        seen.iter().for_each(|one| {
            drop(scope.spawn(move || app().post(&format!("{path}/observations"), one).ok()))
        })
    });
    assert_eq!(app().get(path).ok()["observations"], json!(seen));
    app()
        .post(
            &format!("{path}/observations"),
            &json!({"date": "2022-01-01", "survival": 0.99}),
        )
        .problem(422, &["survival rises"]);
    let asked = on(
        "2022-02-01",
        swap(1, 10)
            .with(json!({"start_date": BOOKED, "fixed_rate": 0, "cohort": {"name": "observed"}})),
        dawson(),
    );
    assert_eq!(
        price(&asked)["value"],
        price(&asked.with(json!({"market": {"experience": {"observed": seen}}})))["value"]
    );
    try_price(&asked.with(json!({"trade": {"start_date": "2020-06-01"}})))
        .problem(422, &["counts from 2020-03-02"]);
}

#[test]
fn a_set_and_the_book_total_their_trades_or_fail_whole() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let (desk, market) = (
        &server.client,
        json!({"market": {"curves": {"GBP": flat(0.05)}, "fx": {"GBPUSD": 1.25}}}),
    );
    let credit =
        json!({"own": {"default_intensity": 0}, "counterparty": {"default_intensity": 0.02}});
    desk.put(
        "/v1/netting-sets/a",
        &json!({"currency": "USD", "credit": "nobody"}),
    )
    .refused("/credit", &["nobody"]);
    desk.put(
        "/v1/netting-sets/a",
        &json!({"currency": "USD", "credit": credit, "csa": {"counterparty": {"fraction": 0.5}}}),
    )
    .ok();
    let trades = [
        ("GBP", json!("a")),
        ("USD", json!("a")),
        ("USD", Value::Null),
    ]
    .map(|(currency, set)| {
        on(
            BOOKED,
            swap(1, 20).with(json!({"currency": currency, "fixed_rate": 0})),
            dawson(),
        )
        .with(market.clone())
        .with(json!({"netting_set": set}))
    });
    desk.put("/v1/trades/t", &trades[0].with(json!({"netting_set": "b"})))
        .refused("/netting_set", &["no netting set"]);
    trades
        .iter()
        .enumerate()
        .for_each(|(index, trade)| drop(desk.put(&format!("/v1/trades/t{index}"), trade).ok()));
    let [pounds, dollars, _] = trades
        .each_ref()
        .map(|trade| price(&trade.with(json!({"netting_set": null}))).number("/value"));
    let asked = setting(&trades[2], BOOKED);
    let set = desk
        .post(
            "/v1/netting-sets/a/valuation",
            &asked.with(json!({"measures": ["sensitivities"]})),
        )
        .ok();
    assert_near(set.number("/value"), 1.25 * pounds + dollars, 1e-5);
    assert_eq!(
        set["sensitivities"]["pv01_by_tenor"]
            .as_array()
            .unwrap()
            .len(),
        18
    );
    assert_near(
        desk.post(
            "/v1/book/valuation",
            &asked.with(json!({"currency": "GBP"})),
        )
        .ok()
        .number("/value"),
        pounds + 2.0 * dollars / 1.25,
        1e-5,
    );
    let exposure = desk
        .post(
            "/v1/netting-sets/a/exposure",
            &asked.with(json!({"simulation": {"paths": 200}})),
        )
        .ok();
    assert_near(
        exposure.number("/profile/0/expected_collateral"),
        0.5 * set.number("/value"),
        1e-5,
    );
    assert!(exposure.number("/cva/value") > 0.0);
    desk.post(
        "/v1/netting-sets/a/valuation",
        &setting(&asked, "2020-04-01"),
    )
    .problem(422, &["trade \"t0\"", "observed survival"]);
    assert_eq!(
        desk.post(
            "/v1/netting-sets/a/valuation",
            &setting(&asked, "2020-01-01")
        )
        .ok()["trades"],
        json!([])
    );
}

#[test]
fn a_barrier_must_be_checked_again_after_each_anniversary() {
    app()
        .put("/v1/netting-sets/barriers", &json!({"currency": "USD"}))
        .ok();
    app()
        .put("/v1/experience/barrier", &json!({"start_date": BOOKED}))
        .ok();
    let terms = json!({"right": "payer", "underlying": {"start_date": BOOKED}, "barrier": {"type": "up_and_out", "level": 0.5, "touched": false}});
    let asked = on("2021-06-01", option("swaption", terms), dawson())
        .with(json!({"market": {"volatility": 0.01}}));
    let booked = app()
        .put(
            "/v1/trades/barrier",
            &asked.with(json!({"netting_set": "barriers"})),
        )
        .ok()["trade"]
        .clone();
    assert_eq!(value("barrier", &setting(&asked, "2022-03-02")).status, 200);
    value("barrier", &setting(&asked, "2022-03-03"))
        .refused("/trade/barrier/checked_to", &["2022-03-02"]);
    let checked = with_trade(
        &setting(&asked, "2022-03-03"),
        booked.with(json!({"barrier": {"checked_to": "2022-03-02"}})),
    );
    assert_eq!(
        app().put("/v1/trades/barrier", &checked).ok()["netting_set"],
        "barriers"
    );
    assert_eq!(value("barrier", &setting(&asked, "2022-03-03")).status, 200);
}
