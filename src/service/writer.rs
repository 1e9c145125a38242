//! Who is writing, and on what condition.

use super::caller::Caller;
use super::error::{Result, ServiceError};
use crate::store::precondition::Precondition;

#[derive(Debug, Clone)]
pub struct Writer {
    pub caller: Caller,
    pub precondition: Precondition,
    /// An upload is to be checked and shown, and not stored.
    pub is_dry_run: bool,
}

impl Writer {
    /// The name of its key.
    pub fn name(&self) -> Option<&str> {
        self.caller.name()
    }

    /// Holds the precondition against the newest version of what is written to. The write must then follow that
    /// version, so that nothing comes between.
    pub fn check(&self, newest: Option<i32>) -> Result<()> {
        match self.precondition.refusal(newest) {
            Some(refusal) => Err(ServiceError::Stale(refusal)),
            None => Ok(()),
        }
    }

    /// The error for a write that another came before, after its check.
    pub fn overtaken(&self) -> ServiceError {
        if self.precondition.can_go_stale() {
            ServiceError::Stale(ServiceError::Overtaken.to_string())
        } else {
            ServiceError::Overtaken
        }
    }
}
