//! From an upload to an explained mark, with each person on their own key.

use crate::support::*;

#[test]
fn the_desk_prices_books_and_marks_on_what_the_dealers_quoted() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let holder = |name: &str, role: &str| {
        server.client.with_key(&keys(
            folder.path(),
            &format!("create {name} --role {role}"),
        ))
    };
    let (admin, trader, auditor) = (
        holder("control", "admin"),
        holder("desk", "trader"),
        holder("audit", "reader"),
    );

    let history = made_up_history();
    let row = |cell: usize| {
        format!(
            "{},{},{},200000\n",
            1985 + cell / 35,
            55 + cell % 35,
            history["deaths"][cell / 35][cell % 35]
        )
    };
    trader
        .upload(
            "/v1/histories/nation",
            format!(
                "year,age,deaths,exposure\n{}",
                (0..1400).map(row).collect::<String>()
            ),
        )
        .ok();
    trader
        .upload("/v1/curves/USD", "tenor,zero rate\n1,3%\n50,3.5%\n")
        .ok();
    trader
        .post(
            "/v1/calibrations",
            &json!({"name": "lives", "history": "nation", "model": "lee_carter"}),
        )
        .ok();

    trader
        .put(
            "/v1/polls/close",
            &poll(swap(1, 25), 3, json!({"type": "market_quotation"})),
        )
        .ok();
    for (dealer, bid) in [("dealer-0", 0.01), ("dealer-1", 0.014), ("dealer-2", 0.03)] {
        holder(dealer, "dealer")
            .put(
                &format!("/v1/polls/close/quotes/{dealer}"),
                &json!({"bid": bid, "offer": bid + 0.002}),
            )
            .ok();
    }
    assert_eq!(
        trader.post("/v1/polls/close/close", &json!({})).ok()["fixing"],
        0.015
    );

    let implied = trader
        .post(
            "/v1/risk-adjustments",
            &json!({"population": "lives", "fixings": ["close"], "name": "lives"}),
        )
        .ok();
    assert!(implied["version"] == 2 && implied.number("/risk_adjustment/rate") > 0.0);
    let today: chrono::NaiveDate = implied["inputs"]["valuation_date"]
        .as_str()
        .unwrap()
        .parse()
        .unwrap();
    let tomorrow = today.succ_opt().unwrap();

    admin
        .put(
            "/v1/netting-sets/scheme",
            &json!({"currency": "USD", "csa": {"own": {}, "counterparty": {}}}),
        )
        .ok();
    let booked = trader
        .put(
            "/v1/trades/hedge",
            &json!({"trade": swap(1, 25), "netting_set": "scheme", "valuation_date": today}),
        )
        .ok();
    assert_near(booked.number("/trade/fixed_rate"), 0.015, 1e-9);
    assert_near(
        trader
            .put(
                &format!("/v1/netting-sets/scheme/marks/{today}"),
                &json!({}),
            )
            .ok()
            .number("/value"),
        0.0,
        1e-4,
    );

    trader
        .put("/v1/experience/hedge", &json!({"start_date": today}))
        .ok();
    trader
        .post(
            "/v1/experience/hedge/observations",
            &json!({"date": tomorrow, "survival": 0.999}),
        )
        .ok();
    let mark = trader
        .put(
            &format!("/v1/netting-sets/scheme/marks/{tomorrow}"),
            &json!({}),
        )
        .ok();
    let floating = auditor
        .post(
            "/v1/trades/hedge/valuation",
            &json!({"valuation_date": today}),
        )
        .ok()
        .number("/floating_leg");
    // Ten died in a day on which a fifth of one was expected to, so we post about a thousandth of the leg.
    assert_near(mark.number("/margin_call") / floating, -0.001, 5e-5);

    let explanation = auditor
        .get(&format!(
            "/v1/netting-sets/scheme/explanation?from={today}&to={tomorrow}"
        ))
        .ok();
    assert_near(
        explanation.number("/experience") + explanation.number("/time"),
        mark.number("/value"),
        1e-4,
    );
    assert_near(
        explanation.number("/experience") / mark.number("/value"),
        1.0,
        1e-3,
    );
    assert_eq!(
        auditor
            .post(
                &format!("/v1/netting-sets/scheme/marks/{tomorrow}/replay"),
                &json!({})
            )
            .ok()["matches"],
        true
    );
    assert_eq!(
        auditor.get("/v1/netting-sets/scheme/marks").ok()["items"][1]["created_by"],
        "desk"
    );
}
