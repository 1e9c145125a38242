//! `ETag`, `If-Match` and `If-None-Match: *`.

use super::set::*;
use crate::support::*;

const IF_NEW: (&str, &str) = ("if-none-match", "*");

#[track_caller]
fn tag(client: &Client, path: &str) -> String {
    let reply = client.get(path);
    reply.ok();
    reply.headers["etag"].to_str().unwrap().to_owned()
}

fn put_if(path: &str, tag: &str, body: &Value) -> Reply {
    put_with(app(), path, &[("if-match", tag)], body)
}

/// Content of each kind of stored thing, which differs with `step`.
fn contents(step: u32) -> Vec<(&'static str, Value)> {
    let rate = 0.01 * f64::from(step);
    let credit = json!({"default_intensity": rate});
    let trade = forward("tagged").with(json!({"fixed_rate": rate}));
    vec![
        ("tables", json!({"first_age": 60, "q": [rate, 1]})),
        ("scales", json!({"first_age": 60, "improvement": [[rate]]})),
        (
            "histories",
            json!({"first_year": 2000, "first_age": 60, "deaths": [[step]], "exposures": [[100]]}),
        ),
        ("mortality", certain(rate)),
        ("curves", flat(rate)),
        ("credit", json!({"own": credit, "counterparty": credit})),
        (
            "schemes",
            json!({"members": [{"population": "lives", "age": 60 + step}]}),
        ),
        (
            "netting-sets",
            json!({"currency": "USD", "counterparty": format!("bank {step}")}),
        ),
        (
            "experience",
            json!({"start_date": START, "observations": [{"date": DAYS[0], "survival": rate}]}),
        ),
        (
            "trades",
            json!({"trade": trade, "valuation_date": START, "market": still_market()}),
        ),
    ]
}

#[test]
fn of_two_who_read_the_same_version_the_second_is_refused() {
    for (place, (kind, first)) in contents(1).into_iter().enumerate() {
        let path = format!("/v1/{kind}/tagged");
        let [second, third] = [2, 3].map(|step| contents(step).swap_remove(place).1);
        put_if(&path, "*", &first).problem(412, &["nothing is stored"]);
        put_with(app(), &path, &[IF_NEW], &first).ok();
        put_with(app(), &path, &[IF_NEW], &first).problem(412, &["stored already"]);
        let read = tag(app(), &path);
        put_if(&path, &format!("W/{read}"), &second).problem(412, &[]);
        let written = put_if(&path, &format!("\"other\", {read}"), &second);
        assert_eq!(written.headers["etag"], tag(app(), &path), "{kind}");
        put_if(&path, &read, &third).problem(412, &["stale"]);
        assert_eq!(app().get(&path).ok()["version"], 2, "{kind}");
        assert_eq!(put_if(&path, "*", &third).status, 201, "{kind}");
    }
}

#[test]
fn of_many_at_once_exactly_one_writes() {
    let path = "/v1/curves/raced-on-tags";
    let race = |header: (&str, &str), base: f64| {
        let write = |step: u32| {
            put_with(
                app(),
                path,
                &[header],
                &flat(base + 0.001 * f64::from(step)),
            )
            .status
        };
        let mut statuses: Vec<u16> = std::thread::scope(|scope| {
            let writers: Vec<_> = (0..8)
                .map(|step| scope.spawn(move || write(step)))
                .collect();
            writers
                .into_iter()
                .map(|writer| writer.join().unwrap())
                .collect()
        });
        statuses.sort();
        assert_eq!(statuses, [201, 412, 412, 412, 412, 412, 412, 412]);
    };
    race(IF_NEW, 0.0);
    for round in 1..=5 {
        race(("if-match", &tag(app(), path)), 0.01 * f64::from(round));
    }
}

#[test]
fn a_tag_covers_versions_that_are_not_in_force() {
    let path = "/v1/curves/dated-tags";
    let dated = |rate: f64, date: &str| flat(rate).with(json!({"as_of": date}));
    app().put(path, &dated(0.01, "2020-06-01")).ok();
    let before = tag(app(), path);
    app().put(path, &dated(0.02, "2020-01-01")).ok();
    let change = dated(0.03, "2020-06-01");
    put_if(path, &before, &change).problem(412, &[]);
    put_if(path, &tag(app(), &format!("{path}@1")), &change).problem(412, &[]);
    assert_eq!(put_if(path, &tag(app(), path), &change).status, 201);

    let file = app().send(
        "PUT",
        path,
        &[("if-match", &before)],
        b"tenor,rate\n1,3%\n2,3%\n",
    );
    assert_eq!(file.status, 412, "{}", file.text);
    put_with(app(), path, &[("if-none-match", &before)], &change).problem(422, &["only *"]);
    put_if(path, &"9".repeat(1001), &change).problem(422, &["1000 bytes"]);
}

#[test]
fn each_write_under_a_trade_a_mark_or_a_poll_is_held_to_its_tag() {
    let set = Set::secured(app(), "held");
    set.mark(DAYS[0]);
    set.mark(DAYS[1]);
    set.transfer(DAYS[0], json!({"counterparty": 1})).ok();
    let contract = swap(1, 10).with(json!({"start_date": "2099-01-01"}));
    let terms = poll(contract, 3, json!({"type": "market_quotation"}));
    put_with(app(), "/v1/polls/held", &[IF_NEW], &terms).ok();
    put_with(app(), "/v1/polls/held", &[IF_NEW], &terms).problem(412, &[]);
    let quote = |bid: f64| json!({"bid": bid, "offer": 0.02});
    let seat = "/v1/polls/held/quotes/dealer-0";
    put_with(app(), seat, &[IF_NEW], &quote(0.01)).ok();
    assert_eq!(put_if(seat, "\"1\"", &quote(0.011)).status, 201);
    put_if(seat, "\"1\"", &quote(0.012)).problem(412, &[]);

    let [first, last] = [DAYS[0], DAYS[1]].map(|date| set.path(&format!("/marks/{date}")));
    put_with(app(), &last, &[IF_NEW], &json!({"market": still_market()})).problem(412, &[]);
    let fit = json!({"name": "held", "history": made_up_history(), "model": "cbd"});
    app().put("/v1/mortality/held", &dawson()).ok();
    app()
        .send(
            "POST",
            "/v1/calibrations",
            &[IF_NEW],
            fit.to_string().as_bytes(),
        )
        .problem(412, &[]);

    let writes = [
        (
            "POST",
            "/v1/experience/held".to_owned(),
            "/observations",
            json!({"date": DAYS[0], "survival": 0.9}),
        ),
        (
            "PUT",
            last,
            "",
            json!({"market": still_market(), "revise": true}),
        ),
        (
            "PUT",
            first.clone(),
            "/restatement",
            json!({"reason": "deaths"}),
        ),
        (
            "PUT",
            format!("{first}/transfer"),
            "",
            json!({"counterparty": 2}),
        ),
        (
            "PUT",
            set.trade(""),
            "/termination",
            json!({"date": "2062-01-01"}),
        ),
        (
            "PUT",
            set.trade(""),
            "/withdrawal",
            json!({"version": 2, "reason": "a typo"}),
        ),
        ("POST", "/v1/polls/held".to_owned(), "/close", json!({})),
    ];
    for (method, thing, rest, body) in writes {
        let read = tag(app(), &thing);
        let path = format!("{thing}{rest}");
        let write = |tag: &str| {
            app().send(
                method,
                &path,
                &[("if-match", tag)],
                body.to_string().as_bytes(),
            )
        };
        write("\"99\"").problem(412, &[]);
        write(&read).ok();
        write(&read).problem(412, &[]);
    }
}

#[test]
fn a_job_is_held_to_its_tag_when_it_writes() {
    let postgres = Postgres::start();
    let api = postgres.api();
    let client = &api.client;
    let set = Set::secured(client, "queued");
    let path = set.trade("");
    let read = tag(client, &path);
    let amend = |tag: &str, key: &str, lives: u32| {
        let headers = [ASYNC, ("if-match", tag), ("idempotency-key", key)];
        put_with(client, &path, &headers, &set.booking(START, lives))
    };
    amend("\"7\"", "stale", 400).problem(412, &[]);
    let first = amend(&read, "first", 200).job();
    let second = amend(&read, "second", 300).job();
    amend("*", "first", 200).problem(409, &["Idempotency-Key"]);
    let mark = set.path(&format!("/marks/{}", DAYS[0]));
    let request = json!({"market": still_market()});
    let marking = put_with(client, &mark, &[ASYNC, IF_NEW], &request).job();
    set.mark(DAYS[0]);

    let _worker = postgres.worker();
    assert_eq!(client.result(&first).status, 201);
    client.result(&second).problem(412, &["stale"]);
    client.result(&marking).problem(412, &["stored already"]);
    assert_eq!(client.get(&path).ok().number("/trade/cohort/lives"), 200.0);
    assert_eq!(amend(&read, "first", 200).job(), first);
}

#[test]
fn a_page_on_an_allowed_origin_can_read_a_tag_and_send_it() {
    const DESK: &str = "https://desk.example.com";
    let folder = folder();
    let server = Server::start(folder.path(), &["--cors-origins", DESK]);
    let header = |method: &str, name: &str| {
        let headers = [("origin", DESK), ("access-control-request-method", "PUT")];
        let reply = server
            .client
            .send(method, "/v1/curves/sample-flat-3", &headers, b"");
        reply.headers[name].to_str().unwrap().to_owned()
    };
    let allowed = header("OPTIONS", "access-control-allow-headers");
    assert!(allowed.contains("if-match") && allowed.contains("if-none-match"));
    assert!(header("GET", "access-control-expose-headers").contains("etag"));
    assert_eq!(header("GET", "etag"), "\"1\"");
}
