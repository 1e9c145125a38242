//! No one request holds up the others, or goes on once its caller has left.

use std::io::Write;
use std::net::TcpStream;
use std::time::{Duration, Instant};

use crate::support::*;

/// The promise is a second. Each of these once took twelve or more, and tests share their cores.
const LONGEST_WAIT: Duration = Duration::from_secs(4);

/// One runtime thread and one of each lane, so that any stall shows.
fn narrow_server(folder: &std::path::Path) -> Server {
    let mut command = isolated(BINARY);
    command
        .args([
            "serve",
            "--listen",
            "127.0.0.1:0",
            "--threads",
            "1",
            "--data-dir",
        ])
        .arg(folder);
    command.env("TOKIO_WORKER_THREADS", "1");
    Server::of(command, folder.join("service.log"))
}

/// Gives what `heavy` does, having checked that probes and quotes were answered meanwhile.
#[track_caller]
fn beside_quotes<T: Send>(server: &Server, heavy: impl FnOnce() -> T + Send) -> T {
    let quote = request(swap(1, 50), dawson());
    std::thread::scope(|scope| {
        let running = scope.spawn(heavy);
        while !running.is_finished() {
            let began = Instant::now();
            assert_eq!(server.client.get("/healthz").status, 200);
            server.client.post("/v1/price", &quote).ok();
            assert!(began.elapsed() < LONGEST_WAIT, "{:?}", began.elapsed());
            std::thread::sleep(Duration::from_millis(20));
        }
        running.join().unwrap()
    })
}

fn store_scheme(server: &Server) {
    let member = |index: usize| json!({"population": "lives", "age": 60 + index % 30, "name": format!("m{index}")});
    let members: Vec<Value> = (0..100_000).map(member).collect();
    server
        .client
        .put("/v1/schemes/large", &json!({"members": members}))
        .ok();
}

fn batch_on_the_scheme(count: usize, terms: Value) -> Value {
    let trade = swap(1, 20)
        .with(json!({"cohort": null, "scheme": "large"}))
        .with(terms);
    request(json!({}), dawson())
        .with(json!({"trade": null, "trades": vec![trade; count], "measures": []}))
}

#[test]
fn a_batch_on_a_large_scheme_holds_up_nothing_and_stops_when_its_caller_leaves() {
    let folder = folder();
    let server = narrow_server(folder.path());
    store_scheme(&server);
    for terms in [json!({}), json!({"start_date": "2026-01-05"})] {
        let too_many = batch_on_the_scheme(10_000, terms);
        beside_quotes(&server, || server.client.post("/v1/price/batch", &too_many))
            .problem(422, &["as a job"]);
    }

    let long = batch_on_the_scheme(2000, json!({})).to_string();
    let mut caller = TcpStream::connect(server.client.url.trim_start_matches("http://")).unwrap();
    let head = format!(
        "POST /v1/price/batch HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n",
        long.len()
    );
    caller.write_all((head + &long).as_bytes()).unwrap();
    let running = || {
        server
            .client
            .metric(r#"survivor_pool_running{lane="long"}"#)
    };
    eventually(|| {
        // Parsing is a shorter turn on the same lane.
        let before = running();
        std::thread::sleep(Duration::from_millis(500));
        [before, running()] == [Some(1.0); 2]
    });
    drop(caller);
    let left = Instant::now();
    eventually(|| running() == Some(0.0));
    assert!(left.elapsed() < LONGEST_WAIT);
}

#[test]
fn members_who_share_many_observations_are_priced_as_one_cohort_is() {
    let folder = folder();
    let server = narrow_server(folder.path());
    let start: chrono::NaiveDate = "1976-01-01".parse().unwrap();
    let seen = |day: u64| json!({"date": start + chrono::Days::new(day), "survival": 1.0 - day as f64 * 1e-5});
    let market =
        json!({"market": {"experience": {"all": (1..=18_000).map(seen).collect::<Value>()}}});
    let value = |members: usize| {
        let member = json!({"population": "lives", "age": 20, "name": "all"});
        let terms = json!({"type": "longevity_bond", "start_date": start, "cohort": null, "members": vec![member; members]});
        let asked = request(swap(1, 70).with(terms), dawson()).with(market.clone());
        beside_quotes(&server, || server.client.post("/v1/price", &asked))
            .ok()
            .number("/value")
    };
    assert_near(value(20_000) / value(1), 20_000.0, 1e-6);
}

#[test]
fn a_file_with_a_vast_header_is_answered_at_once() {
    let folder = folder();
    let server = narrow_server(folder.path());
    let rows = "\n65,0.01\n66,0.02\n";
    let upload = |kind: &str, file: String| {
        let began = Instant::now();
        let reply = beside_quotes(&server, || {
            server.client.upload(&format!("/v1/{kind}/wide"), file)
        });
        assert!(began.elapsed() < LONGEST_WAIT, "{kind}");
        reply
    };
    let commas = ",".repeat(400_000);
    upload("tables", format!("age,qx{commas}{rows}")).ok();
    for kind in ["tables", "histories", "scales", "curves", "schemes"] {
        upload(kind, format!("age{commas}qx{rows}")).problem(413, &["row 1", "16384 columns"]);
        upload(kind, format!("age{}qx{rows}", &commas[..16_000])).problem(422, &[]);
    }
}
