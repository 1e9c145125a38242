//! Stores a fitted or adjusted state, if the request gives it a name.

use crate::base::warnings::Warnings;
use crate::mortality::state::MortalityState;
use crate::service::Service;
use crate::service::caller::WRITERS;
use crate::service::error::Result;
use crate::service::writer::Writer;

#[derive(Default)]
pub struct StoredState {
    /// `None` if nothing was stored.
    pub version: Option<i32>,
    pub created: bool,
    pub warnings: Warnings,
}

/// A reader may fit a state, and may not store it. Checked before the work is done.
pub fn check_may_store(name: Option<&str>, writer: &Writer) -> Result<()> {
    match name {
        Some(_) => writer.caller.require(WRITERS, "storing a state"),
        None => Ok(()),
    }
}

impl Service {
    pub(super) async fn store_state(
        &self,
        name: Option<&str>,
        state: &MortalityState,
        writer: &Writer,
    ) -> Result<StoredState> {
        let Some(name) = name else {
            return Ok(StoredState::default());
        };
        let receipt = self.put(name, None, state.clone(), writer).await?;
        Ok(StoredState {
            version: Some(receipt.version),
            created: receipt.created,
            warnings: receipt.warnings,
        })
    }
}
