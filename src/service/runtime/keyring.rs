//! The access keys as this process last read them, and how much of its rate limit each has spent.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::service::error::{Result, ServiceError};
use crate::store::keys::AccessKey;
use crate::store::{Store, is_outage};

/// Keys are read again once they are this old, and a change to them waits this long before it is reported done.
pub const FRESH: Duration = Duration::from_millis(250);
const MINUTE: Duration = Duration::from_secs(60);

/// Every key ever made, by its hash.
pub type Keys = HashMap<Vec<u8>, AccessKey>;

struct LastRead {
    keys: Arc<Keys>,
    holds_until: Instant,
}

#[derive(Default)]
pub struct Keyring {
    last_read: tokio::sync::Mutex<Option<LastRead>>,
    /// By key, when its allowance is whole again.
    rested: Mutex<HashMap<i32, Instant>>,
}

impl Keyring {
    pub async fn keys(&self, store: &Store) -> Result<Arc<Keys>> {
        let mut last_read = self.last_read.lock().await;
        let asked = Instant::now();
        if let Some(last) = last_read.as_ref().filter(|last| asked < last.holds_until) {
            return Ok(last.keys.clone());
        }
        let read = match (store.keys().await, last_read.as_ref()) {
            // With the database out of reach, the keys last read go on serving.
            (Err(cause), Some(last)) if is_outage(&cause) => LastRead {
                keys: last.keys.clone(),
                holds_until: Instant::now() + FRESH,
            },
            (keys, _) => {
                let by_hash = keys?.into_iter().map(|key| (key.sha256.clone(), key));
                LastRead {
                    keys: Arc::new(by_hash.collect()),
                    holds_until: asked + FRESH,
                }
            }
        };
        Ok(last_read.insert(read).keys.clone())
    }

    /// A key may spend a minute's allowance at once, and earns it back evenly.
    pub fn spend(&self, key: &AccessKey) -> Result<()> {
        let Some(limit) = key.requests_per_minute else {
            return Ok(());
        };
        let now = Instant::now();
        let mut by_key = self.rested.lock().unwrap_or_else(PoisonError::into_inner);
        let rested = by_key.entry(key.id).or_insert(now);
        let rested_after_this = (*rested).max(now) + MINUTE / limit.unsigned_abs();
        if rested_after_this > now + MINUTE {
            let overdrawn = rested_after_this - now - MINUTE;
            return Err(ServiceError::RateLimited {
                limit,
                retry_after: overdrawn.as_secs() + 1,
            });
        }
        *rested = rested_after_this;
        Ok(())
    }
}
