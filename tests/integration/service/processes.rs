//! The command line, and the private Postgres.

use std::os::unix::process::CommandExt;
use std::process::{Command, Output};

use nix::unistd::{Uid, User};

use crate::support::*;

fn run(arguments: &[&str]) -> Output {
    isolated(BINARY).args(arguments).output().unwrap()
}

#[track_caller]
fn assert_refused(output: Output, words: &str) {
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && said.contains(words),
        "{said}"
    );
}

#[test]
fn what_was_stored_is_there_after_kill_9() {
    // A long name with a space, so that the socket needs a folder of its own.
    for name in ["data".to_owned(), "my data ".repeat(12)] {
        let parent = folder();
        std::fs::set_permissions(
            parent.path(),
            std::os::unix::fs::PermissionsExt::from_mode(0o755),
        )
        .unwrap();
        let data = parent.path().join(name);
        std::fs::create_dir(&data).unwrap();
        for round in 0..3 {
            let mut server = Server::start(&data, &[]);
            assert_eq!(
                server
                    .client
                    .put("/v1/curves/kept", &flat(f64::from(round) / 100.0))
                    .ok()["version"],
                round + 1
            );
            assert_eq!(
                server.client.get("/v1/curves/kept@1").ok().number("/rate"),
                0.0
            );
            server.kill();
        }
        eventually(|| !data.join("postgres/postmaster.pid").exists());
    }
}

#[test]
fn a_second_start_on_one_folder_is_refused_and_the_first_goes_on() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    assert_refused(
        run(&[
            "serve",
            "--listen",
            "127.0.0.1:0",
            "--data-dir",
            folder.path().to_str().unwrap(),
        ]),
        "in use by another survivor-pricer",
    );
    assert_eq!(server.client.get("/readyz").status, 200);
    let curl = server.greeting.lines().last().unwrap();
    let printed = Command::new("sh")
        .args(["-c", curl])
        .env("no_proxy", "*")
        .output()
        .unwrap()
        .stdout;
    assert_near(
        serde_json::from_slice::<Value>(&printed)
            .unwrap()
            .number("/swap_rate"),
        0.1039,
        5e-5,
    );
}

#[test]
fn an_address_that_is_not_loopback_is_refused_before_anything_starts() {
    let folder = folder();
    for address in ["0.0.0.0:0", "[::]:0"] {
        assert_refused(
            run(&[
                "serve",
                "--listen",
                address,
                "--data-dir",
                folder.path().to_str().unwrap(),
            ]),
            "not a loopback address",
        );
    }
    assert!(!folder.path().join("postgres").exists());
}

#[test]
fn with_a_database_url_replicas_see_each_others_writes_and_outlive_the_database() {
    let folder = folder();
    let first = Server::start(folder.path(), &[]);
    let url = database_url(folder.path());
    let second = Server::start(folder.path(), &["--database-url", &url, "--threads", "1"]);
    for rate in [0.01, 0.02] {
        first.client.put("/v1/curves/shared", &flat(rate)).ok();
        assert_eq!(
            second.client.get("/v1/curves/shared").ok().number("/rate"),
            rate
        );
    }
    let simulated = request(option("swaption", json!({"right": "payer"})), dawson());
    assert_eq!(
        first.client.post("/v1/price", &simulated).ok(),
        second.client.post("/v1/price", &simulated).ok()
    );
    drop(first);
    second.client.get("/readyz").problem(503, &["database"]);
    assert_eq!(
        (
            second.client.get("/healthz").status,
            second.client.post("/v1/price", &simulated).status
        ),
        (200, 200)
    );
    assert_refused(
        run(&["migrate", "--database-url", &url]),
        "cannot prepare the database",
    );
}

#[test]
fn an_ordinary_user_keeps_data_under_their_home() {
    let home = folder();
    let binary = home.path().join("survivor-pricer");
    // By another process, so that no thread of ours forks while the copy is open for writing.
    assert!(
        Command::new("cp")
            .arg(BINARY)
            .arg(&binary)
            .status()
            .unwrap()
            .success()
    );
    let mut command = isolated(binary);
    command
        .args(["serve", "--listen", "127.0.0.1:0"])
        .env("HOME", home.path())
        .env_remove("XDG_DATA_HOME")
        .current_dir(home.path());
    if Uid::effective().is_root() {
        let nobody = User::from_name("nobody").unwrap().unwrap();
        std::os::unix::fs::chown(home.path(), Some(nobody.uid.as_raw()), None).unwrap();
        command.uid(nobody.uid.as_raw()).gid(nobody.gid.as_raw());
    }
    let server = Server::of(command, home.path().join("log"));
    server.client.put("/v1/curves/mine", &flat(0.01)).ok();
    assert!(
        home.path()
            .join(".local/share/survivor-pricer/postgres/PG_VERSION")
            .exists()
    );
}

#[test]
fn the_price_command_gives_the_routes_reply_and_opens_a_database_only_for_a_stored_name() {
    let folder = folder();
    let (data, file) = (
        folder.path().to_str().unwrap(),
        folder.path().join("request.json"),
    );
    let price_file = |request: &Value| {
        std::fs::write(&file, request.to_string()).unwrap();
        run(&["price", file.to_str().unwrap(), "--data-dir", data])
    };
    let printed =
        |request: &Value| serde_json::from_slice::<Value>(&price_file(request).stdout).unwrap();
    let (inline, stored) = (
        request(swap(1, 50), dawson()),
        on_curve(&request(swap(1, 50), dawson()), json!("mine")),
    );
    assert_eq!(printed(&inline), price(&inline));
    assert_refused(
        price_file(&stored),
        "\"mine\" is neither inline nor a sample",
    );
    assert_refused(
        price_file(&inline.with(json!({"trade": {"last_year": 0}}))),
        "/trade/last_year",
    );
    assert_refused(run(&["price", "no-such-file"]), "cannot read no-such-file");
    assert!(!folder.path().join("postgres").exists());
    let server = Server::start(folder.path(), &[]);
    server.client.put("/v1/curves/mine", &flat(0.03)).ok();
    let while_running = printed(&stored);
    drop(server);
    assert_eq!(
        [&while_running["swap_rate"], &printed(&stored)["swap_rate"]],
        [&price(&inline)["swap_rate"]; 2]
    );
}
