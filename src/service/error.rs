//! Why a use case gave no answer.

use crate::base::error::{Error, Fault, Locate};

pub type Result<T> = std::result::Result<T, ServiceError>;

#[derive(Debug, thiserror::Error)]
pub enum ServiceError {
    #[error(transparent)]
    Domain(#[from] Error),
    #[error("{0}")]
    NotFound(String),
    #[error("{0}")]
    Conflict(String),
    #[error("another write to the same name came first; read it, and try again")]
    Overtaken,
    /// A write's precondition does not hold.
    #[error("{0}")]
    Stale(String),
    #[error("{0}")]
    Unidentified(&'static str),
    #[error("{0}")]
    Forbidden(String),
    #[error("the key is over its limit of {limit} requests a minute")]
    RateLimited { limit: i32, retry_after: u64 },
    #[error("{0}; try again shortly")]
    Busy(&'static str),
    /// No failure: the rest of the work is left to a job, or to another part of one.
    #[error("the work is left to a job")]
    Deferred,
    #[error("{0} needs a database, and there is none; set DATABASE_URL or --data-dir")]
    NoDatabase(String),
    #[error("database: {0}")]
    Database(#[from] sqlx::Error),
    /// A fault of ours. The text is for the log, not the caller.
    #[error("{0}")]
    Internal(String),
}

impl ServiceError {
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        Self::Internal(cause.to_string())
    }
}

impl<T> Locate for Result<T> {
    fn edit_faults(self, edit: impl FnMut(&mut Fault)) -> Self {
        match self {
            Err(ServiceError::Domain(error)) => Ok(Err(error).edit_faults(edit)?),
            other => other,
        }
    }
}
