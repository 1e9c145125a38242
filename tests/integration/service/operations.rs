//! The schema, the metrics, and the pool under load.

use std::io::{Read, Write};
use std::net::TcpStream;

use nix::sys::signal::Signal;

use crate::support::*;

#[test]
fn the_committed_schema_is_the_one_served_and_printed() {
    let committed = read("openapi/openapi.json");
    assert!(
        isolated(BINARY).arg("openapi").output().unwrap().stdout == committed.as_bytes(),
        "run `make schema`"
    );
    let served = app().get("/openapi.json").ok();
    assert!(
        served == serde_json::from_str::<Value>(&committed).unwrap()
            && served["openapi"] == "3.1.0"
    );
}

#[test]
fn swagger_ui_comes_from_the_binary_alone() {
    let page = app().get("/docs").text;
    let assets: Vec<&str> = ["src=\"", "href=\""]
        .iter()
        .flat_map(|attribute| page.split(attribute).skip(1))
        .map(|rest| rest.split('"').next().unwrap())
        .collect();
    assert!(assets.len() >= 4 && assets.iter().all(|asset| !asset.contains("//")));
    let script = app().get("/docs/swagger-initializer.js").text;
    assert!(
        script.contains("/openapi.json")
            && script.contains(r#""validatorUrl": "none""#)
            && app().get("/docs/swagger-ui-bundle.js").status == 200
    );
}

#[test]
fn metrics_count_by_template_and_hold_no_text_of_a_callers() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let client = &server.client;
    client
        .post(
            "/v1/price",
            &request(option("swaption", json!({"right": "payer"})), dawson()),
        )
        .ok();
    client.get("/v1/curves/private-word");
    client.send(
        "PRIVATE",
        "/private-word",
        &[("x-request-id", "traced")],
        b"",
    );
    let valuations = |limit: &str| {
        client.metric(&format!(r#"survivor_valuation_duration_seconds_bucket{{method="monte_carlo",product="swaption",le="{limit}"}}"#))
    };
    assert_eq!(
        (valuations("0.00001"), valuations("60")),
        (Some(0.0), Some(1.0))
    );
    assert_eq!(
        client.metric(
            r#"survivor_http_requests_total{method="GET",route="/v1/curves/{name}",status="404"}"#
        ),
        Some(1.0)
    );
    assert_eq!(
        client.metric(r#"survivor_pool_wait_seconds_count{lane="quick"}"#),
        Some(1.0)
    );
    assert_eq!(
        client.metric(r#"survivor_database_connections{state="limit"}"#),
        Some(10.0)
    );
    assert!(
        !client
            .get("/metrics")
            .text
            .to_lowercase()
            .contains("private")
    );
    assert_eq!(
        (client.get("/healthz").status, client.get("/readyz").status),
        (200, 200)
    );
    let logged: Vec<Value> = std::fs::read_to_string(&server.log)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(
        logged
            .iter()
            .any(|line| line["request_id"] == "traced" && line["status"] == 404)
    );
}

/// Sends a request without waiting for its reply.
fn begin(client: &Client, body: &Value) -> TcpStream {
    let (host, body) = (client.url.trim_start_matches("http://"), body.to_string());
    let mut stream = TcpStream::connect(host).unwrap();
    write!(
        stream,
        "POST /v1/price HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )
    .unwrap();
    stream
}

fn long_lane(client: &Client) -> [f64; 2] {
    ["running", "queue_depth"].map(|gauge| {
        client
            .metric(&format!(r#"survivor_pool_{gauge}{{lane="long"}}"#))
            .unwrap()
    })
}

#[test]
fn a_full_long_lane_sheds_load_and_spares_quotes_and_work_stops_when_its_caller_leaves() {
    let folder = folder();
    let server = Server::start(folder.path(), &["--threads", "1", "--queue", "1"]);
    let client = &server.client;
    // Minutes of work: this test ends within `eventually`'s patience only if it is cancelled.
    let endless = by_monte_carlo(
        &request(swap(1, 20).with(json!({"frequency": "monthly"})), dawson()),
        10_000_000,
    );
    let callers = [begin(client, &endless), begin(client, &endless)];
    eventually(|| long_lane(client) == [1.0, 1.0]);
    let refused = client.post("/v1/price", &endless);
    refused.problem(503, &["queue is full"]);
    assert_eq!(refused.headers["retry-after"], "1");
    assert_eq!(
        client.metric(r#"survivor_pool_shed_total{lane="long"}"#),
        Some(1.0)
    );
    assert_eq!(
        client
            .post("/v1/price", &request(swap(1, 50), dawson()))
            .ok()["method"],
        "lattice"
    );
    assert_eq!(long_lane(client), [1.0, 1.0]);
    drop(callers);
    eventually(|| long_lane(client) == [0.0, 0.0]);
    client
        .post(
            "/v1/price",
            &by_monte_carlo(&request(swap(1, 50), dawson()), 10_000),
        )
        .ok();
}

#[test]
fn a_shutdown_finishes_what_is_in_flight() {
    let folder = folder();
    let mut server = Server::start(folder.path(), &[]);
    let mut caller = begin(
        &server.client,
        &by_monte_carlo(&request(swap(1, 50), dawson()), 1_000_000),
    );
    eventually(|| long_lane(&server.client)[0] == 1.0);
    server.signal(Signal::SIGTERM);
    let mut reply = String::new();
    caller.read_to_string(&mut reply).unwrap();
    assert!(
        reply.starts_with("HTTP/1.1 200") && reply.contains("\"paths\":1000000"),
        "{reply}"
    );
    assert!(server.wait().success() && !folder.path().join("postgres/postmaster.pid").exists());
}
