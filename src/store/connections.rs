//! The pool of connections that every query runs on.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{Connection, PgConnection, PgPool};
use tokio::sync::watch::Sender;

use super::sessions::{Era, Sessions};
use super::snapshots::Askers;

/// The longest wait for a connection, or for a sign of life.
pub(super) const PATIENCE: Duration = Duration::from_secs(3);
/// For the queue's fetching, listening, and heartbeats, which must not wait behind requests.
const QUEUE_CONNECTIONS: u32 = 3;

#[derive(Debug, Clone)]
pub struct Store {
    pub(super) pool: PgPool,
    pub(super) is_up: Sender<bool>,
    pub(super) askers: Arc<Askers>,
    pub(super) sessions: Arc<Sessions>,
    /// When a query last found the disk full, until it is seen to have room.
    pub(super) disk_full_at: Arc<Mutex<Option<Instant>>>,
}

/// Connections open, and those of them that are idle, of the most allowed.
pub struct PoolUse {
    pub open: u32,
    pub idle: usize,
    pub most: u32,
}

fn pool_options(sessions: &Arc<Sessions>, is_up: &Sender<bool>) -> PgPoolOptions {
    let for_new = sessions.clone();
    let for_idle = sessions.clone();
    let is_up = is_up.clone();
    PgPoolOptions::new()
        .acquire_timeout(PATIENCE)
        .after_connect(move |connection, _| {
            let sessions = for_new.clone();
            Box::pin(async move { sessions.set_up(connection).await })
        })
        // A server that has vanished never answers a ping, so a connection that may lead to one is closed without.
        .test_before_acquire(false)
        .before_acquire(move |connection, about| {
            let is_retired = for_idle.is_retired(about.age);
            Box::pin(async move {
                if is_retired {
                    return Ok(false);
                }
                connection.ping().await.map(|()| true)
            })
        })
        .after_release(move |connection, _| {
            // Its buffers would otherwise stay as long as the longest document or reply that it has carried.
            connection.shrink_buffers();
            let is_kept = *is_up.borrow();
            Box::pin(async move { Ok(is_kept) })
        })
}

impl Store {
    /// Connects when first used.
    pub fn new(options: PgConnectOptions, connections: u32) -> Self {
        let sessions = Arc::new(Sessions::new());
        let is_up = Sender::new(true);
        // PgBouncer refuses this start-up parameter, so it is left to the session's settings.
        let options = options.extra_float_digits(None);
        let pool = pool_options(&sessions, &is_up)
            .max_connections(connections)
            .connect_lazy_with(options);
        Self {
            pool,
            is_up,
            askers: Arc::default(),
            sessions,
            disk_full_at: Arc::default(),
        }
    }

    pub(super) fn pool_for_queue(&self) -> PgPool {
        pool_options(&self.sessions, &self.is_up)
            .max_connections(QUEUE_CONNECTIONS)
            .connect_lazy_with((*self.pool.connect_options()).clone())
    }

    /// Outside the pool, which would retry and then hide the cause of a failure behind a timeout.
    pub(super) async fn connect_alone(&self) -> sqlx::Result<PgConnection> {
        let mut connection = PgConnection::connect_with(&self.pool.connect_options()).await?;
        self.sessions.set_up(&mut connection).await?;
        Ok(connection)
    }

    /// As of the last answer from the database.
    pub fn era(&self) -> Era {
        self.sessions.era()
    }

    /// The pool's, the queue's, and the one that watches.
    pub fn most_connections(&self) -> u32 {
        self.pool_use().most + QUEUE_CONNECTIONS + 1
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
