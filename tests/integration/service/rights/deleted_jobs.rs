//! Deleting a job and its result.

use crate::support::*;

fn delete(client: &Client, job: &str) -> Reply {
    client.send("DELETE", job, &[], b"")
}

#[test]
fn its_maker_or_an_admin_deletes_a_job_that_has_ended_with_its_idempotency_key() {
    let postgres = Postgres::start();
    let api = postgres.api();
    let [ana, ben, admin] = [
        "ana --role reader",
        "ben --role trader",
        "root --role admin",
    ]
    .map(|holder| {
        api.client
            .with_key(&postgres.keys(&format!("create {holder}")))
    });
    let body = request(swap(1, 5), dawson()).to_string();
    let submit = || {
        let headers = [ASYNC, ("idempotency-key", "once")];
        ana.send("POST", "/v1/price", &headers, body.as_bytes())
            .job()
    };
    let first = submit();
    delete(&ana, &first).problem(409, &["cancel it"]);
    let _worker = postgres.worker();
    ana.result(&first).ok();
    delete(&ben, &first).problem(404, &[]);
    assert_eq!(delete(&ana, &first).status, 204);
    delete(&ana, &first).problem(404, &["deleted"]);
    ana.get(&format!("{first}/result")).problem(404, &[]);

    let second = submit();
    assert_ne!(second, first);
    ana.ended(&second);
    assert_eq!(delete(&admin, &second).status, 204);
    assert_eq!(postgres.sql("SELECT count(*) FROM jobs"), "0");
}

#[test]
fn a_job_is_kept_while_the_next_in_its_lane_builds_on_its_write() {
    let postgres = Postgres::start();
    let api = postgres.api();
    let client = &api.client;
    client.put("/v1/mortality/lives", &dawson()).ok();
    client.put("/v1/curves/USD", &flat(0.03)).ok();
    client
        .put("/v1/netting-sets/all", &json!({"currency": "USD"}))
        .ok();
    let [first, second] = ["2025-01-02", "2025-01-03"].map(|date| {
        let path = format!("/v1/netting-sets/all/marks/{date}");
        client.send("PUT", &path, &[ASYNC], b"{}").job()
    });
    let holder = postgres.hold("SELECT FROM jobs WHERE path LIKE '%03' FOR NO KEY UPDATE");
    let _worker = postgres.worker();
    client.result(&first).ok();
    delete(client, &first).problem(409, &["builds on its write"]);
    drop(holder);
    assert_eq!(client.result(&second).status, 201);
    assert_eq!(delete(client, &first).status, 204);
    client.get("/v1/netting-sets/all/marks/2025-01-02").ok();
}
