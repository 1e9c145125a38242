//! What a running process does in the background.

use std::time::Duration;

use crate::service::Service;
use crate::service::error::Result;
use crate::store::Store;

const BETWEEN_ROUNDS: Duration = Duration::from_secs(1);

impl Service {
    /// Watches the database, closes polls on time and tends the jobs. Any number of processes may. Never returns.
    pub async fn keep_up(&self) {
        let Some(store) = self.store_if_any() else {
            return std::future::pending().await;
        };
        let tending = async {
            let mut last_failure = None;
            loop {
                tokio::time::sleep(BETWEEN_ROUNDS).await;
                let failure = self.tend(store).await.err().map(|cause| cause.to_string());
                // An outage is logged by the watch, and a failure that lasts only once.
                if let Some(cause) = &failure
                    && store.is_up()
                    && failure != last_failure
                {
                    tracing::warn!(%cause, "cannot tend the polls and jobs");
                }
                last_failure = failure;
            }
        };
        tokio::join!(store.watch(), tending);
    }

    /// One chore that fails, as on a lock, does not keep the others from being done.
    async fn tend(&self, store: &Store) -> Result<()> {
        let room = store.look_for_room().await;
        let polls = self.close_all_due().await;
        let revoked = self.fail_revoked_jobs().await;
        let lost = store.hasten_lost_tasks().await;
        let expired = store.delete_expired_jobs().await;
        room.and(lost).and(expired)?;
        polls.and(revoked)
    }
}
