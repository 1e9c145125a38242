//! What a query does when the database is out of reach.

use std::pin::pin;

use futures_util::future::{BoxFuture, Either, select};

use super::Store;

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

pub(super) trait UnlessDown<T>: Future<Output = sqlx::Result<T>> + Send + Sized {
    /// Gives up as soon as the database is known to be out of reach.
    ///
    /// Boxed, so that sqlx's futures are compiled here and not again in every caller.
    fn unless_down<'a>(self, store: &'a Store) -> BoxFuture<'a, sqlx::Result<T>>
    where
        Self: 'a,
    {
        Box::pin(async move {
            match select(store.went_down(), pin!(self)).await {
                Either::Left(_) => Err(std::io::Error::other("the database is down").into()),
                Either::Right((outcome, _)) => outcome,
            }
        })
    }
}

impl<T, F: Future<Output = sqlx::Result<T>> + Send> UnlessDown<T> for F {}

impl Store {
    pub(super) fn went_down(&self) -> BoxFuture<'_, ()> {
        Box::pin(async { drop(self.is_up.subscribe().wait_for(|is_up| !is_up).await) })
    }

    pub fn is_up(&self) -> bool {
        *self.is_up.borrow()
    }

    pub async fn ping(&self) -> sqlx::Result<()> {
        let query = sqlx::query("SELECT 1");
        query.execute(&self.pool).unless_down(self).await.map(drop)
    }
}
