//! One connection that watches the database for every request: whether it is there, and whether anything has changed.

use std::time::Duration;

use sqlx::{Connection, PgConnection};
use tokio::time::timeout;

use super::connections::PATIENCE;
use super::{Snapshot, Store};

const BETWEEN_CHECKS: Duration = Duration::from_millis(100);
const TOO_MANY_CONNECTIONS: &str = "53300";

/// A snapshot, and the connection that has just proved itself by taking it.
struct Checked {
    connection: PgConnection,
    snapshot: Snapshot,
}

async fn take_snapshot(mut connection: PgConnection) -> sqlx::Result<Checked> {
    let text: String = sqlx::query_scalar("SELECT txid_current_snapshot()::text")
        .fetch_one(&mut connection)
        .await?;
    Ok(Checked {
        connection,
        snapshot: text.into(),
    })
}

/// A server that is full has still answered, and the connections in the pool still work.
fn is_full(cause: &sqlx::Error) -> bool {
    let code = cause.as_database_error().and_then(|cause| cause.code());
    code.is_some_and(|code| code == TOO_MANY_CONNECTIONS)
}

impl Store {
    /// One taken after this call began. All who ask during one query share the next. `None` if none can be had.
    pub async fn snapshot(&self) -> Option<Snapshot> {
        self.askers.ask().await
    }

    /// Keeps `is_up` true to the facts, so that in an outage callers are refused at once, and takes snapshots. Never returns.
    pub async fn watch(&self) {
        let mut connection: Option<PgConnection> = None;
        loop {
            // Without a connection, callers are left to the pool.
            let askers = self.askers.take(connection.is_some());
            let checked = timeout(PATIENCE, self.check(connection.take()))
                .await
                .unwrap_or(Err(sqlx::Error::PoolTimedOut));
            self.report(checked.as_ref().err().filter(|cause| !is_full(cause)));
            if let Ok(checked) = checked {
                connection = Some(checked.connection);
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

    /// On the open connection if it still works, and otherwise on a new one.
    async fn check(&self, open: Option<PgConnection>) -> sqlx::Result<Checked> {
        if let Some(open) = open
            && let Ok(checked) = take_snapshot(open).await
        {
            return Ok(checked);
        }
        let connection = PgConnection::connect_with(&self.pool.connect_options()).await?;
        take_snapshot(connection).await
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
