//! Access keys, roles, rate limits and browsers.

use crate::support::*;

/// Who may call a route, as the manual states it. A route that is not listed fails the test.
fn allowed(method: &str, route: &str) -> &'static str {
    let market_data = [
        "tables",
        "scales",
        "histories",
        "mortality",
        "curves",
        "schemes",
        "memberships",
        "indices",
    ];
    let computing = [
        "price",
        "implied-volatility",
        "exposure",
        "counterparty-rates",
        "capital-costs",
        "backtests",
        "calibrations",
        "forecasts",
        "risk-adjustments",
        "hedges",
        "annuity-factors",
        "member-values",
        "experience-studies",
        "model-comparisons",
        "solvency",
    ];
    // An upload's paths for files have the access of the upload.
    let upload = route.trim_end_matches("/files").trim_end_matches("/file");
    let parts: Vec<&str> = upload.split('/').skip(2).collect();
    match (method, parts[0], parts[parts.len() - 1]) {
        ("put", "polls", "{dealer}") => "dealer",
        ("get", "keys", _) | ("put", "netting-sets" | "credit", "{name}") => "admin",
        ("delete", "jobs", _) => "reader trader admin",
        ("get", "polls", _) | ("post", "charts" | "exports", _) => "reader trader dealer admin",
        ("get", kind, _)
            if market_data.contains(&kind)
                || ["credit", "trades", "netting-sets", "experience", "jobs"].contains(&kind) =>
        {
            "reader trader admin"
        }
        ("post", kind, last)
            if computing.contains(&kind)
                || ["valuation", "exposure", "replay", "cancel", "comparison"].contains(&last) =>
        {
            "reader trader admin"
        }
        ("put", kind, _) if market_data.contains(&kind) => "trader admin",
        ("post", "memberships", "deaths") => "trader admin administrator",
        ("post", "schemes", "deaths")
        | ("post", "joint-calibrations", _)
        | ("put" | "post", "trades" | "experience" | "polls", _)
        | ("put", "netting-sets", "{date}" | "restatement" | "transfer") => "trader admin",
        _ => panic!("say who may {method} {route}"),
    }
}

#[test]
fn every_route_is_closed_to_no_key_a_revoked_key_and_the_wrong_role() {
    let folder = folder();
    let server = Server::start(folder.path(), &["--log", "debug"]);
    let key = |name: &str, role: &str| {
        server.client.with_key(&keys(
            folder.path(),
            &format!("create {name} --role {role}"),
        ))
    };
    let revoked = key("leaver", "admin");
    assert_eq!(revoked.get("/v1/keys").status, 200);
    keys(folder.path(), "revoke leaver");
    server
        .client
        .get("/v1/tables")
        .problem(401, &["access key"]);
    let holders = ["reader", "trader", "dealer", "admin"].map(|role| (role, key(role, role)));
    let (schema, mut said, mut walked) =
        (server.client.get("/openapi.json").ok(), String::new(), 0);
    for (route, item) in schema["paths"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(route, _)| !["/healthz", "/readyz", "/metrics"].contains(&route.as_str()))
    {
        let path = route
            .replace("{name}", "x")
            .replace("{id}", "x")
            .replace("{date}", "2020-01-01")
            .replace("{dealer}", "dealer");
        for (method, operation) in item.as_object().unwrap() {
            let mut call = |client: &Client| {
                let reply = client.send(&method.to_uppercase(), &path, &[], b"");
                said += &reply.text;
                reply
            };
            for stranger in [
                &server.client,
                &revoked,
                &server.client.with_key("sp_guess"),
            ] {
                let reply = call(stranger);
                assert_eq!(
                    (
                        reply.status,
                        reply.headers["www-authenticate"].to_str().unwrap()
                    ),
                    (401, "Bearer"),
                    "{method} {route}"
                );
            }
            for (role, client) in &holders {
                let (status, may) = (call(client).status, allowed(method, route).contains(role));
                assert!(
                    if may {
                        [200, 400, 404, 422].contains(&status)
                    } else {
                        status == 403
                    },
                    "{role}: {method} {route}: {status}"
                );
            }
            assert_eq!(
                operation["x-roles"],
                json!(allowed(method, route).split(' ').collect::<Vec<_>>())
            );
            walked += 1;
        }
    }
    assert!(walked > 60);
    said += &[
        server.client.get("/metrics").text,
        holders[3].1.get("/v1/keys").text,
        keys(folder.path(), "list"),
        std::fs::read_to_string(&server.log).unwrap(),
    ]
    .concat();
    for client in holders.iter().map(|holder| &holder.1).chain([&revoked]) {
        assert!(!said.contains(&client.key.as_ref().unwrap()[3..20]));
    }
}

#[test]
fn writes_record_their_author_and_a_reader_stores_nothing() {
    let folder = folder();
    let secrets = [
        "create ana --role trader",
        "create ana --role trader",
        "create auditor --role reader",
    ]
    .map(|command| keys(folder.path(), command));
    let server = Server::start(folder.path(), &[]);
    let [old, new, reader] = secrets
        .each_ref()
        .map(|secret| server.client.with_key(secret));
    old.put("/v1/curves/USD", &flat(0.03)).ok();
    assert_eq!(
        reader.get("/v1/curves/USD/versions").ok()["items"][0]["created_by"],
        "ana"
    );
    let fit = json!({"history": made_up_history(), "model": "cbd"});
    reader.post("/v1/calibrations", &fit).ok();
    reader
        .post("/v1/calibrations", &fit.with(json!({"name": "mine"})))
        .problem(403, &["storing a state"]);
    keys(folder.path(), "revoke ana --id 1");
    assert_eq!(
        [old.get("/v1/curves").status, new.get("/v1/curves").status],
        [401, 200]
    );
    // Behind a proxy the Host is the proxy's.
    assert_eq!(
        new.send("GET", "/v1/curves", &[("host", "pricer.example.com")], b"")
            .status,
        200
    );
}

#[test]
fn a_rate_limit_holds_for_its_own_key_alone() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let [limited, free] = [
        "create a --role reader --rate-limit 2",
        "create b --role reader",
    ]
    .map(|command| server.client.with_key(&keys(folder.path(), command)));
    assert_eq!([(); 2].map(|()| limited.get("/v1/curves").status), [200; 2]);
    let refusal = limited.get("/v1/curves");
    refusal.problem(429, &["2 requests a minute"]);
    assert!(
        (1..=30).contains(
            &refusal.headers["retry-after"]
                .to_str()
                .unwrap()
                .parse::<u32>()
                .unwrap()
        )
    );
    assert_eq!([(); 5].map(|()| free.get("/v1/curves").status), [200; 5]);
}

#[test]
fn a_browser_may_call_from_an_allowed_origin_only() {
    const DESK: &str = "https://desk.example.com";
    let folder = folder();
    let server = Server::start(folder.path(), &["--cors-origins", DESK]);
    let from = |method: &str, origin: &str| {
        let reply = server.client.send(
            method,
            "/v1/curves",
            &[("origin", origin), ("access-control-request-method", "PUT")],
            b"",
        );
        (
            reply.status,
            reply
                .headers
                .get("access-control-allow-origin")
                .is_some_and(|allowed| allowed == origin),
        )
    };
    assert_eq!(
        [from("GET", DESK), from("GET", "https://other.example.com")],
        [(200, true), (403, false)]
    );
    keys(folder.path(), "create desk --role trader");
    // A preflight carries no key, and a page must be able to read its refusal.
    assert_eq!(
        [
            from("OPTIONS", DESK),
            from("GET", DESK),
            from("OPTIONS", "https://other.example.com")
        ],
        [(200, true), (401, true), (200, false)]
    );
    let wildcard = isolated(BINARY)
        .args(["serve", "--cors-origins", "*"])
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&wildcard.stderr).contains("an origin is"));
}
