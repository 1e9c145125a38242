//! What every connection is set to, whatever the server's defaults, and which server the connections lead to.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sqlx::{Executor, PgConnection, Row};

/// Sent once connected, since a pooler refuses them as start-up parameters.
///
/// Writers take a lock and then read, so each statement must see what was committed before it. A wait for a lock is
/// shorter than an idle transaction, or each waiting connection of a frozen process would hold the lock in its turn.
/// `tcp_user_timeout` ends a session that froze while it was being sent rows, which does not count as idle.
const SETTINGS: &str = "
    SET default_transaction_isolation = 'read committed';
    SET lock_timeout = '5s';
    SET idle_in_transaction_session_timeout = '10s';
    SET tcp_user_timeout = '10s';
    SET extra_float_digits = 2";

/// Any other value of the setting waits for the disk already, and may wait for more.
const DURABLE_COMMITS: &str = "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

/// Differs between a primary and its standby, after a restart, and for a database that was made again.
const IDENTITY: &str = "SELECT concat(extract(epoch FROM pg_postmaster_start_time()), '/', oid) FROM pg_database WHERE datname = current_database()";

/// A time in which the database has only gained writes. A failover can lose some, and their version numbers and
/// transaction ids are then used again, so nothing that was cached in one era holds in the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Era {
    pub number: u64,
    pub began: Instant,
}

#[derive(Debug)]
struct Known {
    /// What `IDENTITY` gave on the newest connection.
    server: Option<String>,
    era: Era,
    /// Connections from before this are not used again.
    retired_at: Instant,
}

impl Known {
    fn begin_era(&mut self) -> Era {
        self.retired_at = Instant::now();
        self.era = Era {
            number: self.era.number + 1,
            began: self.retired_at,
        };
        self.era
    }
}

#[derive(Debug)]
pub(super) struct Sessions(Mutex<Known>);

impl Sessions {
    pub fn new() -> Self {
        let began = Instant::now();
        Self(Mutex::new(Known {
            server: None,
            era: Era { number: 0, began },
            retired_at: began,
        }))
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For a new connection, before its first query. One that leads to another server begins an era.
    pub async fn set_up(&self, connection: &mut PgConnection) -> sqlx::Result<()> {
        connection.execute(SETTINGS).await?;
        connection.execute(DURABLE_COMMITS).await?;
        let server: String = connection.fetch_one(IDENTITY).await?.try_get(0)?;
        let mut known = self.known();
        if known.server.as_ref().is_some_and(|last| *last != server) {
            tracing::warn!("the database has restarted or failed over, so nothing cached is kept");
            known.begin_era();
        }
        known.server = Some(server);
        Ok(())
    }

    pub fn era(&self) -> Era {
        self.known().era
    }

    pub fn begin_era(&self) -> Era {
        self.known().begin_era()
    }

    /// Has every connection replaced before it is next used.
    pub fn retire_all(&self) {
        self.known().retired_at = Instant::now();
    }

    pub fn is_retired(&self, age: Duration) -> bool {
        age > self.known().retired_at.elapsed()
    }
}
