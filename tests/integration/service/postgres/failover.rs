//! A standby that lacks the last writes takes over, and their version numbers are used again.

use nix::sys::signal::Signal;

use crate::support::*;

/// Makes the first version of a curve and of a state.
fn store(client: &Client, rate: f64, state: &Value) {
    for (path, content) in [
        ("/v1/curves/USD", &flat(rate)),
        ("/v1/mortality/lives", state),
    ] {
        assert_eq!(client.put(path, content).ok()["version"], 1);
    }
}

/// Between them, these read through every cache.
const READS: [fn(&Client) -> Reply; 4] = [
    |client| client.get("/v1/curves/USD@1"),
    |client| client.get("/v1/curves/USD"),
    |client| client.post("/v1/price", &on_names("lives@1", "USD@1")),
    |client| client.post("/v1/price", &on_names("lives", "USD")),
];

fn on_names(state: &str, curve: &str) -> Value {
    on_curve(&request(swap(1, 30), json!(state)), json!(curve))
}

fn answer(client: &Client, read: fn(&Client) -> Reply) -> Value {
    let mut reply = read(client);
    eventually(|| {
        if reply.status == 503 {
            reply = read(client);
        }
        reply.status != 503
    });
    reply.ok()
}

#[test]
fn no_replica_serves_what_a_reused_version_held_before() {
    let mut postgres = Postgres::start();
    let (writer, asleep) = (postgres.api(), postgres.api());
    let standby = postgres.standby();
    store(&writer.client, 0.02, &dawson());
    let before = READS.map(|read| read(&writer.client).ok());
    assert_eq!(READS.map(|read| read(&asleep.client).ok()), before);
    // This one never sees the database down.
    asleep.signal(Signal::SIGSTOP);
    postgres.fail_over_to(standby);

    eventually(|| writer.client.get("/readyz").text.contains("read-only"));
    let refused = writer.client.put("/v1/curves/USD", &flat(0.05));
    refused.problem(503, &["read-only"]);
    writer.client.get("/v1/curves/USD@1").problem(404, &[]);
    postgres.sql("SELECT pg_promote()");
    eventually(|| writer.client.get("/readyz").status == 200);
    store(&writer.client, 0.05, &certain(0.02));

    asleep.signal(Signal::SIGCONT);
    let woken = READS.map(|read| answer(&asleep.client, read));
    let fresh = postgres.api();
    let stored = READS.map(|read| read(&fresh.client).ok());
    assert!(stored.iter().zip(&before).all(|(now, then)| now != then));
    assert_eq!(woken, stored);
    assert_eq!(READS.map(|read| read(&writer.client).ok()), stored);
}
