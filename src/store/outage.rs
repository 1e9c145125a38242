//! Why the database cannot take a query just now, and what the query then does.

use std::pin::pin;
use std::sync::{MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::future::{BoxFuture, Either, select};
use sqlx::migrate::MigrateError;

use super::Store;

/// For a whole write: its wait for a connection, for each of its locks, and for its commit.
const WRITE_DEADLINE: Duration = Duration::from_secs(15);

/// A state of the database in which the same request may work later. The text is for callers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Trouble {
    #[error("the database cannot be reached; try again shortly")]
    Unreachable,
    #[error("the database cannot be reached, or has no connection free; try again shortly")]
    NoConnection,
    #[error("another transaction holds a lock in the database that this needs; try again shortly")]
    Locked,
    #[error(
        "the database took too long, and may yet store a write; repeat the request, which is safe"
    )]
    Slow,
    #[error("the database is read-only, as a standby is, so nothing can be stored")]
    ReadOnly,
    #[error("the database's disk is full, so nothing can be stored")]
    DiskFull,
    #[error("the database is out of memory or another resource; try again shortly")]
    Exhausted,
}

impl Trouble {
    pub fn of(error: &sqlx::Error) -> Option<Self> {
        use sqlx::Error::{Database, Io, Migrate, PoolClosed, PoolTimedOut, Tls};
        match error {
            Io(cause) => {
                let ours = cause.get_ref().and_then(|inner| inner.downcast_ref());
                Some(ours.copied().unwrap_or(Self::Unreachable))
            }
            Tls(_) | PoolClosed => Some(Self::Unreachable),
            PoolTimedOut => Some(Self::NoConnection),
            Database(cause) => Self::of_sqlstate(&cause.code()?),
            Migrate(cause) => match &**cause {
                MigrateError::Execute(cause) | MigrateError::ExecuteMigration(cause, _) => {
                    Self::of(cause)
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The codes are in appendix A of Postgres' manual. The first two characters are the class.
    fn of_sqlstate(code: &str) -> Option<Self> {
        Some(match (code.get(..2)?, code) {
            (_, "25006") => Self::ReadOnly,
            (_, "53100") => Self::DiskFull,
            (_, "53300") => Self::NoConnection,
            // A wait for a lock ran out, a deadlock, or a conflict with a standby's recovery.
            (_, "55P03" | "40P01" | "40001") => Self::Locked,
            // A transaction was idle, or a statement ran, for too long.
            (_, "25P03" | "25P04" | "57014") => Self::Slow,
            ("53", _) => Self::Exhausted,
            ("08" | "57", _) => Self::Unreachable,
            _ => return None,
        })
    }
}

impl From<Trouble> for sqlx::Error {
    fn from(trouble: Trouble) -> Self {
        std::io::Error::other(trouble).into()
    }
}

/// Whether the same request may work later.
pub fn is_outage(error: &sqlx::Error) -> bool {
    Trouble::of(error).is_some()
}

/// Whether the text sent has a character that a database not in UTF-8 cannot hold.
pub fn is_untranslatable(error: &sqlx::Error) -> bool {
    let code = error.as_database_error().and_then(|cause| cause.code());
    code.is_some_and(|code| code == "22P05")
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
                Either::Left(_) => Err(Trouble::Unreachable.into()),
                Either::Right((outcome, _)) => outcome.inspect_err(|cause| store.learn_from(cause)),
            }
        })
    }

    /// As `unless_down`, for a write that a caller waits for. The server's timeouts do not bound a commit.
    fn in_time<'a>(self, store: &'a Store) -> BoxFuture<'a, sqlx::Result<T>>
    where
        Self: 'a,
        T: 'a,
    {
        let timed = tokio::time::timeout(WRITE_DEADLINE, self.unless_down(store));
        Box::pin(async { timed.await.unwrap_or_else(|_| Err(Trouble::Slow.into())) })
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

    pub(super) fn disk_full_at(&self) -> MutexGuard<'_, Option<Instant>> {
        self.disk_full_at
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn learn_from(&self, error: &sqlx::Error) {
        match Trouble::of(error) {
            Some(Trouble::DiskFull) => *self.disk_full_at() = Some(Instant::now()),
            // A session stays read-only, or on a demoted primary, when a new one would not.
            Some(Trouble::ReadOnly) => self.sessions.retire_all(),
            _ => {}
        }
    }
}
