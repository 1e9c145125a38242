//! Which database a command uses.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use sqlx::postgres::{PgConnectOptions, PgSslMode};

use super::output::Failure;
use crate::service::Service;
use crate::service::error::ServiceError;
use crate::service::runtime::PoolSettings;
use crate::store::private_server::{self, PrivateServer};
use crate::store::{Store, Trouble};

/// How long a start waits for the database's first answers, or for other processes' locks.
const PATIENCE: Duration = Duration::from_secs(30);
const CONNECTIONS: u32 = 10;

#[derive(Args)]
pub struct DatabaseSettings {
    /// The Postgres to use. Without it, a private one is run in the data folder
    #[arg(long, global = true, env = "DATABASE_URL", hide_env_values = true)]
    database_url: Option<String>,
    /// The private Postgres' folder. Default: ~/.local/share/survivor-pricer, or for root /var/lib/survivor-pricer
    #[arg(long, global = true, env = "SURVIVOR_DATA_DIR")]
    data_dir: Option<PathBuf>,
    /// The folder that holds initdb and postgres. Default: found on PATH, or where Debian or Homebrew puts them
    #[arg(long, global = true, env = "SURVIVOR_POSTGRES_BIN")]
    postgres_bin: Option<PathBuf>,
    /// The most connections to hold open
    #[arg(long, global = true, env = "SURVIVOR_DATABASE_CONNECTIONS", default_value_t = CONNECTIONS, value_parser = clap::value_parser!(u32).range(1..=1000))]
    database_connections: u32,
}

pub struct Database {
    pub store: Store,
    /// Stops when dropped.
    server: Option<PrivateServer>,
}

fn options_of(url: &str) -> Result<PgConnectOptions, Failure> {
    const FORM: &str = "DATABASE_URL must look like postgres://user:password@host:5432/database";
    if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
        return Err(FORM.into());
    }
    let options: PgConnectOptions = url.parse().map_err(|cause| format!("{FORM}: {cause}"))?;
    // With libpq, a root certificate makes `require` verify the server. With sqlx it does not.
    let has_root = url.contains("sslrootcert=") || std::env::var_os("PGSSLROOTCERT").is_some();
    let verifies = matches!(
        options.get_ssl_mode(),
        PgSslMode::VerifyCa | PgSslMode::VerifyFull
    );
    if has_root && !verifies {
        tracing::warn!(
            "sslrootcert is ignored, and the database's certificate is not checked, without sslmode=verify-full"
        );
    }
    Ok(options)
}

impl DatabaseSettings {
    /// A private server in `folder`, whatever the environment says.
    pub fn private(folder: &Path, postgres_bin: Option<PathBuf>) -> Self {
        Self {
            database_url: None,
            data_dir: Some(folder.to_owned()),
            postgres_bin,
            database_connections: CONNECTIONS,
        }
    }

    fn url(&self) -> Option<&str> {
        self.database_url.as_deref().filter(|url| !url.is_empty())
    }

    fn data_dir(&self) -> Result<PathBuf, Failure> {
        if let Some(chosen) = &self.data_dir {
            return Ok(chosen.clone());
        }
        let variable = |name: &str| {
            std::env::var_os(name)
                .map(PathBuf::from)
                .filter(|path| path.is_absolute())
        };
        // Root's Postgres runs as another user, who cannot reach root's home.
        let parent = if nix::unistd::Uid::effective().is_root() {
            Some(PathBuf::from("/var/lib"))
        } else {
            variable("XDG_DATA_HOME").or(variable("HOME").map(|home| home.join(".local/share")))
        };
        let parent = parent.ok_or("there is no HOME to keep data in; set --data-dir")?;
        Ok(parent.join("survivor-pricer"))
    }

    fn on(&self, options: PgConnectOptions, server: Option<PrivateServer>) -> Database {
        Database {
            store: Store::new(options, self.database_connections),
            server,
        }
    }

    pub fn exists(&self) -> bool {
        self.url().is_some()
            || self
                .data_dir()
                .is_ok_and(|folder| private_server::has_data(&folder))
    }

    /// The server at the URL, or else a private one that is this process's alone.
    pub async fn own(&self) -> Result<Database, Failure> {
        if let Some(url) = self.url() {
            return Ok(self.on(options_of(url)?, None));
        }
        let server = PrivateServer::start(&self.data_dir()?, self.postgres_bin.as_deref()).await?;
        Ok(self.on(server.options(), Some(server)))
    }

    /// The server at the URL, or else the private one of a service that is running.
    pub async fn join(&self) -> Result<Database, Failure> {
        if self.url().is_some() {
            return self.own().await;
        }
        let folder = self.data_dir()?;
        let absent = || {
            format!(
                "no service is running on {}; start one, or set DATABASE_URL",
                folder.display()
            )
        };
        let options = private_server::running_in(&folder)
            .await
            .ok_or_else(absent)?;
        Ok(self.on(options, None))
    }

    /// As `join` where it can be, and otherwise as `own`.
    pub async fn share(&self) -> Result<Database, Failure> {
        match self.join().await {
            Err(_) => self.own().await,
            joined => joined,
        }
    }
}

impl Database {
    /// Checks it, migrates, loads the samples, and returns the service on it.
    pub async fn prepare(&self, pool: PoolSettings) -> Result<Service, Failure> {
        let unprepared = |cause| format!("cannot prepare the database: {cause}");
        self.check().await.map_err(unprepared)?;
        let service = Service::new(Some(self.store.clone()), pool)?;
        self.fill(&service).await.map_err(unprepared)?;
        Ok(service)
    }

    /// Logs what the service can do without, and fails on what it cannot.
    async fn check(&self) -> Result<(), Failure> {
        let silent = |_| format!("it gave no answer in {} seconds", PATIENCE.as_secs());
        let inspecting = tokio::time::timeout(PATIENCE, self.store.inspect());
        let findings = inspecting.await.map_err(silent)??;
        for warning in &findings.warnings {
            tracing::warn!("{warning}");
        }
        if findings.obstacles.is_empty() {
            return Ok(());
        }
        Err(findings.obstacles.join(". Also, ").into())
    }

    /// A wait for a lock is short, so that others do not queue behind it for long, and is tried again.
    async fn fill(&self, service: &Service) -> Result<(), Failure> {
        let began = Instant::now();
        loop {
            let filling = async {
                self.store.migrate().await?;
                service.load_samples().await
            };
            match filling.await {
                Err(ServiceError::Database(cause))
                    if Trouble::of(&cause) == Some(Trouble::Locked)
                        && began.elapsed() < PATIENCE =>
                {
                    tracing::warn!(%cause, "waiting for a lock in the database");
                }
                Err(ServiceError::Database(cause)) => return Err(cause.into()),
                outcome => return Ok(outcome?),
            }
        }
    }

    /// Restarts a private server that dies. Never returns.
    pub async fn keep_running(&mut self) {
        match &mut self.server {
            Some(server) => server.keep_running().await,
            None => std::future::pending().await,
        }
    }

    pub async fn close(self) {
        self.store.close().await;
    }
}
