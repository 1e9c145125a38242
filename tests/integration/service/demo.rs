//! The `demo` command.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::support::*;

/// With its temporary folder in `parent`, and settings that it must not follow.
fn demo(parent: &Path, listen: &str) -> Command {
    let temporary = parent.join("tmp");
    std::fs::create_dir(&temporary).unwrap();
    // The user that Postgres runs as must be able to pass through.
    for folder in [parent, &temporary] {
        std::fs::set_permissions(folder, PermissionsExt::from_mode(0o755)).unwrap();
    }
    let mut command = isolated(BINARY);
    command
        .args(["demo", "--listen", listen])
        .env("TMPDIR", temporary)
        .env("DATABASE_URL", "not even a URL")
        .env("SURVIVOR_DATA_DIR", parent.join("data"));
    command
}

fn temporary_files(parent: &Path) -> usize {
    std::fs::read_dir(parent.join("tmp")).unwrap().count()
}

#[test]
fn the_demo_serves_a_whole_desk_and_leaves_nothing_behind() {
    let parent = folder();
    let mut server = Server::of(
        demo(parent.path(), "127.0.0.1:0"),
        parent.path().join("log"),
    );
    assert!(
        server
            .greeting
            .starts_with("Listening on http://127.0.0.1:")
    );
    let get = |path: &str| server.client.get(&format!("/v1/{path}")).ok();
    let items = |path: &str| get(path)["items"].as_array().unwrap().clone();
    assert_eq!(items("trades").len(), 57);
    assert_eq!(items("memberships/demo-scheme/deaths").len(), 6);
    assert_eq!(items("trades/demo-pension-swap/statements").len(), 12);
    assert_eq!(get("polls/demo-open")["status"], "open");
    assert_eq!(get("polls/demo-closed")["status"], "fixed");
    assert_eq!(get("histories/demo-history")["first_age"], 55);
    let set = get("netting-sets/demo-bank");
    assert!(set["credit"].is_string() && set["csa"].is_object());

    let marks = items("netting-sets/demo-bank/marks");
    assert_eq!(marks.len(), 13);
    let last = get(&format!(
        "netting-sets/demo-bank/marks/{}",
        marks[12]["as_of"].as_str().unwrap()
    ));
    assert!(last.number("/collateral").abs() > 0.0);
    // Every trade can be valued today, on nothing but what is stored.
    let today = json!({"currency": "GBP", "market": {"curves": {"GBP": "demo-gbp"}}});
    let valued = server.client.post("/v1/book/valuation", &today).ok();
    assert_eq!(valued.column("/trades", "value").len(), 57);

    assert_eq!(temporary_files(parent.path()), 1);
    server.signal(Signal::SIGINT);
    assert!(server.wait().success());
    assert_eq!(temporary_files(parent.path()), 0);
    assert!(!parent.path().join("data").exists());
}

#[test]
fn a_demo_stopped_as_it_starts_leaves_nothing_behind() {
    for signal in [Signal::SIGTERM, Signal::SIGHUP] {
        let parent = folder();
        let log = parent.path().join("log");
        let mut command = demo(parent.path(), "127.0.0.1:0");
        let mut child = command
            .stderr(std::fs::File::create(&log).unwrap())
            .spawn()
            .unwrap();
        eventually(|| std::fs::read_to_string(&log).unwrap().contains("listening"));
        kill(Pid::from_raw(child.id() as i32), signal).unwrap();
        assert!(child.wait().unwrap().success());
        assert_eq!(temporary_files(parent.path()), 0);
    }
}

#[test]
fn the_demo_refuses_an_address_that_is_open_or_in_use() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    for (listen, words) in [
        ("0.0.0.0:0", "not a loopback address"),
        (&taken, "cannot listen"),
    ] {
        let parent = folder();
        let output = demo(parent.path(), listen).output().unwrap();
        assert!(!output.status.success());
        assert!(String::from_utf8_lossy(&output.stderr).contains(words));
        assert_eq!(temporary_files(parent.path()), 0);
    }
}
