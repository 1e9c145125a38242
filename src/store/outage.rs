//! Notices that the database has gone, so that callers are refused at once and do not each wait to find out.

use std::time::Duration;

use sqlx::{Connection, PgConnection};

use super::{PATIENCE, Store};

const BETWEEN_CHECKS: Duration = Duration::from_millis(100);

/// Whether the error is the database being out of reach, so that the same request may work later.
pub fn is_outage(error: &sqlx::Error) -> bool {
    use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Tls};
    // SQLSTATE classes: connection exception, insufficient resources, operator intervention.
    let refused = |code: &str| ["08", "53", "57"].iter().any(|class| code.starts_with(class));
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

    /// Keeps `is_up` true to the facts, on a connection of its own. Never returns.
    pub async fn watch(&self) {
        let mut connection: Option<PgConnection> = None;
        loop {
            let check = async {
                if let Some(mut open) = connection.take()
                    && open.ping().await.is_ok()
                {
                    return Ok(open);
                }
                PgConnection::connect_with(&self.pool.connect_options()).await
            };
            let checked =
                tokio::time::timeout(PATIENCE, check).await.unwrap_or(Err(sqlx::Error::PoolTimedOut));
            // A server that is full has still answered, and the connections in the pool still work.
            let is_full = |cause: &sqlx::Error| {
                cause.as_database_error().and_then(|cause| cause.code()).is_some_and(|code| code == "53300")
            };
            let is_up = checked.as_ref().err().is_none_or(is_full);
            if self.is_up.send_if_modified(|was_up| std::mem::replace(was_up, is_up) != is_up) {
                match checked.as_ref().err().filter(|_| !is_up) {
                    Some(cause) => tracing::error!(%cause, "the database is out of reach"),
                    None => tracing::info!("the database is back"),
                }
            }
            connection = checked.ok();
            tokio::time::sleep(BETWEEN_CHECKS).await;
        }
    }
}
