//! Snapshots, which tell a cache whether anything has been written.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::{Notify, oneshot};

/// Two are equal only if they are of one era, and no transaction committed between them.
pub type Snapshot = Arc<str>;

type Asker = oneshot::Sender<Snapshot>;

/// Those waiting for the next snapshot.
#[derive(Debug, Default)]
pub(super) struct Askers {
    /// `None` while nothing is watching.
    waiting: Mutex<Option<Vec<Asker>>>,
    bell: Notify,
}

impl Askers {
    fn waiting(&self) -> MutexGuard<'_, Option<Vec<Asker>>> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for the next snapshot. `None` if nothing is watching, or the query fails.
    pub async fn ask(&self) -> Option<Snapshot> {
        let (asker, answer) = oneshot::channel();
        self.waiting().as_mut()?.push(asker);
        self.bell.notify_one();
        answer.await.ok()
    }

    /// Those who have asked so far. Later ones wait for the next query if `is_watching`, and are otherwise refused.
    pub fn take(&self, is_watching: bool) -> Vec<Asker> {
        let later = is_watching.then(Vec::new);
        std::mem::replace(&mut *self.waiting(), later).unwrap_or_default()
    }

    /// Ends when someone asks.
    pub async fn asked(&self) {
        self.bell.notified().await;
    }
}
