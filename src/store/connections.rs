//! The pool of connections that every query runs on.

use std::sync::Arc;
use std::time::Duration;

use sqlx::PgPool;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use tokio::sync::watch::Sender;

use super::snapshots::Askers;

/// The longest wait for a connection, or for a sign of life.
pub(super) const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Debug, Clone)]
pub struct Store {
    pub(super) pool: PgPool,
    pub(super) is_up: Sender<bool>,
    pub(super) askers: Arc<Askers>,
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

    pub(super) fn pool_of(options: PgConnectOptions, connections: u32) -> PgPool {
        PgPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(PATIENCE)
            .connect_lazy_with(options)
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
