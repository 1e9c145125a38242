//! What each release stored and answered, as `scripts/record_release.py` kept it. Every later change must pass these.

use std::collections::BTreeSet;

use crate::support::*;

struct Release {
    name: String,
    postgres: Postgres,
    records: Vec<Value>,
}

/// None from a release that had no such thing.
fn records(release: &str, file: &str) -> Vec<Value> {
    let path = format!("tests/fixtures/releases/{release}/{file}");
    let text = if repository(&path).exists() {
        read(&path)
    } else {
        String::new()
    };
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

impl Release {
    /// Restored, and not yet migrated.
    fn each() -> Vec<Self> {
        let restore = |name: String| {
            let (postgres, file) = (Postgres::start(), |file| {
                read(&format!("tests/fixtures/releases/{name}/{file}"))
            });
            postgres.sql(&file("dump.sql"));
            let records = records(&name, "requests.jsonl");
            Self {
                name,
                postgres,
                records,
            }
        };
        let folders = std::fs::read_dir(repository("tests/fixtures/releases")).unwrap();
        let all: Vec<Self> = folders
            .map(|entry| restore(entry.unwrap().file_name().into_string().unwrap()))
            .collect();
        assert!(!all.is_empty());
        all
    }

    fn client(&self, server: &Server) -> Client {
        server.client.with_key(&read(&format!(
            "tests/fixtures/releases/{}/key.txt",
            self.name
        )))
    }
}

fn send(client: &Client, record: &Value, headers: &[(&str, &str)]) -> Reply {
    let body = if record["body"].is_null() {
        String::new()
    } else {
        record["body"].to_string()
    };
    client.send(
        record["method"].as_str().unwrap(),
        record["path"].as_str().unwrap(),
        headers,
        body.as_bytes(),
    )
}

fn largest(value: &Value) -> f64 {
    let inner = value.as_array().into_iter().flatten().chain(
        value
            .as_object()
            .into_iter()
            .flat_map(|fields| fields.values()),
    );
    inner.map(largest).fold(
        if value.is_f64() {
            value.number("").abs()
        } else {
            0.0
        },
        f64::max,
    )
}

/// A reply may gain fields. A number may move in its seventh digit, or by `rounding`.
fn differences(then: &Value, now: &Value, rounding: f64, at: String) -> Vec<String> {
    let is_near = || {
        let pair = then.as_f64().zip(now.as_f64());
        let rounding = if at.ends_with("error_bp") {
            1e-7
        } else {
            rounding
        };
        pair.is_some_and(|(then, now)| (then - now).abs() <= 1e-6 * then.abs() + rounding)
    };
    match then {
        Value::Object(fields) => (fields
            .iter()
            .filter(|(name, _)| !["program_version", "request_id"].contains(&name.as_str())))
        .flat_map(|(name, field)| differences(field, &now[name], rounding, format!("{at}/{name}")))
        .collect(),
        Value::Array(items)
            if now
                .as_array()
                .is_some_and(|others| others.len() == items.len()) =>
        {
            (0..items.len())
                .flat_map(|index| {
                    differences(
                        &items[index],
                        &now[index],
                        rounding,
                        format!("{at}/{index}"),
                    )
                })
                .collect()
        }
        _ if then == now || (then.is_f64() && is_near()) => vec![],
        _ => vec![format!("{at}: {then:.200} is now {now:.200}")],
    }
}

/// The first few ways in which `reply` differs from the one recorded.
fn changes(release: &Release, record: &Value, reply: &Reply) -> Vec<String> {
    let at = format!("{} {}: ", release.name, record["path"]);
    assert_eq!(reply.status, record["status"], "{at}{}", reply.text);
    // What is left when large sums cancel.
    let rounding = 1e-11 * largest(&record["reply"]);
    let now = serde_json::from_str(&reply.text).unwrap();
    differences(&record["reply"], &now, rounding, at)
        .into_iter()
        .take(4)
        .collect()
}

fn job_of(record: &Value) -> String {
    format!("/v1/jobs/{}", record["id"].as_str().unwrap())
}

#[test]
fn an_earlier_releases_ended_jobs_keep_their_results_and_its_queued_jobs_run() {
    let mut compared = 0;
    for release in Release::each() {
        let api = release.postgres.api();
        let client = release.client(&api);
        for record in records(&release.name, "ended_jobs.jsonl") {
            let key = (
                "idempotency-key",
                record["idempotency_key"].as_str().unwrap(),
            );
            assert_eq!(send(&client, &record, &[ASYNC, key]).job(), job_of(&record));
            assert_eq!(
                changes(&release, &record, &client.result(&job_of(&record))),
                [""; 0]
            );
        }
        let queued = records(&release.name, "queued_jobs.jsonl");
        for record in &queued {
            assert_eq!(client.get(&job_of(record)).ok()["state"], "queued");
        }
        let _worker = release.postgres.worker();
        for record in &queued {
            assert_eq!(
                changes(&release, record, &client.result(&job_of(record))),
                [""; 0]
            );
            compared += 1;
        }
    }
    assert!(compared > 0);
}

#[test]
fn an_earlier_releases_database_opens_whole_and_its_requests_keep_their_replies() {
    for release in Release::each() {
        let rows = || {
            release.postgres.sql(
                "SELECT kind, name, version, as_of, md5(content::text), created_at, created_by FROM documents ORDER BY 1, 2, 3;
                 SELECT name, terms, closed_at FROM polls ORDER BY 1; SELECT poll, dealer, revision, bid, offer FROM quotes ORDER BY 1, 2, 3",
            )
        };
        let (before, server) = (rows(), release.postgres.api());
        server.client.get("/v1/curves").problem(401, &[]);
        let (client, mut changed) = (release.client(&server), vec![]);
        for record in &release.records {
            changed.extend(changes(&release, record, &send(&client, record, &[])));
        }
        assert!(changed.is_empty(), "{}", changed.join("\n"));
        assert!(rows() == before && before.lines().count() > 40);
        assert_eq!(
            client.post("/v1/polls/open/close", &json!({})).ok()["fixing"],
            0.014
        );
    }
}

#[test]
fn every_route_that_computes_gives_the_same_bytes_as_a_job() {
    let mut covered = BTreeSet::new();
    let schema = app().get("/openapi.json").ok();
    let deferrable = schema["paths"]
        .as_object()
        .unwrap()
        .iter()
        .flat_map(|(route, item)| {
            let methods = item
                .as_object()
                .unwrap()
                .iter()
                .filter(|(_, operation)| operation["responses"]["202"].is_object());
            methods.map(move |(method, _)| format!("{} {route}", method.to_uppercase()))
        });
    let deferrable: BTreeSet<String> = deferrable.collect();
    for release in Release::each() {
        let server = release.postgres.serve(&[]);
        let client = release.client(&server);
        // Some of these write to the book.
        for record in records(&release.name, "queued_jobs.jsonl") {
            client.ended(&job_of(&record));
        }
        for record in release
            .records
            .iter()
            .filter(|record| record["status"] == 200)
        {
            let call = format!(
                "{} {}",
                record["method"].as_str().unwrap(),
                record["path"].as_str().unwrap()
            );
            let parts: Vec<&str> = call.split('?').next().unwrap().split('/').collect();
            let is_route = |route: &&String| {
                route.split('/').count() == parts.len()
                    && route
                        .split('/')
                        .zip(&parts)
                        .all(|(own, part)| own == *part || own.starts_with('{'))
            };
            let Some(route) = deferrable.iter().find(is_route) else {
                continue;
            };
            for accept in ["*/*", "text/csv"]
                .into_iter()
                .take(1 + usize::from(route.ends_with("exposure")))
            {
                let direct = send(&client, record, &[("accept", accept)]);
                let later =
                    client.result(&send(&client, record, &[ASYNC, ("accept", accept)]).job());
                assert!(later.text == direct.text, "{call}: {:.300}", later.text);
                assert_eq!(
                    later.headers["content-type"],
                    direct.headers["content-type"]
                );
            }
            covered.insert(route.clone());
        }
    }
    assert_eq!(covered, deferrable);
}
