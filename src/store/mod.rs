//! Postgres: the connection pool, migrations, and the private server. All SQL lives in this module.

pub mod documents;
pub mod keys;
pub mod polls;
pub mod private_server;

use std::time::Duration;

use sqlx::PgPool;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};

#[derive(Debug, Clone)]
pub struct Store {
    pool: PgPool,
}

/// Connections open, and those of them that are idle, of the most allowed.
pub struct PoolUse {
    pub open: u32,
    pub idle: usize,
    pub most: u32,
}

impl Store {
    /// Connects when first used. A short wait for a connection turns a lost database into a quick refusal.
    pub fn new(options: PgConnectOptions, connections: u32) -> Self {
        let pool = PgPoolOptions::new().max_connections(connections).acquire_timeout(Duration::from_secs(3));
        Self { pool: pool.connect_lazy_with(options) }
    }

    /// Safe to run from several processes at once.
    pub async fn migrate(&self) -> sqlx::Result<()> {
        // One plain connection, since the pool would retry and then hide the cause behind a timeout.
        let mut connection =
            <sqlx::PgConnection as sqlx::Connection>::connect_with(&self.pool.connect_options()).await?;
        sqlx::migrate!().run(&mut connection).await?;
        sqlx::Connection::close(connection).await
    }

    pub async fn ping(&self) -> sqlx::Result<()> {
        sqlx::query("SELECT 1").execute(&self.pool).await.map(drop)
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

/// Whether the error is the database being out of reach, so that the same request may work later.
pub fn is_outage(error: &sqlx::Error) -> bool {
    use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Tls};
    // SQLSTATE classes: connection exception, insufficient resources, operator intervention.
    let refused = |code: &str| ["08", "53", "57"].iter().any(|class| code.starts_with(class));
    matches!(error, Io(_) | Tls(_) | PoolTimedOut | PoolClosed)
        || matches!(error, Database(cause) if cause.code().is_some_and(|code| refused(&code)))
}
