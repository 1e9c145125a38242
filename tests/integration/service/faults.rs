//! Workers, services and databases that are killed, paused and started together.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::support::*;

fn restarts(job: &Value) -> f64 {
    job.number("/restarts")
}

#[test]
fn a_killed_workers_job_restarts_within_ten_seconds_ahead_of_the_queue_and_has_its_one_result() {
    let postgres = Postgres::start();
    let (api, mut first) = (postgres.api(), postgres.worker());
    let job = api.client.submit("/v1/price", &long_request()).job();
    api.client.under_way(&job);
    // Enough to keep the next worker busy for well over ten seconds.
    let backlog = by_monte_carlo(&request(swap(1, 50), dawson()), 200_000);
    first.signal(Signal::SIGSTOP);
    let [.., last] = [(); 300].map(|()| api.client.submit("/v1/price", &backlog).job());
    first.kill();
    let (killed, second) = (Instant::now(), postgres.worker());
    api.client.job_when(&job, |job| restarts(job) == 1.0);
    assert!(
        killed.elapsed() < Duration::from_secs(10),
        "{:?}",
        killed.elapsed()
    );
    assert_eq!(api.client.get(&last).ok()["state"], "queued");
    assert_eq!(
        api.client.result(&job).text,
        api.client.post("/v1/price", &long_request()).text
    );
    drop(second);
}

#[test]
fn a_paused_worker_that_wakes_stores_no_second_version_or_result() {
    let postgres = Postgres::start();
    let (api, paused) = (postgres.api(), postgres.worker());
    let fit = json!({"history": made_up_history(), "model": "lee_carter", "name": "fit", "bootstrap": {"samples": 500}});
    let job = api.client.submit("/v1/calibrations", &fit).job();
    api.client.job_when(&job, |job| job["state"] == "running");
    paused.signal(Signal::SIGSTOP);
    let other = postgres.worker();
    let (result, ended) = (api.client.result(&job), api.client.ended(&job));
    assert_eq!((result.status, restarts(&ended)), (201, 1.0));
    let newer = api
        .client
        .post(
            "/v1/calibrations",
            &fit.with(json!({"bootstrap": null, "model": "cbd"})),
        )
        .ok();
    drop(other);
    paused.signal(Signal::SIGCONT);
    // It takes this job only once it has let go of the first.
    api.client
        .result(
            &api.client
                .submit("/v1/price", &request(swap(1, 5), dawson()))
                .job(),
        )
        .ok();
    assert_eq!(
        (
            api.client.ended(&job),
            &api.client.get("/v1/mortality/fit").ok()["version"]
        ),
        (ended, &newer["version"])
    );
}

#[test]
fn a_job_whose_worker_dies_after_its_write_gives_that_write_whatever_has_come_since() {
    let postgres = Postgres::start();
    let (api, mut first) = (postgres.api(), postgres.worker());
    let client = &api.client;
    client.put("/v1/mortality/lives", &dawson()).ok();
    client.put("/v1/curves/USD", &flat(0.03)).ok();
    client
        .put("/v1/netting-sets/all", &json!({"currency": "USD"}))
        .ok();
    // Until this is dropped no result can be stored.
    postgres.sql("ALTER TABLE jobs ADD CONSTRAINT unfinished CHECK (finished_at IS NULL)");
    let booking = json!({"trade": swap(1, 30), "valuation_date": "2025-01-02"});
    let jobs = [
        ("trades/t", booking),
        ("netting-sets/all/marks/2025-01-02", json!({})),
    ]
    .map(|(path, body)| {
        client
            .send(
                "PUT",
                &format!("/v1/{path}"),
                &[ASYNC],
                body.to_string().as_bytes(),
            )
            .job()
    });
    eventually(|| postgres.sql("SELECT count(written) FROM jobs") == "2");
    first.kill();
    postgres.sql("ALTER TABLE jobs DROP CONSTRAINT unfinished");
    client
        .put("/v1/trades/t/termination", &json!({"date": "2025-01-03"}))
        .ok();
    client
        .put("/v1/netting-sets/all/marks/2025-01-03", &json!({}))
        .ok();
    let _second = postgres.worker();
    for result in jobs.map(|job| client.result(&job)) {
        assert_eq!((result.status, result.ok().number("/version")), (201, 1.0));
    }
}

#[test]
fn a_job_that_keeps_killing_its_worker_fails_and_one_handed_back_at_a_shutdown_is_not_blamed() {
    let postgres = Postgres::start();
    let (api, mut stopped) = (postgres.api(), postgres.worker());
    let job = api.client.submit("/v1/price", &endless_request()).job();
    api.client.under_way(&job);
    stopped.signal(Signal::SIGTERM);
    assert!(stopped.wait().success());
    assert_eq!(api.client.get(&job).ok()["state"], "queued");
    for lost in 0..5 {
        let mut worker = postgres.worker();
        api.client.job_when(&job, |job| {
            job["state"] == "running" && restarts(job) == f64::from(lost)
        });
        worker.kill();
    }
    let _worker = postgres.worker();
    api.client.result(&job).problem(500, &["lost 5 times"]);
    assert_eq!(api.client.get(&job).ok()["state"], "failed");
    api.client
        .result(
            &api.client
                .submit("/v1/price", &request(swap(1, 5), dawson()))
                .job(),
        )
        .ok();
}

#[test]
fn a_thousand_jobs_over_three_workers_that_are_killed_in_turn_all_finish_once() {
    let postgres = Postgres::start();
    let api = postgres.api();
    let body = |index: u32| {
        by_monte_carlo(&request(swap(1, 30 + index % 20), dawson()), 10_000)
            .with(json!({"measures": []}))
    };
    let jobs: Vec<String> = (0..1000)
        .map(|index| api.client.submit("/v1/price", &body(index)).job())
        .collect();
    let (mut workers, ended) = (
        [(); 3].map(|()| postgres.worker()),
        "SELECT count(finished_at) FROM jobs",
    );
    let mut finishes = 0;
    for kill in 1..=12 {
        eventually(|| postgres.sql(ended).parse::<usize>().unwrap() >= 70 * kill);
        workers[kill % 3].kill();
        finishes +=
            std::mem::replace(&mut workers[kill % 3], postgres.worker()).logged("job finished");
    }
    let expected: Vec<String> = (0..20)
        .map(|index| api.client.post("/v1/price", &body(index)).text)
        .collect();
    for (index, job) in jobs.iter().enumerate() {
        assert_eq!(api.client.result(job).text, expected[index % 20]);
    }
    // A worker can be killed between storing a result and saying so.
    finishes += workers
        .iter()
        .map(|worker| worker.logged("job finished"))
        .sum::<usize>();
    assert!((985..=1000).contains(&finishes), "{finishes}");
    assert!(
        postgres
            .sql("SELECT sum(restarts) FROM job_parts")
            .parse::<u32>()
            .unwrap()
            >= 3
    );
    eventually(|| postgres.sql("SELECT count(*) FROM graphile_worker.jobs") == "0");
}

/// Writes curves and makes jobs from four threads, and calls `fault` once 40 of each are acknowledged. Returns the
/// path of each, with the rate that it must show.
fn acknowledged_around(client: &Client, round: u32, fault: impl FnOnce()) -> Vec<(String, f64)> {
    let acknowledged = Mutex::new(vec![]);
    let write = |path: String, rate: f64| {
        let stored = client
            .try_send("PUT", &path, &[], flat(rate).to_string().as_bytes())
            .filter(|reply| reply.status == 201);
        stored.map(|_| acknowledged.lock().unwrap().push((path.clone(), rate)))?;
        let made = client.try_send(
            "GET",
            &format!("{path}/discount-factors?years=1"),
            &[ASYNC],
            b"",
        );
        made.filter(|reply| reply.status == 202)
            .map(|reply| acknowledged.lock().unwrap().push((reply.job(), rate)))
    };
    std::thread::scope(|scope| {
        for writer in 0..4 {
            scope.spawn(move || {
                (0..2000).try_for_each(|index| {
                    write(
                        format!("/v1/curves/c{round}-{writer}-{index}"),
                        f64::from(index) / 1e4,
                    )
                })
            });
        }
        eventually(|| acknowledged.lock().unwrap().len() >= 80);
        fault();
    });
    acknowledged.into_inner().unwrap()
}

fn assert_kept(client: &Client, acknowledged: &[(String, f64)]) {
    for (path, rate) in acknowledged {
        let found = match path.starts_with("/v1/jobs") {
            true => -client.result(path).ok().number("/discount_factors/0").ln(),
            false => client.get(path).ok().number("/rate"),
        };
        assert_near(found, *rate, 1e-12);
    }
}

#[test]
fn nothing_acknowledged_is_lost_when_the_api_is_killed_under_writes() {
    let (postgres, mut acknowledged) = (Postgres::start(), vec![]);
    for round in 0..3 {
        let server = postgres.serve(&[]);
        acknowledged.extend(acknowledged_around(&server.client, round, || {
            server.signal(Signal::SIGKILL)
        }));
    }
    assert_kept(&postgres.serve(&[]).client, &acknowledged);
}

#[test]
fn nothing_acknowledged_is_lost_when_postgres_is_killed_and_every_process_recovers() {
    let (mut postgres, mut acknowledged) = (Postgres::start(), vec![]);
    let (api, _workers) = (postgres.api(), [postgres.worker(), postgres.worker()]);
    let long = api.client.submit("/v1/price", &long_request()).job();
    api.client.under_way(&long);
    for round in 0..2 {
        acknowledged.extend(acknowledged_around(&api.client, round, || postgres.kill()));
        postgres.revive();
        eventually(|| api.client.get("/readyz").status == 200);
    }
    assert_kept(&api.client, &acknowledged);
    assert_eq!(
        api.client.result(&long).text,
        api.client.post("/v1/price", &long_request()).text
    );
}

#[test]
fn with_postgres_dead_or_frozen_inline_requests_price_and_the_rest_are_refused_at_once() {
    let mut postgres = Postgres::start();
    let server = postgres.serve(&[]);
    let (client, inline) = (&server.client, request(swap(1, 50), dawson()));
    let stored = on_curve(&inline, json!("USD"));
    client.put("/v1/curves/USD", &flat(0.03)).ok();
    for is_frozen in [false, true] {
        let rate = client.post("/v1/price", &stored).ok().number("/swap_rate");
        if is_frozen {
            postgres.signal(Signal::SIGSTOP)
        } else {
            postgres.kill()
        }
        client.get("/readyz").problem(503, &["database"]);
        eventually(|| client.metric("survivor_database_up") == Some(0.0));
        let began = Instant::now();
        for _ in 0..5 {
            assert_eq!(client.get("/healthz").status, 200);
            assert_eq!(
                client.post("/v1/price", &inline).ok().number("/swap_rate"),
                rate
            );
            let refused = [
                client.post("/v1/price", &stored),
                client.submit("/v1/price", &inline),
                client.get("/v1/polls"),
            ];
            for reply in refused
                .into_iter()
                .chain([client.put("/v1/curves/USD", &flat(0.04))])
            {
                reply.problem(503, &["database"]);
                assert_eq!(reply.headers["retry-after"], "1");
            }
        }
        // Even one wait for a connection would take this long.
        assert!(
            began.elapsed() < Duration::from_secs(3),
            "{:?}",
            began.elapsed()
        );
        if is_frozen {
            postgres.signal(Signal::SIGCONT)
        } else {
            postgres.revive()
        }
        eventually(|| client.get("/readyz").status == 200);
        assert_eq!(
            client
                .result(&client.submit("/v1/price", &stored).job())
                .ok()
                .number("/swap_rate"),
            rate
        );
    }
}

#[test]
fn a_private_postgres_that_is_killed_is_started_again() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let kill = || {
        let pid_file =
            std::fs::read_to_string(folder.path().join("postgres/postmaster.pid")).unwrap();
        let id = nix::unistd::Pid::from_raw(pid_file.lines().next().unwrap().parse().unwrap());
        nix::sys::signal::kill(id, Signal::SIGKILL).unwrap();
    };
    let acknowledged = acknowledged_around(&server.client, 0, kill);
    eventually(|| {
        server.logged("the database is back") > 0 && server.client.get("/readyz").status == 200
    });
    assert_kept(&server.client, &acknowledged);
}

#[test]
fn six_processes_start_and_migrate_at_once_on_an_empty_database() {
    let postgres = &Postgres::start();
    let processes = std::thread::scope(|scope| {
        let start = |serves: bool| {
            scope.spawn(move || {
                if serves {
                    postgres.serve(&[])
                } else {
                    postgres.worker()
                }
            })
        };
        [true, false, true, false, true, false]
            .map(start)
            .map(|starting| starting.join().unwrap())
    });
    assert!(
        processes
            .iter()
            .all(|process| process.client.get("/readyz").status == 200)
    );
    assert_eq!(postgres.sql("SELECT max(version) FROM documents"), "1");
    eventually(|| processes[1].client.metric("survivor_workers") == Some(6.0));
    let job = processes[0]
        .client
        .submit("/v1/price", &request(swap(1, 50), dawson()))
        .job();
    assert_eq!(
        processes[2].client.result(&job).ok(),
        price(&request(swap(1, 50), dawson()))
    );
    processes[1].client.get("/v1/curves").problem(404, &[]);
}
