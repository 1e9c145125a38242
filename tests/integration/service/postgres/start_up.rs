//! What a start says of a role, a database or a process that lacks something.

use std::net::TcpStream;

use crate::support::*;

/// The `GRANT` statements in `advice`.
fn grants(advice: &str) -> Vec<String> {
    let statements = advice.split("GRANT ").skip(1);
    statements
        .map(|rest| format!("GRANT {};", rest.split(['.', '"', '\n']).next().unwrap()))
        .collect()
}

#[test]
fn a_role_that_cannot_migrate_is_told_the_grants_that_let_it() {
    let postgres = Postgres::start();
    postgres.sql("CREATE ROLE app LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC");
    let url = postgres.url().replace("survivor@", "app@");
    let needed = grants(&refusal_to_start(&url));
    assert_eq!(
        needed,
        [
            "GRANT CREATE ON SCHEMA public TO app;",
            "GRANT CREATE ON DATABASE desk TO app;"
        ]
    );
    postgres.sql(&needed.concat());
    let server = postgres.serve(&["--database-url", &url]);
    let job = server
        .client
        .submit("/v1/price", &request(swap(1, 5), dawson()));
    server.client.result(&job.job()).ok();
    assert_eq!(server.logged("WARN"), 0);
}

#[test]
fn a_role_that_can_serve_in_part_is_warned_and_serves() {
    let postgres = Postgres::start();
    drop(postgres.api());
    postgres.sql(
        "CREATE ROLE app LOGIN CONNECTION LIMIT 12;
         GRANT ALL ON SCHEMA public, graphile_worker TO app;
         GRANT ALL ON ALL TABLES IN SCHEMA public, graphile_worker TO app;
         REVOKE INSERT ON quotes FROM app",
    );
    let url = postgres.url().replace("survivor@", "app@");
    let server = postgres.serve(&["--database-url", &url, "--jobs", "0"]);
    for warning in [
        "GRANT INSERT ON quotes TO app",
        "GRANT USAGE ON SEQUENCE document_serials TO app",
        "app does not own the tables in the schema graphile_worker",
        "allows 12 connections, and this process may want 14",
    ] {
        assert_eq!(server.logged(warning), 1, "{warning}");
    }
    server.client.get("/v1/curves").ok();
}

#[test]
fn a_database_not_in_utf_8_is_warned_of_and_text_that_it_cannot_hold_is_refused() {
    let postgres = Postgres::start();
    postgres.sql("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0");
    let url = postgres.url().replace("/desk", "/latin");
    let server = postgres.serve(&["--database-url", &url]);
    assert_eq!(server.logged("encoding is LATIN1"), 1);
    let on_cohort = |name: &str| {
        let contract = swap(1, 25).with(json!({"cohort": {"name": name}}));
        let terms = poll(contract, 3, json!({"type": "market_quotation"}));
        server.client.put("/v1/polls/p", &terms)
    };
    on_cohort("Łódź").problem(422, &["encoding is not UTF-8"]);
    assert_eq!(
        on_cohort("Zürich").ok()["contract"]["cohort"]["name"],
        "Zürich"
    );
}

#[test]
fn a_low_limit_on_open_files_is_raised_or_else_named_and_kept_to() {
    let postgres = Postgres::start();
    let logs = folder();
    let under = |limits: &str| {
        let mut command = isolated("sh");
        let script = format!(r#"{limits}; exec "$0" serve --listen 127.0.0.1:0"#);
        command
            .args(["-c", &script, BINARY])
            .env("DATABASE_URL", postgres.url());
        Server::of(command, logs.path().join("service.log"))
    };
    let raised = under("ulimit -Sn 100; ulimit -Hn 200");
    assert_eq!(raised.logged("open files is 200, so 154 clients"), 1);
    drop(raised);

    let server = under("ulimit -n 100");
    assert_eq!(server.logged("raise it to 10046"), 1);
    let address = server.client.url.trim_start_matches("http://");
    let crowd: Vec<_> = (0..120)
        .map(|_| TcpStream::connect(address).unwrap())
        .collect();
    // It has descriptors left with which to connect again.
    let others = "FROM pg_stat_activity WHERE datname = 'desk' AND pid <> pg_backend_pid()";
    let ended_at = postgres.sql("SELECT now()");
    postgres.sql(&format!("SELECT pg_terminate_backend(pid) {others}"));
    let anew = format!("SELECT count(*) > 1 {others} AND backend_start > '{ended_at}'");
    eventually(|| postgres.sql(&anew) == "t");
    assert_eq!(server.logged("cannot accept"), 0);
    drop(crowd);
    eventually(|| server.client.get("/readyz").status == 200);
}
