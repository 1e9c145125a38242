//! Postgres: the connection pool, migrations, and the private server. All SQL lives in this module.

pub mod attempts;
pub mod census;
pub mod documents;
pub mod jobs;
pub mod keys;
pub mod polls;
pub mod private_server;
pub mod queue;
mod watch;

use std::sync::Arc;
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{Connection, PgConnection, PgPool};
use tokio::sync::watch::Sender;

use self::watch::UnlessDown;
pub use self::watch::{Snapshot, is_outage};

/// The longest wait for a connection, or for a sign of life.
const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Debug, Clone)]
pub struct Store {
    pool: PgPool,
    is_up: Sender<bool>,
    askers: Arc<watch::Askers>,
}

/// Connections open, and those of them that are idle, of the most allowed.
pub struct PoolUse {
    pub open: u32,
    pub idle: usize,
    pub most: u32,
}

impl Store {
    /// Connects when first used.
    pub fn new(options: PgConnectOptions, connections: u32) -> Self {
        Self {
            pool: Self::pool_of(options, connections),
            is_up: Sender::new(true),
            askers: Arc::default(),
        }
    }

    fn pool_of(options: PgConnectOptions, connections: u32) -> PgPool {
        PgPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(PATIENCE)
            .connect_lazy_with(options)
    }

    /// Safe to run from several processes at once.
    pub async fn migrate(&self) -> sqlx::Result<()> {
        // One plain connection, since the pool would retry and then hide the cause behind a timeout.
        let mut connection = PgConnection::connect_with(&self.pool.connect_options()).await?;
        // Held until the connection closes, since graphile_worker's migrations take no lock of their own.
        sqlx::query("SELECT pg_advisory_lock(7201, 2)")
            .execute(&mut connection)
            .await?;
        sqlx::migrate!().run(&mut connection).await?;
        self.migrate_queue().await?;
        connection.close().await
    }

    pub async fn ping(&self) -> sqlx::Result<()> {
        sqlx::query("SELECT 1")
            .execute(&self.pool)
            .unless_down(self)
            .await
            .map(drop)
    }

    pub fn pool_use(&self) -> PoolUse {
        PoolUse {
            open: self.pool.size(),
            idle: self.pool.num_idle(),
            most: self.pool.options().get_max_connections(),
        }
    }

    pub async fn close(&self) {
        self.pool.close().await;
    }
}
