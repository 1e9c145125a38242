//! Jobs, as a caller sees them.

use std::io::Read;

use crate::support::*;

#[test]
fn a_job_holds_to_the_data_that_was_stored_when_it_was_made() {
    let postgres = Postgres::start();
    let api = postgres.api();
    let (client, book) = (
        &api.client,
        json!({"currency": "USD", "measures": ["sensitivities"]}),
    );
    client.put("/v1/mortality/lives", &dawson()).ok();
    client.put("/v1/curves/USD", &flat(0.03)).ok();
    client
        .put(
            "/v1/trades/first",
            &json!({"trade": swap(1, 30).with(json!({"fixed_rate": 0.02}))}),
        )
        .ok();
    let (before, job) = (
        client.post("/v1/book/valuation", &book),
        client.submit("/v1/book/valuation", &book).job(),
    );
    assert_eq!(client.get(&job).ok()["state"], "queued");
    client
        .get(&format!("{job}/result"))
        .problem(409, &["none yet"]);
    client.put("/v1/curves/USD", &flat(0.05)).ok();
    client
        .put("/v1/trades/second", &json!({"trade": swap(1, 20)}))
        .ok();
    let _worker = postgres.worker();
    assert_eq!(client.result(&job).text, before.text);
    assert_ne!(
        client.post("/v1/book/valuation", &book).ok()["value"],
        before.ok()["value"]
    );
    assert_eq!(client.get(&job).ok()["result_url"], format!("{job}/result"));
}

#[test]
fn writes_as_jobs_keep_their_order_and_undo_no_later_write() {
    let postgres = Postgres::start();
    let api = postgres.api();
    let client = &api.client;
    let later = |path: &str, body: &Value| {
        client
            .send("PUT", path, &[ASYNC], body.to_string().as_bytes())
            .job()
    };
    client.put("/v1/mortality/lives", &dawson()).ok();
    client.put("/v1/curves/USD", &flat(0.03)).ok();
    client
        .put("/v1/netting-sets/all", &json!({"currency": "USD"}))
        .ok();
    let forward = swap(1, 30).with(json!({"start_date": "2026-01-01"}));
    let booking = json!({"trade": forward, "netting_set": "all", "valuation_date": "2025-01-01"});
    let booked: Vec<Value> = (0..10)
        .map(|index| client.put(&format!("/v1/trades/t{index}"), &booking).ok())
        .collect();
    let amendment = |index: usize, rate: f64| {
        booking.with(json!({"trade": booked[index]["trade"].with(json!({"fixed_rate": rate}))}))
    };
    let marks = [2, 3, 4, 5, 6, 7, 8, 9].map(|day| {
        later(
            &format!("/v1/netting-sets/all/marks/2025-01-0{day}"),
            &json!({}),
        )
    });
    let amendments = [0.01, 0.02, 0.03].map(|rate| later("/v1/trades/t0", &amendment(0, rate)));
    let overtaken = later("/v1/trades/t1", &amendment(1, 0.01));
    client.put("/v1/trades/t1", &amendment(1, 0.02)).ok();
    // One at the head of its lane, and one behind.
    for job in [&marks[0], &marks[3]] {
        client.post(&format!("{job}/cancel"), &json!({})).ok();
    }
    let _workers = [(); 3].map(|()| postgres.worker());
    let versions =
        [1, 2, 4, 5, 6, 7].map(|index| client.result(&marks[index]).ok().number("/version"));
    assert_eq!(versions, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_eq!(
        amendments.map(|job| client.result(&job).ok().number("/version")),
        [2.0, 3.0, 4.0]
    );
    client.result(&overtaken).problem(409, &["came first"]);
    assert_eq!(
        client.get("/v1/trades/t1").ok()["trade"]["fixed_rate"],
        0.02
    );
}

#[test]
fn a_book_is_split_across_workers_and_merged_to_the_same_bytes_or_the_same_error() {
    let postgres = Postgres::start();
    let (api, workers) = (postgres.api(), [postgres.worker(), postgres.worker()]);
    let client = &api.client;
    client.put("/v1/mortality/lives", &dawson()).ok();
    client
        .put("/v1/netting-sets/all", &json!({"currency": "USD"}))
        .ok();
    for (currency, rate) in [("USD", 0.03), ("GBP", 0.04)] {
        client
            .put(&format!("/v1/curves/{currency}"), &flat(rate))
            .ok();
    }
    for index in 0..45 {
        let trade = match index {
            12 | 29 => option("swaption", json!({"right": "payer", "strike": 0.1})),
            _ => swap(1, 5 + index).with(
                json!({"fixed_rate": 0.01, "currency": if index > 35 { "GBP" } else { "USD" }}),
            ),
        };
        let booking = json!({"trade": trade, "netting_set": "all", "valuation_date": TODAY});
        client
            .put(&format!("/v1/trades/t{index:02}"), &booking)
            .ok();
    }
    let setting = json!({"market": {"fx": {"GBPUSD": 1.25}}, "simulation": {"paths": 2000}});
    let book = setting.with(json!({
        "currency": "USD", "valuation_date": TODAY, "scenarios": [{"name": "cure", "death_rate_factor": 0.5}],
        "measures": ["sensitivities", "solvency_shock", "value_at_risk"]
    }));
    let job = client.submit("/v1/book/valuation", &book).job();
    let merged = client.result(&job);
    assert_eq!(merged.text, client.post("/v1/book/valuation", &book).text);
    assert_eq!(client.get(&job).ok()["parts"], 6);
    assert!(
        workers
            .iter()
            .all(|worker| worker.logged("job started") > 0)
    );

    // The parts' risk is that of the trades, each taken alone.
    let (mut pv01, mut in_pounds, merged) = (0.0, 0.0, merged.ok());
    let alone = book.with(json!({"currency": null, "measures": ["sensitivities"]}));
    for index in 0..45 {
        let own = client
            .post(&format!("/v1/trades/t{index:02}/valuation"), &alone)
            .ok()
            .number("/sensitivities/pv01");
        *(if index > 35 {
            &mut in_pounds
        } else {
            &mut pv01
        }) += own;
    }
    assert_near(
        merged.number("/sensitivities/pv01") / (pv01 + 1.25 * in_pounds),
        1.0,
        1e-9,
    );
    assert_near(
        merged.column("/sensitivities/pv01_by_tenor", "pv01")[..9]
            .iter()
            .sum::<f64>()
            / in_pounds,
        1.25,
        1e-5,
    );

    let mark = format!("/v1/netting-sets/all/marks/{TODAY}");
    let marked = client.result(
        &client
            .send("PUT", &mark, &[ASYNC], setting.to_string().as_bytes())
            .job(),
    );
    assert_eq!(
        (marked.status, &marked.ok()["value"]),
        (201, &merged["value"])
    );
    assert_eq!(
        client.post(&format!("{mark}/replay"), &json!({})).ok()["matches"],
        true
    );

    let unobserved = book.with(json!({"valuation_date": "2027-06-30"}));
    let job = client.submit("/v1/book/valuation", &unobserved).job();
    let refusal = client
        .post("/v1/book/valuation", &unobserved)
        .problem(422, &["t00"]);
    assert_eq!(
        client.result(&job).problem(422, &[])["errors"],
        refusal["errors"]
    );
    let failed = client.get(&job).ok();
    assert_eq!(
        (&failed["state"], &failed["error"]["errors"]),
        (&json!("failed"), &refusal["errors"])
    );
}

#[test]
fn a_request_that_is_plainly_wrong_is_refused_at_once_and_one_too_large_is_told_to_be_a_job() {
    let plain = request(swap(1, 50), dawson());
    app()
        .submit("/v1/price", &plain.with(json!({"colour": 1})))
        .refused("/colour", &["unknown field"]);
    app()
        .submit("/v1/price", &on_curve(&plain, json!("nowhere")))
        .refused("/market/curves/USD", &["nowhere"]);
    app()
        .submit(
            "/v1/price",
            &plain.with(json!({"trade": {"first_year": 60}})),
        )
        .problem(422, &[]);
    app()
        .submit("/v1/trades/nothing/valuation", &json!({}))
        .problem(404, &[]);
    app()
        .send("POST", "/v1/price", &[ASYNC], b"{")
        .problem(400, &[]);
    app()
        .post("/v1/price", &endless_request())
        .problem(422, &["as a job", "Prefer: respond-async"]);
    let batch = endless_request().with(json!({"trade": null, "trades": vec![swap(1, 50); 1000]}));
    app()
        .submit("/v1/price/batch", &batch)
        .problem(422, &["even a job"]);
    let prefer = |value| {
        app().send(
            "POST",
            "/v1/price",
            &[("prefer", value)],
            plain.to_string().as_bytes(),
        )
    };
    assert_eq!(
        prefer("wait=10, Respond-Async; x=1").headers["preference-applied"],
        "respond-async"
    );
    assert_eq!(prefer("return=minimal").status, 200);
    assert_eq!(app().send("GET", "/v1/curves", &[ASYNC], b"").status, 200);
}

#[test]
fn one_idempotency_key_makes_one_job_however_many_send_it_at_once() {
    let body = request(swap(1, 10), dawson());
    let send = |key: &str, body: &Value| {
        app().send(
            "POST",
            "/v1/price",
            &[ASYNC, ("idempotency-key", key)],
            body.to_string().as_bytes(),
        )
    };
    let jobs: Vec<String> = std::thread::scope(|scope| {
        [(); 8]
            .map(|()| scope.spawn(|| send("eod 1", &body).job()))
            .map(|sender| sender.join().unwrap())
            .to_vec()
    });
    assert_eq!(app().result(&jobs[0]).ok(), price(&body));
    assert_eq!(jobs, vec![send("eod 1", &body).job(); 8]);
    assert_ne!(send("eod 2", &body).job(), jobs[0]);
    send("eod 1", &request(swap(1, 11), dawson())).problem(409, &["Idempotency-Key", "different"]);
    send(&"k".repeat(201), &body).problem(422, &["Idempotency-Key"]);
}

#[test]
fn events_show_rising_progress_and_end_with_the_job() {
    let folder = folder();
    let server = Server::start(folder.path(), &["--threads", "1"]);
    let stream = server.client.get(&format!(
        "{}/events",
        server.client.submit("/v1/price", &long_request()).job()
    ));
    assert_eq!(stream.headers["content-type"], "text/event-stream");
    let events = stream
        .text
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line.strip_prefix("data: ")?).ok());
    let events = json!(events.collect::<Vec<_>>());
    let progress = events.column("", "progress");
    assert!(
        progress.is_sorted() && progress.iter().any(|done| (0.1..0.9).contains(done)),
        "{progress:?}"
    );
    assert_eq!(
        (&events[progress.len() - 1]["state"], progress.last()),
        (&json!("succeeded"), Some(&1.0))
    );
}

#[test]
fn a_cancelled_job_frees_its_worker_and_stores_nothing() {
    let folder = folder();
    let server = Server::start(folder.path(), &["--threads", "1"]);
    let (client, fit) = (
        &server.client,
        json!({"history": made_up_history(), "model": "cbd"}),
    );
    let running = client.submit("/v1/price", &endless_request()).job();
    let [waiting, last] = ["unwanted", "wanted"].map(|name| {
        client
            .submit("/v1/calibrations", &fit.with(json!({"name": name})))
            .job()
    });
    client.under_way(&running);
    let cancel = |job: &str| client.post(&format!("{job}/cancel"), &json!({}));
    for job in [&waiting, &running, &running] {
        assert_eq!(cancel(job).ok()["state"], "cancelled");
    }
    assert_eq!(
        (
            client.result(&last).status,
            client.get("/v1/mortality/wanted").status
        ),
        (201, 200)
    );
    client.get("/v1/mortality/unwanted").problem(404, &[]);
    client.result(&running).problem(409, &["cancelled"]);
    cancel(&last).problem(409, &["too late"]);
    eventually(|| client.metric(r#"survivor_pool_running{lane="long"}"#) == Some(0.0));
    assert_eq!(
        client.metric(r#"survivor_jobs_ended_total{state="cancelled"}"#),
        Some(2.0)
    );
}

#[test]
fn a_job_is_kept_for_the_stated_time_and_then_deleted_with_its_key() {
    let postgres = Postgres::start();
    let server = postgres.serve(&["--job-retention", "2"]);
    let body = request(swap(1, 10), dawson()).to_string();
    let send = || {
        server
            .client
            .send(
                "POST",
                "/v1/price",
                &[ASYNC, ("idempotency-key", "k")],
                body.as_bytes(),
            )
            .job()
    };
    let job = send();
    let ended = server.client.ended(&job);
    let time =
        |field: &str| chrono::DateTime::parse_from_rfc3339(ended[field].as_str().unwrap()).unwrap();
    assert_near(
        (time("expires_at") - time("finished_at")).as_seconds_f64(),
        2.0,
        0.01,
    );
    eventually(|| {
        postgres.sql("SELECT (SELECT count(*) FROM jobs) + (SELECT count(*) FROM job_parts)") == "0"
    });
    server.client.get(&job).problem(404, &["expired"]);
    assert_ne!(send(), job);
}

#[test]
fn a_job_is_its_makers_own_and_has_no_more_rights() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let [ana, ben, admin] = [
        "ana --role trader",
        "ben --role reader",
        "root --role admin",
    ]
    .map(|holder| {
        server
            .client
            .with_key(&keys(folder.path(), &format!("create {holder}")))
    });
    let fit = json!({"history": made_up_history(), "model": "cbd", "name": "fitted"});
    ben.submit("/v1/calibrations", &fit)
        .problem(403, &["storing a state"]);
    let job = ana.submit("/v1/calibrations", &fit).job();
    assert_eq!(admin.result(&job).status, 201);
    assert_eq!(
        ben.get("/v1/mortality/fitted/versions").ok()["items"][0]["created_by"],
        "ana"
    );
    for (method, rest) in [
        ("GET", ""),
        ("GET", "/result"),
        ("GET", "/events"),
        ("POST", "/cancel"),
    ] {
        ben.send(method, &format!("{job}{rest}"), &[], b"")
            .problem(404, &[]);
    }
    ben.submit("/v1/price", &request(swap(1, 10), dawson()))
        .job();
    let makers = |client: &Client, query: &str| {
        let page = client.get(&format!("/v1/jobs{query}")).ok();
        json!(
            page["items"]
                .as_array()
                .unwrap()
                .iter()
                .map(|job| &job["created_by"])
                .collect::<Vec<_>>()
        )
    };
    assert_eq!(
        [makers(&ana, ""), makers(&admin, "")],
        [json!(["ana"]), json!(["ben", "ana"])]
    );
    let cursor = admin.get("/v1/jobs?limit=1").ok()["next_cursor"]
        .as_str()
        .unwrap()
        .to_owned();
    assert_eq!(makers(&admin, &format!("?cursor={cursor}")), json!(["ana"]));
}

#[test]
fn the_price_command_draws_a_progress_bar_on_a_terminal() {
    let (folder, terminal) = (folder(), nix::pty::openpty(None, None).unwrap());
    let file = folder.path().join("request.json");
    std::fs::write(&file, endless_request().to_string()).unwrap();
    let mut child = isolated(BINARY)
        .arg("price")
        .arg(file)
        .env("TERM", "xterm")
        .stderr(terminal.slave)
        .spawn()
        .unwrap();
    let (mut screen, mut shown, mut piece) = (
        std::fs::File::from(terminal.master),
        String::new(),
        [0; 4096],
    );
    while shown.matches('%').count() < 3 {
        let length = screen.read(&mut piece).unwrap();
        shown += &String::from_utf8_lossy(&piece[..length]);
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(
        shown.contains("Pricing") && shown.contains("left"),
        "{shown}"
    );
}
