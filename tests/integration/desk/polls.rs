//! Dealer polls, and what their fixings settle.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use crate::support::*;

fn quotation(dealers: usize) -> Value {
    poll(swap(1, 25), dealers, json!({"type": "market_quotation"}))
}

fn around(mid: f64) -> Value {
    json!({"bid": mid - 0.001, "offer": mid + 0.001})
}

fn every_revision(client: &Client, path: &str) -> Vec<Value> {
    let (mut all, mut cursor) = (vec![], String::new());
    loop {
        let page = client.get(&format!("{path}/quotes?limit=70{cursor}")).ok();
        all.extend(page["items"].as_array().unwrap().clone());
        let Some(next) = page["next_cursor"].as_str() else {
            return all;
        };
        cursor = format!("&cursor={next}");
    }
}

#[test]
fn revisions_are_kept_the_last_counts_and_the_result_never_changes() {
    let (path, terms) = (
        "/v1/polls/revised",
        quotation(4).with(json!({"max_spread": 0.004})),
    );
    assert_eq!([(); 2].map(|()| app().put(path, &terms).status), [201, 200]);
    app()
        .put(path, &quotation(4))
        .problem(409, &["cannot change"]);
    let quote = |dealer: usize, bid: f64, offer: f64| {
        app().put(
            &format!("{path}/quotes/dealer-{dealer}"),
            &json!({"bid": bid, "offer": offer}),
        )
    };
    quote(0, 0.06, 0.05).refused("/bid", &["above the offer"]);
    quote(0, 0.05, 0.0541).refused("/offer", &["limit of 0.004"]);
    quote(9, 0.05, 0.05).problem(404, &["not on the panel"]);
    // In binary, 0.0602 less 0.0562 is not 0.004.
    let statuses = [
        (0, 0.09, 0.09),
        (0, 0.05, 0.052),
        (0, 0.05, 0.052),
        (1, 0.0562, 0.0602),
        (2, 0.04, 0.042),
    ]
    .map(|(dealer, bid, offer)| quote(dealer, bid, offer).status);
    assert_eq!(statuses, [201, 201, 200, 201, 201]);
    let closed = app().post(&format!("{path}/close"), &json!({})).ok();
    assert_eq!(
        (&closed["fixing"], &closed["used"]),
        (
            &json!(0.051),
            &json!([{"dealer": "dealer-0", "side": "mid", "rate": 0.051}])
        )
    );
    assert_eq!(closed.column("/dropped", "rate"), [0.041, 0.0582]);
    quote(3, 0.05, 0.05).problem(409, &["closed"]);
    assert_eq!(
        [
            app().post(&format!("{path}/close"), &json!({})).ok(),
            app().get(path).ok()
        ],
        [closed.clone(), closed]
    );
    assert_eq!(
        json!(every_revision(app(), path)).column("", "bid"),
        [0.09, 0.05, 0.0562, 0.04]
    );
}

#[test]
fn a_poll_that_could_never_fix_is_refused() {
    for (change, pointer) in [
        (json!({"closes_at": "2020-01-01T00:00:00Z"}), "/closes_at"),
        (json!({"dealers": ["a", "b"]}), "/dealers"),
        (json!({"dealers": ["a", "b", "a"]}), "/dealers/2"),
        (
            json!({"rule": {"type": "trimmed_mean", "trim": 0.5, "quorum": 1}}),
            "/rule/trim",
        ),
        (
            json!({"contract": {"first_year": 30}}),
            "/contract/first_year",
        ),
    ] {
        app()
            .put("/v1/polls/never", &quotation(3).with(change))
            .refused(pointer, &[]);
    }
    assert_eq!(app().get("/v1/polls/never").status, 404);
}

#[test]
fn a_poll_closes_on_time() {
    app().put("/v1/polls/clock", &quotation(3)).ok();
    let now = app()
        .put("/v1/polls/clock/quotes/dealer-0", &around(0.05))
        .ok()["received_at"]
        .as_str()
        .unwrap()
        .parse::<chrono::DateTime<chrono::Utc>>()
        .unwrap();
    let closes_at = json!(now + chrono::Duration::seconds(5));
    app()
        .put(
            "/v1/polls/timed",
            &quotation(3).with(json!({"closes_at": closes_at})),
        )
        .ok();
    eventually(|| {
        app()
            .put("/v1/polls/timed/quotes/dealer-0", &around(0.05))
            .status
            == 409
    });
    let closed = app().get("/v1/polls/timed").ok();
    assert_eq!(
        (
            &closed["status"],
            &closed["closed_at"],
            closed.get("fixing")
        ),
        (&json!("no_quorum"), &closes_at, None)
    );
}

#[test]
fn a_dealer_quotes_only_as_itself_and_sees_no_other_before_the_close() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let [trader, reader, first, second, outsider] = [
        "desk --role trader",
        "audit --role reader",
        "dealer-0 --role dealer",
        "dealer-1 --role dealer",
        "other --role dealer",
    ]
    .map(|holder| {
        server
            .client
            .with_key(&keys(folder.path(), &format!("create {holder}")))
    });
    trader.put("/v1/polls/p", &quotation(3)).ok();
    first
        .put("/v1/polls/p/quotes/dealer-0", &around(0.051))
        .ok();
    second
        .put("/v1/polls/p/quotes/dealer-1", &around(0.077))
        .ok();
    second
        .put("/v1/polls/p/quotes/dealer-0", &around(0.09))
        .problem(403, &["its own key"]);
    assert_eq!(
        [
            outsider
                .put("/v1/polls/p/quotes/other", &around(0.09))
                .status,
            outsider.get("/v1/polls/p").status
        ],
        [404; 2]
    );
    assert_eq!(
        [&outsider, &first].map(|dealer| dealer.get("/v1/polls").ok()["items"]
            .as_array()
            .unwrap()
            .len()),
        [0, 1]
    );
    let seen = |client: &Client| {
        let last = client.get("/v1/polls/p").ok()["quotes"]
            .as_array()
            .unwrap()
            .clone();
        assert_eq!(last, every_revision(client, "/v1/polls/p"));
        last.iter()
            .map(|quote| quote["created_by"].as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        [&first, &second, &reader, &trader].map(seen),
        ["dealer-0", "dealer-1", "", "dealer-0 dealer-1"]
    );
    assert_eq!(
        trader.post("/v1/polls/p/close", &json!({})).ok()["closed_by"],
        "desk"
    );
    assert_eq!([&first, &reader].map(seen), ["dealer-0 dealer-1"; 2]);
}

#[test]
fn fifty_dealers_quote_on_two_processes_while_the_poll_closes() {
    let folder = folder();
    let first = Server::start(folder.path(), &[]);
    let second = Server::start(
        folder.path(),
        &["--database-url", &database_url(folder.path())],
    );
    let (clients, path, sent) = (
        [&first.client, &second.client],
        "/v1/polls/race",
        AtomicUsize::new(0),
    );
    first
        .client
        .put(
            path,
            &poll(
                swap(1, 25),
                50,
                json!({"type": "trimmed_mean", "trim": 0, "quorum": 1}),
            ),
        )
        .ok();
    let (acknowledged, closes) = std::thread::scope(|scope| {
        let dealer = |dealer: usize| {
            let sent = &sent;
            scope.spawn(move || {
                let quote = |round: usize| {
                    sent.fetch_add(1, SeqCst);
                    clients[(dealer + round) % 2].put(
                        &format!("{path}/quotes/dealer-{dealer}"),
                        &around((dealer + 50 * round) as f64 / 1e5),
                    )
                };
                let replies = (0..500).map(quote).take_while(|reply| reply.status != 409);
                replies
                    .filter(|reply| reply.status != 503)
                    .map(|reply| reply.ok())
                    .collect::<Vec<_>>()
            })
        };
        let dealers: Vec<_> = (0..50).map(dealer).collect();
        eventually(|| sent.load(SeqCst) > 200);
        let closers = clients.map(|client| {
            scope.spawn(move || client.post(&format!("{path}/close"), &json!({})).ok())
        });
        (
            dealers
                .into_iter()
                .flat_map(|dealer| dealer.join().unwrap())
                .collect::<Vec<_>>(),
            closers.map(|closer| closer.join().unwrap()),
        )
    });
    let (record, time) = (every_revision(&second.client, path), |at: &Value| {
        at.as_str()
            .unwrap()
            .parse::<chrono::DateTime<chrono::Utc>>()
            .unwrap()
    });
    assert!(
        acknowledged.len() > 100
            && record.len() == acknowledged.len()
            && acknowledged.iter().all(|quote| record.contains(quote))
    );
    assert!(
        record
            .iter()
            .all(|quote| time(&quote["received_at"]) < time(&closes[0]["closed_at"]))
    );
    assert_eq!(closes[0], closes[1]);
    let last: std::collections::HashMap<_, _> = acknowledged
        .iter()
        .map(|quote| (quote["dealer"].to_string(), quote.number("/bid") + 0.001))
        .collect();
    assert_near(
        closes[0].number("/fixing"),
        last.values().sum::<f64>() / last.len() as f64,
        1e-14,
    );
}

#[test]
fn a_fixing_settles_a_future_on_the_contract_polled() {
    let today = price(&request(swap(1, 1), dawson()).with(json!({"valuation_date": null})))["inputs"]["valuation_date"].clone();
    let underlying = swap(1, 25).with(json!({"start_date": today}));
    let future = json!({"type": "future", "underlying": underlying, "expiry_year": 0, "notional": 1e6, "price": 95, "quote_style": "hundred_minus_rate", "fixing": "settles"});
    let asked = request(future, dawson()).with(json!({"valuation_date": today}));
    app()
        .put(
            "/v1/polls/settles",
            &poll(
                underlying.with(json!({"cohort": {"lives": 1}})),
                1,
                json!({"type": "inside_market"}),
            ),
        )
        .ok();
    app()
        .put(
            "/v1/polls/settles/quotes/dealer-0",
            &json!({"bid": 0.0515, "offer": 0.0555}),
        )
        .ok();
    assert!(price(&asked).get("cash_settlement").is_none());
    let later = asked.with(json!({"valuation_date": "2098-01-01"}));
    try_price(&later).refused("/trade/fixing", &["no closed poll"]);
    app().post("/v1/polls/settles/close", &json!({})).ok();
    assert_eq!(
        [&asked, &later].map(|asked| price(asked).number("/cash_settlement")),
        [3500.0; 2]
    );
    try_price(&asked.with(json!({"trade": {"underlying": {"cohort": {"age": 66}}}})))
        .refused("/trade/fixing", &["differs", "lives"]);
    try_price(&later.with(json!({"trade": {"expiry_year": 1, "underlying": {"first_year": 2}}})))
        .refused("/trade/fixing", &["days from the expiry"]);
}
