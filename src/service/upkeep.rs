//! What a running process does in the background, and how it is told to stop.

use std::time::Duration;

use super::Service;
use super::error::Result;

impl Service {
    pub fn stop(&self) {
        self.stopping.send_replace(true);
    }

    pub(super) fn is_stopping(&self) -> bool {
        *self.stopping.borrow()
    }

    /// Ends once `stop` has been called.
    pub fn stopped(&self) -> impl Future<Output = ()> + Send + use<> {
        let mut stopping = self.stopping.subscribe();
        async move { drop(stopping.wait_for(|stopping| *stopping).await) }
    }

    /// Watches the database, closes polls on time and tends the jobs. Any number of processes may. Never returns.
    pub async fn keep_up(&self) {
        let Some(store) = &self.store else {
            return std::future::pending().await;
        };
        let tend = async || -> Result<()> {
            self.close_all_due().await?;
            store.hasten_lost_tasks().await?;
            Ok(store.delete_expired_jobs().await?)
        };
        let tending = async {
            loop {
                tokio::time::sleep(Duration::from_secs(1)).await;
                if let Err(cause) = tend().await
                    && store.is_up()
                {
                    tracing::warn!(%cause, "cannot tend the polls and jobs");
                }
            }
        };
        tokio::join!(store.watch(), tending);
    }
}
