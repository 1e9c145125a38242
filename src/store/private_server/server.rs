//! Starts the private server, keeps it running, and finds one that another process runs.

use std::fs::{self, File};
use std::path::Path;
use std::process::Child;
use std::time::{Duration, Instant};

use sqlx::postgres::{PgConnectOptions, PgSslMode};
use sqlx::{Connection, PgConnection};

use super::error::{StartError, failed};
use super::folders::{Folders, cluster_in};
use super::installation::{Installation, PORT, USER};

const START_LIMIT: Duration = Duration::from_secs(120);
/// After a crash of ours, the last server may still be on its way down, and a new one exits until it has gone.
const RETRY_LIMIT: Duration = Duration::from_secs(10);

pub struct PrivateServer {
    watchdog: Child,
    installation: Installation,
    folders: Folders,
    _lock: File,
}

impl Drop for PrivateServer {
    fn drop(&mut self) {
        // Waiting closes the pipe first, which is the signal to stop.
        let _ = self.watchdog.wait();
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

/// How to reach the server that is running on `data_dir`, if one is.
pub async fn running_in(data_dir: &Path) -> Option<PgConnectOptions> {
    let pid_file = fs::read_to_string(cluster_in(data_dir).join("postmaster.pid")).ok()?;
    let options = options_for(Path::new(pid_file.lines().nth(4)?));
    answers(&options).await.then_some(options)
}

/// Keeps other processes out of the data folder for as long as the file is open.
fn lock(data_dir: &Path) -> Result<File, StartError> {
    let path = data_dir.join("lock");
    let file = File::create(&path).map_err(failed("create", &path))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(fs::TryLockError::WouldBlock) => Err(StartError::InUse(data_dir.to_owned())),
        Err(cause) => Err(failed("lock", &path)(cause.into())),
    }
}

fn did_not_start(log: &Path) -> StartError {
    let text = fs::read_to_string(log).unwrap_or_default();
    let last: Vec<&str> = text.lines().rev().take(2).collect();
    StartError::Failed(format!(
        "Postgres did not start; {} ends, last line first: {}",
        log.display(),
        last.join(" | ")
    ))
}

/// The watchdog of a server that answers.
async fn launch(installation: &Installation, folders: &Folders) -> Result<Child, StartError> {
    let began = Instant::now();
    loop {
        let mut watchdog = installation.spawn(folders)?;
        while began.elapsed() < START_LIMIT && matches!(watchdog.try_wait(), Ok(None)) {
            if answers(&options_for(&folders.socket)).await {
                return Ok(watchdog);
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        let _ = watchdog.wait();
        if began.elapsed() > RETRY_LIMIT {
            return Err(did_not_start(&folders.log));
        }
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
}

impl PrivateServer {
    pub fn options(&self) -> PgConnectOptions {
        options_for(&self.folders.socket)
    }

    /// Starts the server again whenever it has died. Never returns.
    pub async fn keep_running(&mut self) {
        loop {
            tokio::time::sleep(Duration::from_secs(1)).await;
            if let Ok(Some(_)) = self.watchdog.try_wait() {
                tracing::error!(log = %self.folders.log.display(), "the private Postgres has stopped; starting it again");
                match self.installation.spawn(&self.folders) {
                    Ok(watchdog) => self.watchdog = watchdog,
                    Err(cause) => tracing::error!(%cause, "cannot start the private Postgres"),
                }
            }
        }
    }

    pub async fn start(data_dir: &Path, programs: Option<&Path>) -> Result<Self, StartError> {
        fs::create_dir_all(data_dir).map_err(failed("create the data folder", data_dir))?;
        let data_dir = fs::canonicalize(data_dir).map_err(failed("read", data_dir))?;
        let folders = Folders::of(&data_dir);
        let cluster = &folders.cluster;
        let lock = lock(&data_dir)?;
        let installation = Installation::find(programs, cluster)?;
        installation.check_reach(&data_dir)?;
        if !cluster.exists() {
            installation.initialise(cluster)?;
        }
        // A copied folder's pid file names the original's socket, so only one inside this folder proves whose it is.
        let has_socket = cluster.join(format!(".s.PGSQL.{PORT}")).exists();
        if has_socket && answers(&options_for(cluster)).await {
            // We hold the lock, so this server has outlived its watchdog.
            installation.stop(cluster);
        }
        let watchdog = launch(&installation, &folders).await?;
        Ok(Self {
            watchdog,
            installation,
            folders,
            _lock: lock,
        })
    }
}
