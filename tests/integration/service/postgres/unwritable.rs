//! A database that answers, and cannot store.

use crate::support::*;

const WRITABLE: &str = "survivor_database_writable";

/// Every kind of write is refused with `cause`, as is readiness, and reads go on.
fn assert_unwritable(client: &Client, cause: &str) {
    let terms = poll(swap(1, 25), 3, json!({"type": "market_quotation"}));
    for reply in [
        client.put("/v1/curves/USD", &flat(0.05)),
        client.put("/v1/polls/p", &terms),
        client.submit("/v1/price", &request(swap(1, 5), dawson())),
        client.get("/readyz"),
    ] {
        reply.problem(503, &[cause]);
    }
    assert_eq!(client.get("/v1/curves/USD").ok()["rate"], 0.02);
    assert_eq!(client.metric("survivor_database_up"), Some(1.0));
    assert_eq!(client.metric(WRITABLE), Some(0.0));
}

fn assert_recovers(client: &Client) {
    eventually(|| client.get("/readyz").status == 200);
    assert_eq!(client.metric(WRITABLE), Some(1.0));
    let job = client.submit("/v1/price", &request(swap(1, 5), dawson()));
    client.result(&job.job()).ok();
}

#[test]
fn a_read_only_database_is_named_and_sessions_opened_on_it_are_replaced() {
    let postgres = Postgres::start();
    let server = postgres.serve(&[]);
    server.client.put("/v1/curves/USD", &flat(0.02)).ok();
    // This holds for the sessions that are opened under it, for as long as they last.
    postgres.sql(
        "ALTER DATABASE desk SET default_transaction_read_only = on;
         SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = 'desk' AND pid <> pg_backend_pid()",
    );
    eventually(|| server.client.get("/readyz").text.contains("read-only"));
    assert_unwritable(&server.client, "read-only");
    assert!(refusal_to_start(&postgres.url()).contains("it is read-only"));
    postgres.sql("SET default_transaction_read_only = off; ALTER DATABASE desk RESET ALL");
    assert_recovers(&server.client);
}

#[test]
fn a_full_disk_is_named_until_there_is_room() {
    let postgres = Postgres::start();
    let server = postgres.serve(&[]);
    server.client.put("/v1/curves/USD", &flat(0.02)).ok();
    // Only root could mount a small disk to fill, so triggers raise the error that one gives.
    postgres.sql(
        "CREATE SCHEMA disk;
         CREATE SEQUENCE disk.trials;
         CREATE FUNCTION disk.no_row() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
         CREATE FUNCTION disk.no_file() RETURNS event_trigger LANGUAGE plpgsql
            AS 'BEGIN PERFORM nextval(''disk.trials''); RAISE disk_full; END';
         CREATE TRIGGER no_room BEFORE INSERT ON documents EXECUTE FUNCTION disk.no_row();
         CREATE TRIGGER no_room BEFORE INSERT ON polls EXECUTE FUNCTION disk.no_row();
         CREATE TRIGGER no_room BEFORE INSERT ON jobs EXECUTE FUNCTION disk.no_row();
         CREATE EVENT TRIGGER no_room ON ddl_command_start WHEN TAG IN ('CREATE TABLE AS') EXECUTE FUNCTION disk.no_file()",
    );
    assert_unwritable(&server.client, "disk is full");
    eventually(|| postgres.sql("SELECT is_called FROM disk.trials") == "t");
    server.client.get("/readyz").problem(503, &["disk is full"]);
    postgres.sql("DROP SCHEMA disk CASCADE");
    assert_recovers(&server.client);
}
