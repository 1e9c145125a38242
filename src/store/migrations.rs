//! Brings a database up to date.

use sqlx::{Connection, PgConnection};

use super::Store;

impl Store {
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
}
