//! Jobs whose key is revoked while they wait or run.

use crate::support::*;

fn book(client: &Client, name: &str) -> String {
    let booking = json!({"trade": swap(1, 30), "valuation_date": "2025-01-02"});
    let path = format!("/v1/trades/{name}");
    client
        .send("PUT", &path, &[ASYNC], booking.to_string().as_bytes())
        .job()
}

/// A service that runs no jobs, with a market to book on, and an admin's client.
fn desk(postgres: &Postgres) -> (Server, Client) {
    let api = postgres.api();
    let admin = api
        .client
        .with_key(&postgres.keys("create root --role admin"));
    admin.put("/v1/mortality/lives", &dawson()).ok();
    admin.put("/v1/curves/USD", &flat(0.03)).ok();
    (api, admin)
}

#[test]
fn revoking_a_key_fails_its_jobs_and_spares_those_of_the_key_that_replaces_it() {
    let postgres = Postgres::start();
    let (_api, admin) = desk(&postgres);
    let [old, new] = [(); 2].map(|()| admin.with_key(&postgres.keys("create ana --role trader")));
    let _worker = postgres.worker();
    let running = old.submit("/v1/price", &endless_request()).job();
    old.under_way(&running);
    let stopped = [running, book(&old, "lost"), book(&old, "shared")];
    // It waits in its lane behind one of those.
    let spared = book(&new, "shared");
    postgres.keys("revoke ana --id 2");
    for job in &stopped {
        assert_eq!(admin.get(job).ok()["state"], "failed");
        admin.result(job).problem(403, &["revoked"]);
    }
    assert_eq!(new.result(&spared).status, 201);
    admin.get("/v1/trades/lost").problem(404, &[]);
}

#[test]
fn a_job_cannot_write_once_its_key_is_revoked_even_before_it_is_failed() {
    let postgres = Postgres::start();
    let (_api, admin) = desk(&postgres);
    let ana = admin.with_key(&postgres.keys("create ana --role trader"));
    let fit = json!({"history": made_up_history(), "model": "lee_carter", "name": "fit"});
    let running = ana.submit("/v1/calibrations", &fit).job();
    let [waiting, of_earlier_version] = ["waiting", "earlier"].map(|name| book(&ana, name));
    // Until the constraint is dropped no job can be ended, so only the worker's own checks stop these.
    postgres.sql(
        "UPDATE jobs SET key_id = NULL WHERE path LIKE '%earlier';
         ALTER TABLE jobs ADD CONSTRAINT unfinished CHECK (finished_at IS NULL)",
    );
    // The key is revoked in the transaction that starts the first job.
    postgres.sql(
        "CREATE FUNCTION revoke_ana() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN UPDATE access_keys SET revoked_at = now() WHERE name = ''ana''; RETURN NULL; END';
         CREATE TRIGGER revoke_ana AFTER UPDATE OF started_at ON jobs EXECUTE FUNCTION revoke_ana()",
    );
    let worker = postgres.worker();
    eventually(|| postgres.sql("SELECT count(*) FROM graphile_worker.jobs") == "0");
    assert_eq!(worker.logged("job started"), 1);
    postgres.sql("ALTER TABLE jobs DROP CONSTRAINT unfinished");
    for job in [running, waiting, of_earlier_version] {
        admin.result(&job).problem(403, &["revoked"]);
    }
    let written = postgres.sql("SELECT count(*) FROM documents WHERE created_by = 'ana'");
    assert_eq!(written, "0");
}
