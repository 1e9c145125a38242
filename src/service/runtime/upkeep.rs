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
            loop {
                tokio::time::sleep(BETWEEN_ROUNDS).await;
                // An outage is logged once, by the watch.
                if let Err(cause) = self.tend(store).await
                    && store.is_up()
                {
                    tracing::warn!(%cause, "cannot tend the polls and jobs");
                }
            }
        };
        tokio::join!(store.watch(), tending);
    }

    async fn tend(&self, store: &Store) -> Result<()> {
        self.close_all_due().await?;
        store.hasten_lost_tasks().await?;
        Ok(store.delete_expired_jobs().await?)
    }
}
