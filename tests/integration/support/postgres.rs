//! A Postgres on a loopback port, which no service owns and a test may kill.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use tempfile::TempDir;

use super::{BINARY, Server, eventually, folder, isolated, keys};

pub struct Postgres {
    folder: TempDir,
    programs: PathBuf,
    pub port: u16,
    child: Option<Child>,
}

/// A transaction, which ends when this is dropped.
pub struct Held(Child);

impl Drop for Held {
    fn drop(&mut self) {
        drop(self.0.stdin.take());
        self.0.wait().unwrap();
    }
}

/// The files of a standby that has been sent nothing since it was made.
pub struct Standby(PathBuf);

/// Under the ports that the system hands out, so that no client takes it while its server is down.
pub fn free_port() -> u16 {
    let first = 20_000 + uuid::Uuid::new_v4().as_u128() as u16 % 10_000;
    (first..)
        .find(|port| std::net::TcpListener::bind(("127.0.0.1", *port)).is_ok())
        .unwrap()
}

/// What a process says when it cannot prepare the database at `url`.
#[track_caller]
pub fn refusal_to_start(url: &str) -> String {
    let mut command = isolated(BINARY);
    let output = command
        .args(["migrate", "--database-url", url])
        .output()
        .unwrap();
    assert!(!output.status.success(), "it started on {url}");
    String::from_utf8(output.stderr).unwrap()
}

impl Postgres {
    /// With an empty database.
    pub fn start() -> Self {
        let folder = folder();
        // The product finds the programs and makes the cluster.
        assert!(
            isolated(BINARY)
                .arg("migrate")
                .arg("--data-dir")
                .arg(folder.path())
                .output()
                .unwrap()
                .status
                .success()
        );
        let started_as =
            std::fs::read_to_string(folder.path().join("postgres/postmaster.opts")).unwrap();
        let programs = Path::new(started_as.split(" \"").next().unwrap())
            .parent()
            .unwrap()
            .to_owned();
        let mut postgres = Self {
            folder,
            programs,
            port: free_port(),
            child: None,
        };
        postgres.revive();
        postgres.psql("postgres", "CREATE DATABASE desk").unwrap();
        postgres
    }

    pub fn cluster(&self) -> PathBuf {
        self.folder.path().join("postgres")
    }

    /// The user that it runs as, who is never root.
    pub fn owner(&self) -> u32 {
        self.cluster().metadata().unwrap().uid()
    }

    pub fn revive(&mut self) {
        let cluster = self.cluster();
        let owner = cluster.metadata().unwrap();
        eventually(|| {
            // It refuses to start while any process of the last server is left.
            if self
                .child
                .as_mut()
                .is_none_or(|child| child.try_wait().unwrap().is_some())
            {
                let mut command = Command::new(self.programs.join("postgres"));
                command
                    .args([
                        "-h",
                        "127.0.0.1",
                        "-k",
                        "",
                        "-p",
                        &self.port.to_string(),
                        "-D",
                    ])
                    .arg(&cluster);
                command
                    .uid(owner.uid())
                    .gid(owner.gid())
                    .current_dir("/")
                    .process_group(0);
                self.child = Some(
                    command
                        .stdout(Stdio::null())
                        .stderr(Stdio::null())
                        .spawn()
                        .unwrap(),
                );
            }
            self.psql("postgres", "SELECT 1").is_ok()
        });
    }

    /// To the server and each of its processes.
    pub fn signal(&self, signal: Signal) {
        let server = self.child.as_ref().unwrap().id().to_string();
        let children = Command::new("pgrep")
            .args(["-P", &server])
            .output()
            .unwrap()
            .stdout;
        for id in [server.as_str()]
            .into_iter()
            .chain(String::from_utf8(children).unwrap().lines())
        {
            // Each leads a group of its own, and may have ended since it was listed.
            let _ = killpg(Pid::from_raw(id.parse().unwrap()), signal);
        }
    }

    pub fn kill(&mut self) {
        self.signal(Signal::SIGKILL);
        self.child.take().unwrap().wait().unwrap();
    }

    pub fn standby(&self) -> Standby {
        let copy = self.folder.path().join("standby");
        std::fs::create_dir(&copy).unwrap();
        std::fs::set_permissions(&copy, self.cluster().metadata().unwrap().permissions()).unwrap();
        std::os::unix::fs::chown(&copy, Some(self.owner()), None).unwrap();
        let mut backup = Command::new(self.programs.join("pg_basebackup"));
        backup
            .args(["--checkpoint=fast", "--no-sync", "-d", &self.url(), "-D"])
            .arg(&copy);
        let made = backup.uid(self.owner()).current_dir("/").output().unwrap();
        assert!(made.status.success(), "{made:?}");
        std::fs::write(copy.join("standby.signal"), "").unwrap();
        Standby(copy)
    }

    /// Kills the primary, and starts the standby at its address, not yet promoted.
    pub fn fail_over_to(&mut self, Standby(files): Standby) {
        self.kill();
        std::fs::rename(self.cluster(), self.folder.path().join("lost")).unwrap();
        std::fs::rename(files, self.cluster()).unwrap();
        self.revive();
    }

    /// Changes a setting of the whole server.
    pub fn configure(&self, name: &str, value: &str) {
        self.sql(&format!(
            "ALTER SYSTEM SET {name} = '{value}'; SELECT pg_reload_conf()"
        ));
        eventually(|| self.sql(&format!("SHOW {name}")) == value);
    }

    /// Runs `script` in a transaction that is left open.
    pub fn hold(&self, script: &str) -> Held {
        let mut command = Command::new(self.programs.join("psql"));
        command.args(["-qAtX", "-v", "ON_ERROR_STOP=1", &self.url()]);
        let mut psql = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        writeln!(
            psql.stdin.as_mut().unwrap(),
            "BEGIN; {script}; SELECT 'held';"
        )
        .unwrap();
        let mut printed = BufReader::new(psql.stdout.as_mut().unwrap()).lines();
        assert!(printed.any(|line| line.unwrap() == "held"));
        Held(psql)
    }

    /// What a `keys` command prints.
    #[track_caller]
    pub fn keys(&self, arguments: &str) -> String {
        keys(
            self.folder.path(),
            &format!("{arguments} --database-url {}", self.url()),
        )
    }

    pub fn url(&self) -> String {
        self.url_of("desk")
    }

    fn url_of(&self, database: &str) -> String {
        format!("postgres://survivor@127.0.0.1:{}/{database}", self.port)
    }

    fn psql(&self, database: &str, script: &str) -> Result<String, String> {
        let mut command = Command::new(self.programs.join("psql"));
        command.args(["-qAtX", "-v", "ON_ERROR_STOP=1", &self.url_of(database)]);
        let mut psql = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // If it has failed to connect, its status says so.
        let _ = psql.stdin.take().unwrap().write_all(script.as_bytes());
        let output = psql.wait_with_output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
        if output.status.success() {
            Ok(text(&output.stdout))
        } else {
            Err(text(&output.stderr))
        }
    }

    #[track_caller]
    pub fn sql(&self, script: &str) -> String {
        self.psql("desk", script).unwrap()
    }

    fn process(&self, arguments: &[&str], flags: &[&str]) -> Server {
        let mut command = isolated(BINARY);
        command
            .args(arguments)
            .args(flags)
            .env("DATABASE_URL", self.url_of("desk"));
        Server::of(
            command,
            self.folder
                .path()
                .join(format!("{}.log", uuid::Uuid::new_v4())),
        )
    }

    pub fn serve(&self, flags: &[&str]) -> Server {
        self.process(&["serve", "--listen", "127.0.0.1:0"], flags)
    }

    /// A service that runs no jobs.
    pub fn api(&self) -> Server {
        self.serve(&["--jobs", "0"])
    }

    pub fn worker(&self) -> Server {
        self.process(
            &[
                "worker",
                "--metrics-listen",
                "127.0.0.1:0",
                "--threads",
                "1",
            ],
            &[],
        )
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        if self.child.is_some() {
            self.signal(Signal::SIGCONT);
            self.signal(Signal::SIGQUIT);
            self.child.take().unwrap().wait().unwrap();
        }
    }
}
