//! Today's program on each release's database.

use super::comparison::changes;
use super::corrections::{CORRECTIONS, assert_explained};
use super::fixture::{Log, Release};
use crate::support::*;

#[test]
fn an_earlier_releases_ended_jobs_keep_their_results_and_its_queued_jobs_run() {
    let mut of_ended = vec![];
    let mut of_queued = vec![];
    let mut jobs_run = 0;
    for release in Release::each() {
        let api = release.postgres.api();
        let client = release.client(&api);
        for record in release.records(Log::EndedJobs) {
            let key = ("idempotency-key", record.text("idempotency_key"));
            assert_eq!(record.send(&client, &[ASYNC, key]).job(), record.job());
            of_ended.extend(changes(&client, &record, &client.result(&record.job())));
        }
        let queued = release.records(Log::QueuedJobs);
        for record in &queued {
            assert_eq!(client.get(&record.job()).ok()["state"], "queued");
        }
        let _worker = release.postgres.worker();
        for record in &queued {
            of_queued.extend(changes(&client, record, &client.result(&record.job())));
            jobs_run += 1;
        }
    }
    assert!(jobs_run > 0);
    assert_explained(&of_ended, &[]);
    assert_explained(&of_queued, &[]);
}

#[test]
fn an_earlier_releases_database_opens_whole_and_its_requests_keep_their_replies() {
    let mut changed = vec![];
    for release in Release::each() {
        let rows = || {
            release.postgres.sql(
                "SELECT kind, name, version, as_of, md5(content::text), created_at, created_by FROM documents ORDER BY 1, 2, 3;
                 SELECT name, terms, closed_at FROM polls ORDER BY 1; SELECT poll, dealer, revision, bid, offer FROM quotes ORDER BY 1, 2, 3",
            )
        };
        let before = rows();
        let server = release.postgres.api();
        server.client.get("/v1/curves").problem(401, &[]);
        let client = release.client(&server);
        for record in release.records(Log::Requests) {
            changed.extend(changes(&client, &record, &record.send(&client, &[])));
        }
        // Samples that are new in this version are all that may be added.
        let after = rows();
        let is_new_sample = |row: &&str| {
            row.split('|')
                .nth(1)
                .is_some_and(|name| name.starts_with("sample-"))
                && !before.contains(row)
        };
        assert_eq!(
            Vec::from_iter(after.lines().filter(|row| !is_new_sample(row))),
            Vec::from_iter(before.lines())
        );
        assert!(before.lines().count() > 40);
        assert_eq!(
            client.post("/v1/polls/open/close", &json!({})).ok()["fixing"],
            0.014
        );
    }
    assert_explained(&changed, CORRECTIONS);
}
