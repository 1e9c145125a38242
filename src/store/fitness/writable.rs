//! Whether a database that answers would also take a write.

use std::time::Duration;

use sqlx::Executor;

use crate::store::Store;
use crate::store::outage::{Trouble, UnlessDown};

/// How long a disk counts as full after a write has found it so, which keeps readiness from flickering.
const FULL_FOR: Duration = Duration::from_secs(3);

/// A megabyte in a new file, since a table that exists may have room inside it.
const TRIAL_WRITE: &str =
    "CREATE UNLOGGED TABLE trial_write AS SELECT repeat('x', 1000) FROM generate_series(1, 1000)";

impl Store {
    /// Postgres does not say how full its disk is, so that is known only once a write has failed.
    pub async fn check_writable(&self) -> sqlx::Result<()> {
        let checking = async {
            let query =
                sqlx::query_scalar("SELECT current_setting('transaction_read_only')::boolean");
            let is_read_only: bool = query.fetch_one(&self.pool).await?;
            if is_read_only {
                return Err(Trouble::ReadOnly.into());
            }
            Ok(())
        };
        checking.unless_down(self).await?;
        if self.disk_full_at().is_some() {
            return Err(Trouble::DiskFull.into());
        }
        Ok(())
    }

    /// Tries a disk that was full, since a process that is not ready gets no writes to learn from.
    pub async fn look_for_room(&self) -> sqlx::Result<()> {
        let full_at = *self.disk_full_at();
        if full_at.is_none_or(|when| when.elapsed() < FULL_FOR) {
            return Ok(());
        }
        let trying = async {
            let mut transaction = self.pool.begin().await?;
            transaction.execute(TRIAL_WRITE).await?;
            transaction.rollback().await
        };
        trying.in_time(self).await?;
        *self.disk_full_at() = None;
        tracing::info!("the database's disk has room again");
        Ok(())
    }
}
