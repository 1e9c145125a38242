use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::LazyLock;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::TempDir;

use super::Client;

pub const BINARY: &str = env!("CARGO_BIN_EXE_survivor-pricer");

/// Without the settings of whoever runs the tests, so that no test touches their database.
pub fn isolated(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(program);
    let settings = std::env::vars()
        .map(|(name, _)| name)
        .filter(|name| name.starts_with("SURVIVOR_") && name != "SURVIVOR_POSTGRES_BIN");
    settings.fold(command.env_remove("DATABASE_URL"), |command, name| {
        command.env_remove(name)
    });
    command
}

/// In /tmp, which the user that Postgres runs as can reach.
pub fn folder() -> TempDir {
    tempfile::Builder::new()
        .prefix("survivor-test-")
        .tempdir_in("/tmp")
        .unwrap()
}

/// The URL of the private Postgres that runs in `folder`.
pub fn database_url(folder: &Path) -> String {
    format!(
        "postgres://survivor@localhost/postgres?host={}",
        folder.canonicalize().unwrap().join("postgres").display()
    )
}

/// What a `keys` command prints.
#[track_caller]
pub fn keys(folder: &Path, arguments: &str) -> String {
    let output = isolated(BINARY)
        .arg("keys")
        .args(arguments.split(' '))
        .arg("--data-dir")
        .arg(folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

pub struct Server {
    child: Child,
    pub client: Client,
    /// What it printed on starting.
    pub greeting: String,
    pub log: PathBuf,
}

impl Server {
    pub fn start(folder: &Path, flags: &[&str]) -> Self {
        let mut command = isolated(BINARY);
        command
            .args(["serve", "--listen", "127.0.0.1:0", "--data-dir"])
            .arg(folder)
            .args(flags);
        Self::of(command, folder.join(format!("service-{}.log", flags.len())))
    }

    pub fn of(mut command: Command, log: PathBuf) -> Self {
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(File::create(&log).unwrap())
            .spawn()
            .unwrap();
        let lines = if command
            .get_args()
            .next()
            .is_some_and(|first| first == "worker")
        {
            1
        } else {
            3
        };
        let greeting: Vec<String> = BufReader::new(child.stdout.take().unwrap())
            .lines()
            .take(lines)
            .map(Result::unwrap)
            .collect();
        let url = greeting.first().and_then(|line| {
            line.split([' ', ','])
                .find(|word| word.starts_with("http://"))
        });
        let client = Client::new(url.unwrap_or_else(|| {
            panic!(
                "the service did not start: {:?}",
                std::fs::read_to_string(&log)
            )
        }));
        Self {
            child,
            client,
            greeting: greeting.join("\n"),
            log,
        }
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    pub fn kill(&mut self) {
        self.signal(Signal::SIGKILL);
        self.wait();
    }

    /// How often its log has `words`.
    pub fn logged(&self, words: &str) -> usize {
        std::fs::read_to_string(&self.log)
            .unwrap()
            .matches(words)
            .count()
    }

    /// In kilobytes.
    #[cfg(target_os = "linux")]
    pub fn peak_memory(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        status
            .split_whitespace()
            .skip_while(|word| *word != "VmHWM:")
            .nth(1)
            .unwrap()
            .parse()
            .unwrap()
    }

    pub fn wait(&mut self) -> ExitStatus {
        self.child.wait().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.signal(Signal::SIGCONT);
            self.signal(Signal::SIGTERM);
            self.wait();
        }
    }
}

/// The service that most tests share, each under names of its own.
pub fn app() -> &'static Client {
    // A static is never dropped, so a shell cleans up when this process closes its pipe.
    const WATCH: &str = r#""$1" serve --listen 127.0.0.1:0 --queue 200 --data-dir "$2" </dev/null & read -r _; kill $!; wait $!; rm -rf "$2""#;
    static SHARED: LazyLock<Server> = LazyLock::new(|| {
        let (mut command, folder) = (isolated("sh"), folder().keep());
        command
            .args(["-c", WATCH, "sh", BINARY])
            .arg(&folder)
            .stdin(Stdio::piped());
        Server::of(command, folder.join("service.log"))
    });
    &SHARED.client
}
