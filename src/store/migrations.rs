//! Brings a database up to date.

use sqlx::{Connection, Executor};

use super::Store;

/// Held until the connection closes, since graphile_worker's migrations take no lock of their own. The wait is for
/// another process's migration, however long. From Postgres 14, one that freezes with the lock loses it.
const TAKE_TURN: &str = "
    SELECT set_config(name, '30s', false) FROM pg_settings WHERE name = 'idle_session_timeout';
    SET statement_timeout = 0;
    BEGIN;
    SET LOCAL lock_timeout = 0;
    SELECT pg_advisory_lock(7201, 2);
    COMMIT";

impl Store {
    /// Safe to run from several processes at once.
    pub async fn migrate(&self) -> sqlx::Result<()> {
        let mut connection = self.connect_alone().await?;
        connection.execute(TAKE_TURN).await?;
        sqlx::migrate!().run(&mut connection).await?;
        self.migrate_queue().await?;
        connection.close().await
    }
}
