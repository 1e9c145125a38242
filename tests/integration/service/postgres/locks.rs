//! Writes that wait: for a frozen replica, for a commit, and for one another.

use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::support::*;

const QUOTE: &str = "/v1/polls/p/quotes/dealer-0";
const LOCK_POLL: &str = "SELECT FROM polls FOR UPDATE";

fn open_poll(client: &Client) {
    let rule = json!({"type": "trimmed_mean", "trim": 0, "quorum": 1});
    client.put("/v1/polls/p", &poll(swap(1, 25), 2, rule)).ok();
}

fn quote(rate: f64) -> Value {
    json!({"bid": rate, "offer": rate})
}

fn wait_for_waiters(postgres: &Postgres, count: usize) {
    let waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'";
    eventually(|| postgres.sql(waiting) == count.to_string());
}

/// Repeats a write until it succeeds, and returns how often it was refused.
fn insist(client: &Client, path: &str, body: &Value) -> usize {
    let began = Instant::now();
    let mut refusals = 0;
    loop {
        let sent = Instant::now();
        let reply = client.put(path, body);
        assert!(sent.elapsed() < Duration::from_secs(20));
        assert!(began.elapsed() < Duration::from_secs(35));
        if reply.status == 201 {
            return refusals;
        }
        reply.problem(503, &["holds a lock"]);
        refusals += 1;
    }
}

#[test]
fn a_replica_frozen_in_its_transactions_holds_up_other_writes_for_a_bounded_time() {
    let postgres = Postgres::start();
    let (frozen, other) = (postgres.api(), postgres.api());
    open_poll(&other.client);
    let holder = postgres.hold(&format!(
        "{LOCK_POLL}; SELECT pg_advisory_xact_lock(hashtextextended('curves/USD', 0))"
    ));
    std::thread::scope(|scope| {
        // Were each of four to hold the lock in its turn, they would outlast the deadline.
        let writes = [0, 1, 2, 3].map(|_| ("/v1/curves/USD", flat(0.02)));
        let stuck: Vec<_> = (writes.into_iter().chain([(QUOTE, quote(0.02))]))
            .map(|(path, body)| {
                let client = &frozen.client;
                scope.spawn(move || client.put(path, &body))
            })
            .collect();
        wait_for_waiters(&postgres, stuck.len());
        frozen.signal(Signal::SIGSTOP);
        drop(holder);
        let quoting = scope.spawn(|| insist(&other.client, QUOTE, &quote(0.05)));
        let storing = scope.spawn(|| insist(&other.client, "/v1/curves/USD", &flat(0.05)));
        // It wakes in any case, so that a write with no bound fails the test and does not hang it.
        let wake_at = Instant::now() + Duration::from_secs(40);
        eventually(|| (quoting.is_finished() && storing.is_finished()) || Instant::now() > wake_at);
        frozen.signal(Signal::SIGCONT);
        let refusals = [quoting.join(), storing.join()];
        assert!(refusals.into_iter().all(|count| count.unwrap() > 0));
        for write in stuck {
            write.join().unwrap().problem(503, &["database"]);
        }
    });
    eventually(|| frozen.client.get("/readyz").status == 200);
    let curve = frozen.client.get("/v1/curves/USD").ok();
    assert_eq!(
        (curve.number("/version"), curve.number("/rate")),
        (1.0, 0.05)
    );
}

#[test]
fn a_commit_that_waits_for_a_lost_standby_is_answered_and_can_be_repeated() {
    let postgres = Postgres::start();
    let server = postgres.api();
    postgres.configure("synchronous_standby_names", "lost");
    let sent = Instant::now();
    let reply = server.client.put("/v1/curves/USD", &flat(0.05));
    assert!(sent.elapsed() < Duration::from_secs(20));
    reply.problem(503, &["took too long", "may yet store"]);
    postgres.configure("synchronous_standby_names", "");
    let repeated = server.client.put("/v1/curves/USD", &flat(0.05));
    assert_eq!(repeated.ok()["version"], 1);
}

#[test]
fn a_fixing_holds_every_acknowledged_quote_whatever_the_default_isolation() {
    for level in ["repeatable read", "serializable"] {
        let postgres = Postgres::start();
        postgres.configure("default_transaction_isolation", level);
        let server = postgres.api();
        let client = &server.client;
        open_poll(client);
        let holder = postgres.hold(LOCK_POLL);
        std::thread::scope(|scope| {
            let quoting = scope.spawn(|| client.put(QUOTE, &quote(0.05)));
            wait_for_waiters(&postgres, 1);
            // Its transaction begins before the quote's has committed.
            let closing = scope.spawn(|| client.post("/v1/polls/p/close", &json!({})));
            wait_for_waiters(&postgres, 2);
            drop(holder);
            assert_eq!(quoting.join().unwrap().status, 201);
            assert_eq!(closing.join().unwrap().ok()["fixing"], 0.05, "{level}");
        });
    }
}

#[test]
fn commits_wait_for_the_disk_whatever_the_default() {
    let postgres = Postgres::start();
    postgres.configure("synchronous_commit", "off");
    let server = postgres.api();
    postgres.sql("ALTER TABLE documents ADD COLUMN durability text DEFAULT current_setting('synchronous_commit')");
    server.client.put("/v1/curves/USD", &flat(0.05)).ok();
    let durability = postgres.sql("SELECT durability FROM documents WHERE name = 'USD'");
    assert_eq!(durability, "on");
}
