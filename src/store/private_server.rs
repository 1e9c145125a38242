//! A Postgres of our own: on a Unix socket in a private folder, with fsync on, and stopping when we do.

use std::fs::{self, DirBuilder, File, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::unistd::{Uid, User};
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use sqlx::{Connection, PgConnection};

const USER: &str = "survivor";
const PORT: u16 = 5432;
/// A socket's whole path must fit in about 100 bytes.
const LONGEST_SOCKET_FOLDER: usize = 80;
const START_LIMIT: Duration = Duration::from_secs(120);

/// Runs the server until our end of its standard input closes, which happens however this process dies.
const WATCHDOG: &str = r#"
exec 3<&0
"$@" </dev/null 3<&- &
server=$!
{ read -r _ <&3; kill -INT "$server"; } &
watcher=$!
wait "$server"
kill "$watcher" 2>/dev/null
[ -z "$SOCKET_FOLDER" ] || rmdir "$SOCKET_FOLDER"
"#;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(
        "the data folder {0} is in use by another survivor-pricer; stop it, or choose another folder with --data-dir"
    )]
    InUse(PathBuf),
    #[error("{0}")]
    Failed(String),
}

fn failed(doing: &str, path: &Path) -> impl Fn(io::Error) -> StartError + use<> {
    let context = format!("cannot {doing} {}", path.display());
    move |cause| StartError::Failed(format!("{context}: {cause}"))
}

/// Where a server keeps its data, its log and its socket.
struct Place {
    cluster: PathBuf,
    log: PathBuf,
    socket: PathBuf,
}

impl Place {
    fn of(data_dir: &Path) -> Self {
        let plain = |path: &str| {
            path.len() <= LONGEST_SOCKET_FOLDER
                && path
                    .bytes()
                    .all(|byte| byte.is_ascii_alphanumeric() || b"/._-".contains(&byte))
        };
        let cluster = cluster_in(data_dir);
        let socket = if cluster.to_str().is_some_and(plain) {
            cluster.clone()
        } else {
            PathBuf::from(format!(
                "/tmp/survivor-pricer-{}",
                uuid::Uuid::new_v4().simple()
            ))
        };
        Self {
            cluster,
            log: data_dir.join("postgres.log"),
            socket,
        }
    }
}

pub struct PrivateServer {
    watchdog: Child,
    installation: Installation,
    place: Place,
    _lock: File,
}

impl Drop for PrivateServer {
    fn drop(&mut self) {
        // Waiting closes the pipe first, which is the signal to stop.
        let _ = self.watchdog.wait();
    }
}

/// Postgres' programs, and who runs them. It refuses to run as root.
struct Installation {
    programs: PathBuf,
    owner: Option<User>,
}

impl Installation {
    /// A cluster that exists needs programs of its own major version.
    fn find(chosen: Option<&Path>, cluster: &Path) -> Result<Self, StartError> {
        let on_path = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
            .collect::<Vec<_>>();
        let packaged = ["/usr/lib/postgresql", "/opt/homebrew/opt", "/usr/local/opt"]
            .into_iter()
            .flat_map(|parent| {
                let mut versions: Vec<PathBuf> = fs::read_dir(parent)
                    .into_iter()
                    .flatten()
                    .flatten()
                    .map(|entry| entry.path().join("bin"))
                    .collect();
                versions.sort_by(|one, other| other.cmp(one));
                versions
            });
        let folders: Vec<PathBuf> = chosen.map_or_else(
            || on_path.into_iter().chain(packaged).collect(),
            |chosen| vec![chosen.to_owned()],
        );
        let major = fs::read_to_string(cluster.join("PG_VERSION"))
            .map(|text| format!(" {}", text.trim()))
            .unwrap_or_default();
        let suits = |folder: &PathBuf| {
            let version = || {
                Command::new(folder.join("postgres"))
                    .arg("--version")
                    .output()
            };
            folder.join("initdb").is_file()
                && version().is_ok_and(|output| {
                    String::from_utf8_lossy(&output.stdout)
                        .contains(&format!("(PostgreSQL){major}"))
                })
        };
        let programs = folders.into_iter().find(suits).and_then(|folder| std::path::absolute(folder).ok()).ok_or_else(|| {
            StartError::Failed(format!(
                "Postgres{major} (initdb and postgres) was not found; install it, name its folder with --postgres-bin, or set DATABASE_URL"
            ))
        })?;
        let unprivileged = || {
            ["postgres", "nobody"]
                .into_iter()
                .find_map(|name| User::from_name(name).ok().flatten())
        };
        let nobody = || {
            StartError::Failed(
                "as root, Postgres needs a user called postgres or nobody to run as".to_owned(),
            )
        };
        Ok(Self {
            programs,
            owner: Uid::effective()
                .is_root()
                .then(|| unprivileged().ok_or_else(nobody))
                .transpose()?,
        })
    }

    fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        // In a group of its own, so that Ctrl-C reaches us first and requests in flight keep their database.
        command
            .current_dir("/")
            .env_clear()
            .env("PATH", "/usr/bin:/bin")
            .env("LC_ALL", "C")
            .process_group(0);
        if let Some(owner) = &self.owner {
            command.uid(owner.uid.as_raw()).gid(owner.gid.as_raw());
        }
        command
    }

    fn create_private_folder(&self, folder: &Path) -> Result<(), StartError> {
        DirBuilder::new()
            .mode(0o700)
            .create(folder)
            .map_err(failed("create", folder))?;
        let (user, group) = self
            .owner
            .as_ref()
            .map(|owner| (owner.uid.as_raw(), owner.gid.as_raw()))
            .unzip();
        chown(folder, user, group).map_err(failed("give Postgres the folder", folder))
    }

    fn check_reach(&self, data_dir: &Path) -> Result<(), StartError> {
        let Some(owner) = &self.owner else {
            return Ok(());
        };
        let mode = fs::metadata(data_dir)
            .map_err(failed("read", data_dir))?
            .permissions()
            .mode();
        fs::set_permissions(data_dir, Permissions::from_mode(mode | 0o011))
            .map_err(failed("let Postgres enter", data_dir))?;
        if self
            .command("test")
            .arg("-x")
            .arg(data_dir)
            .status()
            .is_ok_and(|status| status.success())
        {
            return Ok(());
        }
        Err(StartError::Failed(format!(
            "as root, Postgres runs as {}, who cannot reach {}; choose a --data-dir outside private folders such as root's home",
            owner.name,
            data_dir.display()
        )))
    }

    /// Built beside its place and then renamed, so that a crash leaves no half of a cluster.
    fn initialise(&self, cluster: &Path) -> Result<(), StartError> {
        let staging = cluster.with_extension("new");
        if staging.exists() {
            fs::remove_dir_all(&staging).map_err(failed("remove", &staging))?;
        }
        self.create_private_folder(&staging)?;
        let program = self.programs.join("initdb");
        let arguments = [
            "--username",
            USER,
            "--auth=trust",
            "--encoding=UTF8",
            "--locale=C",
            "--pgdata",
        ];
        let output = self
            .command(&program)
            .args(arguments)
            .arg(&staging)
            .output()
            .map_err(failed("run", &program))?;
        if !output.status.success() {
            return Err(StartError::Failed(format!(
                "initdb failed: {}",
                String::from_utf8_lossy(&output.stderr).trim()
            )));
        }
        fs::rename(&staging, cluster).map_err(failed("create", cluster))?;
        File::open(cluster.with_file_name("."))
            .and_then(|parent| parent.sync_all())
            .map_err(failed("flush", cluster))
    }

    fn spawn(
        &self,
        Place {
            cluster,
            log,
            socket,
        }: &Place,
    ) -> Result<Child, StartError> {
        let mut command = self.command("/bin/sh");
        if socket != cluster {
            // A server that was killed leaves its socket, and so the folder, behind.
            if !socket.exists() {
                self.create_private_folder(socket)?;
            }
            command.env("SOCKET_FOLDER", socket);
        }
        let output = File::options()
            .create(true)
            .append(true)
            .open(log)
            .map_err(failed("open", log))?;
        command
            .args(["-c", WATCHDOG, "survivor-pricer-watchdog"])
            .arg(self.programs.join("postgres"))
            .arg("-D")
            .arg(cluster)
            .arg("-k")
            .arg(socket);
        command.args([
            "-p",
            &PORT.to_string(),
            "-c",
            "listen_addresses=",
            "-c",
            "fsync=on",
            "-c",
            "synchronous_commit=on",
        ]);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(output)
            .spawn()
            .map_err(failed("start Postgres in", cluster))
    }
}

fn options_for(socket: &Path) -> PgConnectOptions {
    PgConnectOptions::new_without_pgpass()
        .socket(socket)
        .port(PORT)
        .username(USER)
        .database("postgres")
        .ssl_mode(PgSslMode::Disable)
}

async fn answers(options: &PgConnectOptions) -> bool {
    match PgConnection::connect_with(options).await {
        Ok(connection) => connection.close().await.is_ok(),
        Err(_) => false,
    }
}

fn cluster_in(data_dir: &Path) -> PathBuf {
    data_dir.join("postgres")
}

pub fn has_data(data_dir: &Path) -> bool {
    cluster_in(data_dir).exists()
}

/// How to reach the server that is running on `data_dir`, if one is.
pub async fn running_in(data_dir: &Path) -> Option<PgConnectOptions> {
    let pid_file = fs::read_to_string(cluster_in(data_dir).join("postmaster.pid")).ok()?;
    let options = options_for(Path::new(pid_file.lines().nth(4)?));
    answers(&options).await.then_some(options)
}

impl PrivateServer {
    pub fn options(&self) -> PgConnectOptions {
        options_for(&self.place.socket)
    }

    /// Starts the server again whenever it has died. Never returns.
    pub async fn keep_running(&mut self) {
        loop {
            tokio::time::sleep(Duration::from_secs(1)).await;
            if let Ok(Some(_)) = self.watchdog.try_wait() {
                tracing::error!(log = %self.place.log.display(), "the private Postgres has stopped; starting it again");
                match self.installation.spawn(&self.place) {
                    Ok(watchdog) => self.watchdog = watchdog,
                    Err(cause) => tracing::error!(%cause, "cannot start the private Postgres"),
                }
            }
        }
    }

    pub async fn start(data_dir: &Path, programs: Option<&Path>) -> Result<Self, StartError> {
        fs::create_dir_all(data_dir).map_err(failed("create the data folder", data_dir))?;
        let data_dir = fs::canonicalize(data_dir).map_err(failed("read", data_dir))?;
        let (place, lock_path) = (Place::of(&data_dir), data_dir.join("lock"));
        let (cluster, log) = (place.cluster.clone(), place.log.clone());
        let lock = File::create(&lock_path).map_err(failed("create", &lock_path))?;
        match lock.try_lock() {
            Err(fs::TryLockError::WouldBlock) => return Err(StartError::InUse(data_dir)),
            other => other
                .map_err(io::Error::from)
                .map_err(failed("lock", &lock_path))?,
        }
        let installation = Installation::find(programs, &cluster)?;
        installation.check_reach(&data_dir)?;
        if !cluster.exists() {
            installation.initialise(&cluster)?;
        }
        // A copied folder's pid file names the original's socket, so only one inside this folder proves whose it is.
        if cluster.join(format!(".s.PGSQL.{PORT}")).exists()
            && answers(&options_for(&cluster)).await
        {
            // We hold the lock, so this server has outlived its watchdog. If it will not stop, starting fails below.
            let _ = installation
                .command(installation.programs.join("pg_ctl"))
                .args(["stop", "--mode=fast", "--pgdata"])
                .arg(&cluster)
                .output();
        }
        let began = Instant::now();
        loop {
            let mut watchdog = installation.spawn(&place)?;
            while began.elapsed() < START_LIMIT && matches!(watchdog.try_wait(), Ok(None)) {
                if answers(&options_for(&place.socket)).await {
                    return Ok(Self {
                        watchdog,
                        installation,
                        place,
                        _lock: lock,
                    });
                }
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
            let _ = watchdog.wait();
            // After a crash of ours, the last server may still be on its way down.
            if began.elapsed() > Duration::from_secs(10) {
                let text = fs::read_to_string(&log).unwrap_or_default();
                let last: Vec<&str> = text.lines().rev().take(2).collect();
                return Err(StartError::Failed(format!(
                    "Postgres did not start; {} ends, last line first: {}",
                    log.display(),
                    last.join(" | ")
                )));
            }
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
    }
}
