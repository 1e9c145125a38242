//! One connection that watches the database for every request: whether it is there, and whether anything has changed.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use sqlx::{Connection, PgConnection};
use tokio::sync::{Notify, oneshot};

use super::{PATIENCE, Store};

const BETWEEN_CHECKS: Duration = Duration::from_millis(100);

/// Two are equal only if no transaction committed between them.
pub type Snapshot = Arc<str>;

/// Those waiting for the next snapshot.
#[derive(Debug, Default)]
pub(super) struct Askers {
    /// `None` while nothing is watching.
    waiting: Mutex<Option<Vec<oneshot::Sender<Snapshot>>>>,
    bell: Notify,
}

impl Askers {
    fn waiting(&self) -> MutexGuard<'_, Option<Vec<oneshot::Sender<Snapshot>>>> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

async fn take_snapshot(mut connection: PgConnection) -> sqlx::Result<(PgConnection, Snapshot)> {
    let text: String = sqlx::query_scalar("SELECT txid_current_snapshot()::text")
        .fetch_one(&mut connection)
        .await?;
    Ok((connection, text.into()))
}

/// Whether the error is the database being out of reach, so that the same request may work later.
pub fn is_outage(error: &sqlx::Error) -> bool {
    use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Tls};
    // SQLSTATE classes: connection exception, insufficient resources, operator intervention.
    let refused = |code: &str| {
        ["08", "53", "57"]
            .iter()
            .any(|class| code.starts_with(class))
    };
    matches!(error, Io(_) | Tls(_) | PoolTimedOut | PoolClosed)
        || matches!(error, Database(cause) if cause.code().is_some_and(|code| refused(&code)))
}

pub(super) trait UnlessDown<T>: Future<Output = sqlx::Result<T>> + Sized {
    /// Gives up as soon as the database is known to be out of reach.
    async fn unless_down(self, store: &Store) -> sqlx::Result<T> {
        tokio::select! {
            biased;
            () = store.went_down() => Err(sqlx::Error::Io(std::io::Error::other("the database is down"))),
            outcome = self => outcome,
        }
    }
}

impl<T, F: Future<Output = sqlx::Result<T>>> UnlessDown<T> for F {}

impl Store {
    pub(super) async fn went_down(&self) {
        drop(self.is_up.subscribe().wait_for(|is_up| !is_up).await);
    }

    pub fn is_up(&self) -> bool {
        *self.is_up.borrow()
    }

    /// One taken after this call began. All who ask during one query share the next. `None` if none can be had.
    pub async fn snapshot(&self) -> Option<Snapshot> {
        let (asker, answer) = oneshot::channel();
        self.askers.waiting().as_mut()?.push(asker);
        self.askers.bell.notify_one();
        answer.await.ok()
    }

    /// Keeps `is_up` true to the facts, so that in an outage callers are refused at once, and takes snapshots. Never returns.
    pub async fn watch(&self) {
        let mut connection: Option<PgConnection> = None;
        loop {
            // Without a connection, callers are left to the pool.
            let askers = std::mem::replace(
                &mut *self.askers.waiting(),
                connection.is_some().then(Vec::new),
            );
            let check = async {
                if let Some(open) = connection.take()
                    && let Ok(taken) = take_snapshot(open).await
                {
                    return Ok(taken);
                }
                take_snapshot(PgConnection::connect_with(&self.pool.connect_options()).await?).await
            };
            let checked = tokio::time::timeout(PATIENCE, check)
                .await
                .unwrap_or(Err(sqlx::Error::PoolTimedOut));
            // A server that is full has still answered, and the connections in the pool still work.
            let is_full = |cause: &sqlx::Error| {
                cause
                    .as_database_error()
                    .and_then(|cause| cause.code())
                    .is_some_and(|code| code == "53300")
            };
            let is_up = checked.as_ref().err().is_none_or(is_full);
            if self
                .is_up
                .send_if_modified(|was_up| std::mem::replace(was_up, is_up) != is_up)
            {
                match checked.as_ref().err().filter(|_| !is_up) {
                    Some(cause) => tracing::error!(%cause, "the database is out of reach"),
                    None => tracing::info!("the database is back"),
                }
            }
            if let Ok((open, snapshot)) = checked {
                connection = Some(open);
                askers
                    .into_iter()
                    .flatten()
                    .for_each(|asker| drop(asker.send(snapshot.clone())));
            } else {
                drop((askers, self.askers.waiting().take()));
            }
            drop(tokio::time::timeout(BETWEEN_CHECKS, self.askers.bell.notified()).await);
        }
    }
}
