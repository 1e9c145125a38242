//! One connection that watches the database for every request: whether it is there, and whether anything has changed.

use std::time::Duration;

use sqlx::PgConnection;
use tokio::time::timeout;

use super::connections::PATIENCE;
use super::outage::UnlessDown;
use super::{Era, Snapshot, Store, Trouble};

const BETWEEN_CHECKS: Duration = Duration::from_millis(100);

/// A connection, and the era in which it was made.
struct Line {
    connection: PgConnection,
    era: Era,
}

/// A snapshot, and the line that has just proved itself by taking it.
struct Checked {
    line: Line,
    snapshot: Snapshot,
}

async fn take_snapshot(mut line: Line) -> sqlx::Result<Checked> {
    let transactions: String = sqlx::query_scalar("SELECT txid_current_snapshot()::text")
        .fetch_one(&mut line.connection)
        .await?;
    let snapshot = format!("{}/{transactions}", line.era.number).into();
    Ok(Checked { line, snapshot })
}

/// A server with no room for a connection has still answered, and the connections in the pool still work.
fn is_full(cause: &sqlx::Error) -> bool {
    let has_answered = cause.as_database_error().is_some();
    has_answered
        && matches!(
            Trouble::of(cause),
            Some(Trouble::NoConnection | Trouble::DiskFull)
        )
}

impl Store {
    /// One taken after this call began. All who ask during one query share the next. `None` if none can be had.
    pub async fn snapshot(&self) -> Option<Snapshot> {
        self.askers.ask().await
    }

    /// Hears from the database, so that `era` then tells of any failover before this call.
    pub async fn confirm_era(&self) -> sqlx::Result<()> {
        if self.is_up() && self.snapshot().await.is_some() {
            return Ok(());
        }
        let query = sqlx::query("SELECT 1");
        query.execute(&self.pool).unless_down(self).await.map(drop)
    }

    /// Keeps `is_up` true to the facts, so that in an outage callers are refused at once, and takes snapshots. Never returns.
    pub async fn watch(&self) {
        let mut line: Option<Line> = None;
        loop {
            // Without a connection, callers are left to the pool.
            let askers = self.askers.take(line.is_some());
            let checked = timeout(PATIENCE, self.check(line.take()))
                .await
                .unwrap_or(Err(sqlx::Error::PoolTimedOut));
            self.report(checked.as_ref().err().filter(|cause| !is_full(cause)));
            if let Ok(checked) = checked {
                line = Some(checked.line);
                for asker in askers {
                    drop(asker.send(checked.snapshot.clone()));
                }
            } else {
                // An asker that is dropped hears that there is no snapshot.
                drop(askers);
                drop(self.askers.take(false));
            }
            drop(timeout(BETWEEN_CHECKS, self.askers.asked()).await);
        }
    }

    /// On the open connection if it still works and leads where the pool's do, and otherwise on a new one.
    async fn check(&self, open: Option<Line>) -> sqlx::Result<Checked> {
        if let Some(open) = open.filter(|line| line.era == self.era())
            && let Ok(checked) = take_snapshot(open).await
        {
            return Ok(checked);
        }
        let connection = self.connect_alone().await?;
        // Anything may have happened to the database while it was not watched.
        let era = self.sessions.begin_era();
        take_snapshot(Line { connection, era }).await
    }

    /// Sets `is_up`, and logs a change.
    fn report(&self, outage: Option<&sqlx::Error>) {
        let is_up = outage.is_none();
        let has_changed = self
            .is_up
            .send_if_modified(|was_up| std::mem::replace(was_up, is_up) != is_up);
        if has_changed {
            match outage {
                Some(cause) => tracing::error!(%cause, "the database is out of reach"),
                None => tracing::info!("the database is back"),
            }
        }
    }
}
