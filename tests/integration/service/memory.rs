//! Under `--memory`, what fits is served, what cannot is refused, and the process stays within its limit.
#![cfg(target_os = "linux")]

use crate::support::*;

struct Capped {
    server: Server,
    mebibytes: usize,
    _folder: tempfile::TempDir,
}

impl Capped {
    fn to(mebibytes: usize) -> Self {
        let folder = folder();
        let limit = format!("{mebibytes}MiB");
        let server = Server::start(
            folder.path(),
            &["--memory", &limit, "--threads", "2", "--log", "warn"],
        );
        Self {
            server,
            mebibytes,
            _folder: folder,
        }
    }

    fn post(&self, path: &str, body: impl ToString) -> Reply {
        self.server
            .client
            .send("POST", path, &[], body.to_string().as_bytes())
    }

    #[track_caller]
    fn assert_peak_under(&self, mebibytes: f64) {
        let peak = self.server.peak_memory() / 1024.0;
        assert!(peak < mebibytes, "the peak was {peak} MiB");
    }

    #[track_caller]
    fn assert_within_limit(&self) {
        self.assert_peak_under(1.1 * self.mebibytes as f64);
        self.post("/v1/price", request(swap(1, 50), dawson())).ok();
    }
}

fn list_of(entry: &str, count: usize) -> String {
    format!("[{}]", vec![entry; count].join(","))
}

/// Of 50 years, on 30 different ages.
fn swaps(count: usize) -> Value {
    (0..count)
        .map(|index| swap(1, 50).with(json!({"cohort": {"age": 36 + index % 30}})))
        .collect()
}

fn one_swap_on(paths: usize) -> Value {
    exposure_of(swaps(1), dawson()).with(json!({"simulation": {"paths": paths}}))
}

#[test]
fn a_body_of_many_faults_or_many_values_is_refused_cheaply() {
    let capped = Capped::to(512);
    let name = "n".repeat(125_000);
    let experience = json!({"market": {"experience": {&name: vec![0; 62_000]}}});
    let faulty = request(swap(1, 5), dawson()).with(experience);
    capped
        .post("/v1/price", &faulty)
        .refused(&format!("/market/experience/{name}/0"), &["object"]);
    let batch = faulty.with(json!({"trade": null, "trades": [swap(1, 5)]}));
    capped
        .post("/v1/price/batch", batch)
        .problem(422, &["object"]);

    let nested = format!(r#"{{"trades": {}}}"#, list_of("[0]", 4_000_000));
    for path in ["/v1/price", "/v1/price/batch", "/v1/charts/mtm"] {
        capped
            .post(path, &nested)
            .problem(413, &["4000000 JSON values"]);
    }
    let fewer = list_of("[0]", 1_900_000);
    capped
        .post("/v1/charts/mtm", fewer)
        .problem(413, &["MiB of memory", "--memory"]);
    capped.assert_peak_under(200.0);
}

#[test]
fn many_swaps_on_few_paths_fit_and_keep_their_values() {
    let capped = Capped::to(512);
    let terms = json!({"margin_period_days": 10});
    let settings = json!({"csa": {"own": terms, "counterparty": terms}, "simulation": {"paths": 2, "steps_per_year": 12}});
    let values = |count: usize| {
        let asked = exposure_of(swaps(count), dawson()).with(settings.clone());
        capped
            .post("/v1/exposure", asked)
            .ok()
            .numbers("/paths/1/mtm")
    };
    // The first 180 are six copies of the first 30. Those of 14 ages are few enough to be valued all at once.
    let whole = values(200);
    capped.assert_peak_under(400.0);
    let [thirty, twenty, fourteen] = [30, 20, 14].map(values);
    for (date, value) in whole.iter().enumerate() {
        assert_near(*value, 6.0 * thirty[date] + twenty[date], 1e-3);
    }
    let others =
        exposure_of(json!(swaps(30).as_array().unwrap()[14..]), dawson()).with(settings.clone());
    let others = capped
        .post("/v1/exposure", others)
        .ok()
        .numbers("/paths/1/mtm");
    for (date, value) in thirty.iter().enumerate() {
        assert_near(*value, fourteen[date] + others[date], 1e-3);
    }
    assert!(whole[120].abs() > 1e6);
}

#[test]
fn a_million_paths_fit_and_give_the_profile_that_fewer_do() {
    let capped = Capped::to(512);
    let many = capped.post("/v1/exposure", one_swap_on(1_250_000)).ok();
    capped.assert_peak_under(400.0);
    let fewer = capped.post("/v1/exposure", one_swap_on(100_000)).ok();
    assert_eq!(many["paths"], fewer["paths"]);
    for figure in [
        "potential_future_exposure",
        "expected_exposure",
        "mtm_quantiles/0",
    ] {
        let pointer = format!("/profile/20/{figure}");
        assert_near(many.number(&pointer) / fewer.number(&pointer), 1.0, 0.02);
    }
}

#[test]
fn what_can_never_fit_is_refused_with_what_to_do() {
    let capped = Capped::to(256);
    capped
        .post("/v1/exposure", one_swap_on(1_250_000))
        .problem(422, &["1250000 paths", "raise --memory"]);
    let rates = request(swap(1, 50), dawson())
        .with(json!({"credit": {"own": {"default_intensity": 0.01},
        "counterparty": {"default_intensity": 0.01}}, "simulation": {"paths": 100_000}}));
    capped
        .post("/v1/counterparty-rates", rates)
        .problem(422, &["raise --memory"]);
    let cells = "1,2,3,4,5,6,7,8\n".repeat(450_000);
    capped
        .server
        .client
        .upload("/v1/tables/wide", cells)
        .problem(413, &["raise --memory"]);

    // Nothing foresees what these take: they are stopped when memory runs out.
    let monthly = swap(1, 50).with(json!({"frequency": "monthly"}));
    let caps = vec![monthly.with(json!({"type": "cap"})); 60];
    let quoted =
        json!({"market": {"volatility": 0.01}, "simulation": {"paths": 2, "steps_per_year": 12}});
    capped
        .post(
            "/v1/exposure",
            exposure_of(json!(caps), dawson()).with(quoted),
        )
        .problem(422, &["more memory"]);

    let batch =
        request(json!({}), dawson()).with(json!({"trade": null, "trades": vec![monthly; 1600]}));
    capped
        .post("/v1/price/batch", &batch)
        .problem(422, &["memory"]);
    let client = &capped.server.client;
    let job = client
        .send(
            "POST",
            "/v1/price/batch",
            &[ASYNC],
            batch.to_string().as_bytes(),
        )
        .job();
    client.result(&job).problem(422, &["memory"]);
    capped.assert_within_limit();
}

#[test]
fn callers_who_come_together_are_served_or_told_to_wait() {
    let capped = Capped::to(256);
    let members = vec![json!({"population": "lives", "age": 70, "payment": 1000}); 40_000];
    let scheme = swap(1, 10).with(json!({"cohort": null, "members": members}));
    let monthly = vec![swap(1, 50).with(json!({"frequency": "monthly"})); 150];
    let asked = [
        ("/v1/exposure", one_swap_on(60_000)),
        ("/v1/price", request(scheme, dawson())),
        (
            "/v1/price/batch",
            request(json!({}), dawson()).with(json!({"trade": null, "trades": monthly})),
        ),
    ]
    .map(|(path, body)| (path, body.to_string()));
    let call = |caller: usize| {
        let (path, body) = &asked[caller % asked.len()];
        let reply = capped.post(path, body);
        assert!(
            matches!(reply.status, 200 | 503),
            "{path}: {:.300}",
            reply.text
        );
        assert!(reply.status == 200 || reply.headers.contains_key("retry-after"));
        reply.status
    };
    let statuses: Vec<u16> = std::thread::scope(|scope| {
        let callers: Vec<_> = (0..45)
            .map(|caller| scope.spawn(move || call(caller)))
            .collect();
        callers
            .into_iter()
            .map(|caller| caller.join().unwrap())
            .collect()
    });
    assert!(
        statuses.contains(&200) && statuses.contains(&503),
        "{statuses:?}"
    );
    capped.assert_within_limit();
    // Each fits alone.
    assert_eq!([0, 1, 2].map(call), [200; 3]);
}

#[test]
fn so_are_those_who_read_and_value_one_large_trade_together() {
    let capped = Capped::to(256);
    let client = &capped.server.client;
    let member =
        |index: usize| json!({"population": "lives", "age": 70, "name": format!("m{index}")});
    let members: Vec<Value> = (0..20_000).map(member).collect();
    let asked = request(
        swap(1, 10).with(json!({"cohort": null, "members": members})),
        dawson(),
    );
    client.put("/v1/trades/large", &asked).ok();
    let market = setting(&asked, TODAY);
    let call = |caller: usize| match caller % 2 {
        0 => client.get("/v1/trades/large@1").status,
        _ => client.post("/v1/trades/large/valuation", &market).status,
    };
    assert_eq!([0, 1].map(call), [200; 2]);
    std::thread::scope(|scope| {
        for caller in 0..160 {
            scope.spawn(move || assert!(matches!(call(caller), 200 | 503)));
        }
    });
    capped.assert_within_limit();
}
