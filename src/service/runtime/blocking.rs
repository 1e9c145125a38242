//! Short work that would hold up the async runtime, on a bounded number of other threads.

use tokio::sync::Semaphore;

use crate::service::error::{Result, ServiceError};

/// Each thread keeps some freed memory of its own, so hundreds of them would take a process over its limit.
const THREADS: usize = 3;

/// One kind of such work. Each has its own threads, so that none waits behind another kind.
pub struct Blocking(Semaphore);

pub static READING_DOCUMENTS: Blocking = Blocking(Semaphore::const_new(THREADS));
pub static WRITING_REPLIES: Blocking = Blocking(Semaphore::const_new(THREADS));
pub static WRITING_FILES: Blocking = Blocking(Semaphore::const_new(THREADS));
pub static COMPRESSING: Blocking = Blocking(Semaphore::const_new(THREADS));

impl Blocking {
    pub async fn run<T: Send + 'static>(
        &'static self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let turn = self.0.acquire().await.map_err(ServiceError::internal)?;
        let running = tokio::task::spawn_blocking(move || {
            // The turn goes with the work, so a caller who leaves does not free it early.
            let _turn = turn;
            work()
        });
        running.await.map_err(ServiceError::internal)
    }
}
